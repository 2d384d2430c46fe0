"""More than one population: Weibull mixtures and the defective fraction, chosen by BIC."""

import numpy as np
import polars as pl

from retex.errors import InputError
from retex.life.mixtures.ages import merged, spread_ties
from retex.life.mixtures.choice import MIN_FAILURES, PARAMETERS, Study, compare
from retex.life.mixtures.table import population_rows
from retex.life.records import By, read_records
from retex.life.weibull.fit import weibull_laws
from retex.numerics.intervals import check_confidence
from retex.numerics.roots import Flags, Floats

SCORES = [f"bic_{model}" for model in PARAMETERS]
FIGURES = [f"{n}{side}" for n in ("fraction", "beta", "eta") for side in ("", "_lower", "_upper")]
COLUMNS = [
    *["model", "population", "failures", "units", "attributed_failures", *FIGURES],
    *["loglik", "bic", *SCORES, "oldest_age", "note"],
]
# With a smaller gain in log-likelihood over the single law, the defective fraction is 1.
NO_GAIN = 1e-6
# A lead in BIC under this is weak evidence.
CLOSE_CALL = 2.0


def fit_populations(
    data: pl.DataFrame,
    *,
    model: str = "mixture",
    by: By = "group",
    confidence: float = 0.9,
    screen: bool = False,
) -> pl.DataFrame:
    """One row per group and population: `fraction`, `beta`, `eta`, with profile-likelihood bounds.

    `mixture` takes the lowest BIC among 1, 2 and 3 populations and the defective model, in which
    only a fraction of the units can fail. `defective` fits that model alone. `data` is as for
    `fit_weibull`. `screen` saves time: it tries 3 populations only where fewer show promise.
    """
    check_confidence(confidence)
    if model not in ("mixture", "defective"):
        raise InputError(f"There is no model '{model}'", "Choose mixture or defective.")
    records = read_records(data, by)
    rows = merged(records.rows)
    single = weibull_laws(records, confidence, weibayes=False).with_columns(
        model=pl.when(pl.col("beta").is_not_null()).then(pl.lit("weibull")),
        population=pl.lit(1, pl.Int64),
        fraction=pl.when(pl.col("beta").is_not_null()).then(1.0),
        attributed_failures=pl.col("failures").cast(pl.Float64),
    )
    fitted = single["beta"].is_not_null().to_numpy()
    if model == "mixture":
        parts, choices = _choose(rows, single, confidence, screen=screen)
    else:
        parts = _defective(rows, fitted, confidence)
        choices = single.select("index", *_no_scores(), remark=pl.lit(None, pl.String))
        single = _at_fraction_one(single)
    figures = pl.concat([*parts, single], how="diagonal_relaxed").with_columns(
        pl.lit(None, pl.Float64).alias(name) for name in FIGURES[1:3] if not parts
    )
    # A group's single law is kept only if no other model was chosen.
    replaced = pl.col("units").is_not_null() & (pl.len().over("index") > 1)
    size = pl.col("model").replace_strict(PARAMETERS, default=None, return_dtype=pl.Float64)
    note = pl.concat_str("note", "remark", separator=" ", ignore_nulls=True)
    table = (
        figures.filter(~replaced)
        .drop("failures", "units", "oldest_age")
        .join(records.summary.select("index", "failures", "units", "oldest_age"), on="index")
        .join(choices, on="index")
        .with_columns(
            bic=size * pl.col("units").log() - 2 * pl.col("loglik"), note=note.replace("", None)
        )
    )
    return records.labelled(table.sort("index", "population").select("index", *COLUMNS))


def _choose(
    rows: pl.DataFrame, single: pl.DataFrame, confidence: float, *, screen: bool
) -> tuple[list[pl.DataFrame], pl.DataFrame]:
    """The rows of the groups that need more than a single law, and every group's scores."""
    failures, units = (single[name].cast(pl.Float64).to_numpy() for name in ("failures", "units"))
    fitted = single["beta"].is_not_null().to_numpy()
    spread, step, offset = spread_ties(rows, single.height)
    scores = np.full((single.height, len(PARAMETERS)), np.nan)
    parts = []
    if study := Study.of(spread, fitted & (failures >= MIN_FAILURES["defective"])):
        groups = study.groups
        fits, found = compare(study, failures[groups], units[groups], screen=screen)
        scores[groups] = found - 2 * offset[groups, None]
        best = np.array(list(PARAMETERS))[np.nanargmin(found, axis=1)]
        for model, fit in fits.items():
            won = np.flatnonzero(best[fit.groups] == model)
            if model != "defective" and won.size:
                part = population_rows(study, fit.take(won), model, confidence)
                parts.append(part.with_columns(pl.col("loglik") + offset[part["index"].to_numpy()]))
        # The defective model is safe with ties, so it is refitted to the unspread ages. Its
        # figures then equal those of `model="defective"`.
        parts += _defective(rows, np.isin(single["index"], groups[best == "defective"]), confidence)
    return parts, _choices(single, scores, step)


def _defective(rows: pl.DataFrame, wanted: Flags, confidence: float) -> list[pl.DataFrame]:
    """The rows of the groups whose defective fraction is under 1."""
    if not (study := Study.of(rows, wanted)):
        return []
    fits = study.defective()
    gained = np.flatnonzero(fits.loglik > study.loglik + NO_GAIN)
    return [population_rows(study, fits.take(gained), "defective", confidence)] * bool(gained.size)


def _at_fraction_one(single: pl.DataFrame) -> pl.DataFrame:
    fitted = pl.col("model").is_not_null()
    reason = (
        "The fraction is at its limit of 1: nothing shows that some units never fail."
        " Bounds are left empty; the Weibull model gives those of this law."
    )
    return single.with_columns(
        *(pl.lit(None, pl.Float64).alias(name) for name in FIGURES[4:6] + FIGURES[7:]),
        model=pl.when(fitted).then(pl.lit("defective")),
        note=pl.when(fitted).then(pl.lit(reason)).otherwise("note"),
    )


def _no_scores() -> list[pl.Expr]:
    return [pl.lit(None, pl.Float64).alias(name) for name in SCORES]


def _choices(single: pl.DataFrame, scores: Floats, step: Floats) -> pl.DataFrame:
    ranked = np.sort(scores, axis=1)
    columns = dict(zip(SCORES, scores.T, strict=True), step=step, lead=ranked[:, 1] - ranked[:, 0])
    table = single.hstack(pl.DataFrame(columns, nan_to_null=True))
    failures, compared = pl.col("failures"), pl.col("bic_weibull").is_not_null()
    few, two, three = MIN_FAILURES.values()
    sentences = [
        pl.when(pl.col("beta").is_null())
        .then(None)
        .when(failures < few)
        .then(pl.lit(f"No other model is tried under {few} failures."))
        .when(~compared)
        .then(pl.lit("No other model is tried: the failures are too closely tied."))
        .when(failures < two)
        .then(pl.lit(f"Mixtures are not tried under {two} failures."))
        .when(failures < three)
        .then(pl.lit(f"Three populations are not tried under {three} failures."))
        .when(pl.col("bic_mixture_3").is_null())
        .then(pl.lit("Three populations are not tried, since two show no promise.")),
        pl.when(pl.col("lead") < CLOSE_CALL).then(
            pl.lit(f"Another model is within {CLOSE_CALL:g} of this BIC: the choice is weak.")
        ),
        pl.when(compared).then(
            pl.format(
                "Ages are tied, so models are compared on intervals of {} around them.",
                pl.col("step").round_sig_figs(4),
            )
        ),
    ]
    remark = pl.concat_str(sentences, separator=" ", ignore_nulls=True).replace("", None)
    return table.select("index", *SCORES, remark=remark)
