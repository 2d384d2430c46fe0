"""Fitted unreliability by age, with pointwise likelihood-ratio bounds."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from retex.errors import InputError
from retex.life.records import By, Records, read_records
from retex.life.weibull.likelihood import Sample
from retex.life.weibull.maximum import maximise
from retex.life.weibull.region import Region
from retex.numerics.intervals import check_confidence
from retex.numerics.roots import Floats, Indices
from retex.weibull import unreliability_from_log_hazard

DEFAULT_AGES = 25
# Each age needs its own copy of the group's rows. Batches of this many bound the memory.
BATCH_ROWS = 200_000


def weibull_curves(
    data: pl.DataFrame,
    ages: Sequence[float] | Floats | None = None,
    *,
    by: By = "group",
    confidence: float = 0.9,
) -> pl.DataFrame:
    """One row per fitted group and `age`: `unreliability`, `lower`, `upper`.

    Without `ages`, each group gets 25, log-spaced over the ages in its data.
    """
    check_confidence(confidence)
    records = read_records(data, by)
    maxima = maximise(Sample.of(records.rows, records.summary.height))
    region = Region.around(maxima.sample, maxima.peak, confidence)
    grid = _own_ages(records, maxima.groups) if ages is None else _given(ages, maxima.groups)
    fit, age = np.repeat(np.arange(grid.shape[0]), grid.shape[1]), grid.ravel()

    log_hazard = np.full((3, age.size), -np.inf)
    positive = np.flatnonzero(age > 0)
    rows = (region.sample.survived.sizes + region.sample.intervals.sizes)[fit[positive]]
    cuts = np.flatnonzero(np.diff(np.cumsum(rows) // BATCH_ROWS)) + 1
    for batch in np.split(positive, cuts):
        part, log_age = region.take(fit[batch]), np.log(age[batch])
        log_hazard[:, batch] = [
            part.peak.a + part.peak.beta * (log_age - part.sample.log_reference),
            part.log_hazard(-1, log_age),
            part.log_hazard(+1, log_age),
        ]
    unreliability, lower, upper = unreliability_from_log_hazard(log_hazard)
    curves = {"age": age, "unreliability": unreliability, "lower": lower, "upper": upper}
    return records.labelled(pl.DataFrame({"index": maxima.groups[fit], **curves}))


def _given(ages: Sequence[float] | Floats, groups: Indices) -> Floats:
    values = np.unique(np.asarray(ages, dtype=float))
    if not (np.isfinite(values) & (values >= 0)).all():
        raise InputError("An age of the curve is negative or not a number", "Give ages from 0 up.")
    return np.tile(values, (groups.size, 1))


def _own_ages(records: Records, groups: Indices) -> Floats:
    youngest = np.full(records.summary.height, np.inf)
    for name in ("lower", "upper"):
        rows = records.rows.filter(pl.col(name) > 0)
        np.minimum.at(youngest, rows["index"].to_numpy(), rows[name].to_numpy())
    oldest = records.summary["oldest_age"].to_numpy()
    return np.geomspace(youngest[groups], oldest[groups], DEFAULT_AGES, axis=1)
