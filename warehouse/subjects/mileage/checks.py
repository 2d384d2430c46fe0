"""The check `mileage`: whether a limit of distance hides some of a block's failures."""

import numpy as np
import polars as pl
from numpy.typing import NDArray

from retex.warranty.mileage.fit import FEWEST_READINGS
from retex.warranty.mileage.limits import KM_PER_MILE, USUAL_MILES, Suspicion, suspect_limits
from retex.warranty.mileage.readings import Tallies
from retex.warranty.mileage.study import Study
from retex.warranty.notes import join_sentences, whole_percent
from retex.warranty.verdicts import settle
from retex.warranty.weibull.laws import figures
from schemas.published.common import BLOCK
from warehouse.core import wording
from warehouse.core.settings import Settings
from warehouse.subjects.mileage.heavy_use import judge_heavy_markets, judge_heavy_users
from warehouse.subjects.mileage.inputs import Inputs

_NOTICEABLE = 0.005
_ODOMETERS = "mileage_km on its claims"
_UNKNOWN_FLEET = (
    "The fleet's usage is unknown, so whether it ages by time or by distance is too: deliver"
    " inbox/usage."
)


def check_blocks(
    inputs: Inputs,
    study: Study,
    suspicion: Suspicion,
    spread: NDArray,
    unanalysed: Tallies,
    settings: Settings,
) -> pl.DataFrame:
    """The rows of mileage_checks. The effect is the error of a law that ignores the limit, at the
    block's oldest age: minus the share of its failures that the limit hides."""
    fleet, count = study.fleet, inputs.blocks.height
    level, least = settings.assumptions.level, settings.assumptions.least_effect
    p_value, hidden = _evidence(study, suspicion, level)

    def evidence(months_back: int, rows: NDArray) -> tuple[NDArray, NDArray]:
        if not months_back:
            return p_value[rows], hidden[rows]
        earlier = study.readings[study.readings.months_back >= months_back]
        then = suspect_limits(earlier, fleet.markets, spread)
        found = _evidence(study.earlier(months_back, rows), then, level, study)
        return found[0][rows], found[1][rows]

    limit_km = np.full(count, np.inf)
    np.minimum.at(limit_km, fleet.block, fleet.markets.limit_km[fleet.market])
    few = study.own_readings < np.minimum(10, inputs.blocks["failures"].to_numpy() // 8)
    blind = np.isfinite(limit_km) & (few | ~study.fitted)
    rows = inputs.blocks.join(
        _suspects(inputs, suspicion, level), on="block", how="left", maintain_order="left"
    )
    rows = rows.with_columns(
        figures(
            p_value=np.where(study.fitted, p_value, np.nan),
            hidden=hidden,
            missed=study.missed(study.share) if np.isfinite(limit_km).any() else np.zeros(count),
            worst=study.worst_case() if blind.any() else np.zeros(count),
            fleet_usage=fleet.mean(study.reference[0]),
        ),
        undelivered=settle(evidence, count, level=level, least_effect=least),
        blind=blind,
        fitted=study.fitted,
        limit=pl.Series(_distances(limit_km), dtype=pl.String),
        **judge_heavy_users(study, unanalysed, level, least),
        **judge_heavy_markets(study, level, least),
    )
    return _verdicts(rows, level, least)


def _evidence(
    study: Study, suspicion: Suspicion, level: float, today: Study | None = None
) -> tuple[NDArray, NDArray]:
    """Each block's p-value of an undelivered limit, and the share of its failures that it hides."""
    fleet = study.fleet
    p_value = np.full(fleet.product.size, np.nan)
    np.fmin.at(p_value, fleet.block, suspicion.p_value[fleet.market])
    likely = suspicion.p_value <= 10 * level
    if not likely.any():
        return p_value, np.zeros(p_value.size)
    limit_km = np.where(likely, suspicion.limit_km, fleet.markets.limit_km)
    if not np.array_equal(limit_km, study.limit_km):
        study = Study(fleet, study.readings, limit_km)
    return p_value, (today or study).uncorrected(study.whole_share, study.share) * study.fitted


def _suspects(inputs: Inputs, suspicion: Suspicion, level: float) -> pl.DataFrame:
    """One row per block with a suspected limit: the sentence on its most likely market."""
    markets = inputs.markets.select(
        "market",
        "warranty_km",
        p=pl.Series(suspicion.p_value, nan_to_null=True),
        stops=suspicion.stops,
        km=pl.Series(_distances(suspicion.limit_km), dtype=pl.String),
        named=pl.when(pl.col("customer") == "All")
        .then(pl.lit("the claims"))
        .otherwise(pl.format("the claims of {}", "customer")),
    )
    found = (
        pl.when("stops")
        .then(pl.format("The odometers on {} stop at about {}", "named", "km"))
        .otherwise(pl.format("Usage falls with age on {}, as under a limit near {}", "named", "km"))
    )
    stated = pl.col("warranty_km").is_not_null()
    return (
        inputs.pairs.join(markets.filter(pl.col("p") <= 10 * level), on="market")
        .sort("block", "p", "market")
        .unique("block", keep="first")
        .select(
            "block",
            found=pl.when(stated)
            .then(pl.format("{}, short of the limit delivered.", found))
            .otherwise(pl.format("{}, but no limit is delivered.", found)),
            remedy=pl.when(stated)
            .then(pl.lit("Check warranty_km, and whether the odometers are in miles."))
            .otherwise(pl.lit("Give the limit as warranty_km in inbox/warranty_terms.")),
        )
    )


def _distances(km: NDArray) -> list[str | None]:
    def text(value: float) -> str | None:
        if np.isinf(value):
            return None
        if np.isclose(USUAL_MILES * KM_PER_MILE, value, atol=1).any():
            return f"{wording.count(value)} km ({wording.count(value / KM_PER_MILE)} miles)"
        return f"{wording.count(value)} km"

    values, place = np.unique(km, return_inverse=True)
    return np.array([text(value) for value in values], dtype=object)[place].tolist()


def _verdicts(rows: pl.DataFrame, level: float, least_effect: float) -> pl.DataFrame:
    def percent(name: str) -> pl.Expr:
        return whole_percent(pl.col(name))

    blind, limited = pl.col("blind"), pl.col("limit").is_not_null()
    corrected = pl.col("missed") >= _NOTICEABLE
    too_few = "The warranty ends at {}, but too few of its analysed claims have an odometer"
    cases = [
        (
            pl.col("undelivered"),
            "fails",
            pl.col("hidden"),
            pl.format(
                "{} That would hide {} of its failures, and leave its law too low. {}",
                pl.col("found").fill_null("Earlier odometers showed a mileage limit."),
                percent("hidden"),
                pl.col("remedy").fill_null("Check warranty_km in inbox/warranty_terms."),
            ),
        ),
        (
            blind & (pl.col("worst") >= least_effect),
            "fails",
            pl.col("worst"),
            pl.format(
                too_few + ". If it ages by distance, its law may be {} too low. Deliver {}.",
                *("limit", percent("worst"), pl.lit(_ODOMETERS)),
            ),
        ),
        (
            pl.col("heavy"),
            "fails",
            pl.col("heavy_hidden"),
            pl.format(
                "The odometers of young claims show a group of heavy users, such as taxis: some"
                " {} of the vehicles, which run about {} times as far as the others. The limit"
                " hides most of their failures, so its law suits only the others. For the whole"
                " fleet it is too low, by {} at a rough estimate. Deliver those vehicles as a"
                " product of their own.",
                *(percent("heavy_share"), "heavy_times", percent("heavy_hidden")),
            ),
        ),
        (
            pl.col("uneven"),
            "fails",
            pl.col("uneven_hidden"),
            pl.format(
                "It ages with use, and some of its projects or countries are driven much more than"
                " the others. They reach the limit first, so its law leans towards the others. For"
                " the whole fleet it is too low, by {} at a rough estimate. Deliver those markets"
                " as a product of their own.",
                percent("uneven_hidden"),
            ),
        ),
        (
            corrected,
            "corrected",
            pl.col("missed"),
            pl.format(
                "The limit of {} hides {} of its failures up to its oldest age, and its law"
                " allows for them.",
                *("limit", percent("missed")),
            ),
        ),
        (
            blind,
            "untested",
            pl.col("worst"),
            pl.format(
                too_few + ". The limit probably hides no more than {} of its failures. To"
                " correct for it, deliver {}.",
                *("limit", percent("worst"), pl.lit(_ODOMETERS)),
            ),
        ),
        (
            pl.col("found").is_not_null() & (pl.col("p_value") <= level),
            "holds",
            pl.col("hidden"),
            pl.format("{} That would hide only {} of its failures.", "found", percent("hidden")),
        ),
        (
            limited,
            "holds",
            pl.col("missed"),
            pl.format("Nearly all its failures so far come before the limit of {}.", "limit"),
        ),
        (
            pl.col("p_value").is_not_null(),
            "holds",
            pl.lit(0.0),
            pl.lit("The odometers show no mileage limit."),
        ),
        (
            pl.lit(True),
            "untested",
            pl.lit(None, pl.Float64),
            pl.lit(
                f"A mileage limit would show in mileage_km, on {FEWEST_READINGS} or more analysed"
                " claims of its product that are over six months old."
            ),
        ),
    ]
    verdict, effect, note = (
        pl.coalesce(pl.when(case[0]).then(part) for case, part in zip(cases, parts, strict=True))
        for parts in zip(*((pl.lit(v), e, n) for _, v, e, n in cases), strict=True)
    )
    unknown = pl.col("fitted") & pl.col("fleet_usage").is_null() & (verdict != "fails")
    return rows.select(
        *BLOCK,
        check_name=pl.lit("mileage"),
        verdict=verdict,
        effect=0 - effect,
        p_value=pl.when(pl.col("heavy") & ~pl.col("undelivered"))
        .then("heavy_p_value")
        .when(pl.col("uneven") & ~pl.col("undelivered") & ~blind)
        .then("uneven_p_value")
        .when(~blind)
        .then("p_value"),
        note=join_sentences(note, pl.when(unknown).then(pl.lit(_UNKNOWN_FLEET))).alias("note"),
    )
