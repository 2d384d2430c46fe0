"""The table forecast_effects: the level of each cohort, its changes, and the season."""

import numpy as np
import polars as pl
from numpy.typing import NDArray
from scipy.sparse import csr_array

from retex.forecast.changes import BATCH, LAUNCH, STEP
from retex.forecast.effects import Effects
from retex.forecast.layout import ratio
from retex.forecast.posterior import DRAWS
from retex.months import first_day
from retex.numerics.intervals import normal_score

# A change is measured against this many cohorts, and a launch by its first few.
_BESIDE, _LAUNCH_COHORTS = 9, 3
_CHANGES = {
    "index": pl.Int64,
    "effect": pl.String,
    "first": pl.Int64,
    "last": pl.Int64,
    "component": pl.String,
}


def effect_rows(effects: Effects | None, as_of: int, confidence: float) -> pl.DataFrame | None:
    if effects is None:
        return None
    cohorts = effects.cohorts
    logs = np.log(effects.level * effects.shape_in_warranty()).ravel()
    moves = np.log(effects.level_draws[..., : DRAWS // 2]).reshape(logs.size, -1)
    spans = pl.concat([_levels(effects), _changes(effects)])
    contrast = _contrast(effects, spans)
    middle = contrast @ logs
    reach = normal_score(confidence) * np.sqrt(np.square(contrast @ moves).mean(1, dtype=float))
    first, last = (spans[name].to_numpy() for name in ("first", "last"))
    rows = spans.with_columns(
        month=cohorts.starts[first],
        last_month=(cohorts.starts + cohorts.widths - 1)[last],
        by_sale=cohorts.by_sale[spans["index"].to_numpy()],
        factor=np.exp(middle),
        lower=np.exp(middle - reach),
        upper=np.exp(middle + reach),
    ).with_columns(
        last_month=pl.when(pl.col("effect").is_in(["level", BATCH])).then("last_month"),
        month_of=pl.when("by_sale").then(pl.lit("sale")).otherwise(pl.lit("production")),
    )
    # A change that hardly moves the count of all claims is not worth a row.
    found = pl.col("effect").is_in([STEP, BATCH, LAUNCH])
    rows = rows.filter(~(found & pl.lit(1).is_between("lower", "upper")))
    rows = pl.concat([rows, _seasons(effects, as_of)], how="diagonal_relaxed")
    return rows.hstack(cohorts.layout.projects[rows["index"]]).with_columns(
        first_day(pl.col(name)).alias(name) for name in ("month", "last_month")
    )


def _levels(effects: Effects) -> pl.DataFrame:
    project, cohort = np.nonzero(effects.weights > 0)
    rows = pl.DataFrame({"index": project, "first": cohort, "last": cohort})
    return rows.with_columns(effect=pl.lit("level"), component=pl.lit(None, pl.String)).select(
        list(_CHANGES)
    )


def _changes(effects: Effects) -> pl.DataFrame:
    """Those found and those declared, where the project has cohorts on both sides."""
    cohorts, changes = effects.cohorts, pl.DataFrame(effects.changes, _CHANGES, orient="row")
    if records := cohorts.records:
        rows = records.located(cohorts.layout, records.actions)
        cohort = cohorts.of(rows["month"].to_numpy() + (rows["share"].to_numpy() < 0.5))
        actions = (
            rows.with_columns(first=cohort)
            .group_by("index", "first", maintain_order=True)
            .agg(pl.col("component").unique().sort().str.join(", "))
            .with_columns(effect=pl.lit("action"), last=cohorts.size - 1)
        )
        changes = pl.concat([changes, actions.select(list(_CHANGES)).cast(pl.Schema(_CHANGES))])
    changes = changes.unique(["index", "effect", "first"], keep="first", maintain_order=True)
    inside, beside = _sides(effects, changes)
    return changes.filter((inside.sum(1) > 0) & (beside.sum(1) > 0))


def _sides(effects: Effects, spans: pl.DataFrame) -> tuple[NDArray, NDArray]:
    """The weights of the cohorts that have each change, and of those that it is compared with."""
    place, weights = np.arange(effects.cohorts.size), effects.weights[spans["index"].to_numpy()]
    first, last = (spans[name].to_numpy()[:, None] for name in ("first", "last"))
    batch, launch = ((spans["effect"] == name).to_numpy()[:, None] for name in (BATCH, LAUNCH))
    first = np.where(launch, (weights > 0).argmax(1)[:, None], first)
    last = np.where(batch, last, first + np.where(launch, _LAUNCH_COHORTS, _BESIDE) - 1)
    inside = (place >= first) & (place <= last)
    near = (place >= first - _BESIDE) & (place <= last + _BESIDE * batch)
    return weights * inside, weights * ~inside * (near | launch)


def _contrast(effects: Effects, spans: pl.DataFrame) -> csr_array:
    """Gives each row's log factor from the log levels of all projects and cohorts."""
    is_level, size = (spans["effect"] == "level").to_numpy(), effects.cohorts.size
    inside, beside = (
        ratio(each, each.sum(1, keepdims=True)) for each in _sides(effects, spans.filter(~is_level))
    )
    change, place = np.nonzero(inside - beside)
    row = np.r_[np.flatnonzero(is_level), np.flatnonzero(~is_level)[change]]
    cohort = np.r_[spans["first"].to_numpy()[is_level], place]
    values = np.r_[np.ones(is_level.sum()), (inside - beside)[change, place]]
    at = row, spans["index"].to_numpy()[row] * size + cohort
    return csr_array((values, at), (spans.height, effects.level.size))


def _seasons(effects: Effects, as_of: int) -> pl.DataFrame:
    project, lead = np.nonzero((effects.season != 1).any(1)[:, None] & np.ones(12, bool))
    month = as_of + 1 + lead
    rows = {"index": project, "month": month, "factor": effects.season[project, month % 12]}
    return pl.DataFrame(rows).with_columns(effect=pl.lit("season"), month_of=pl.lit("repair"))
