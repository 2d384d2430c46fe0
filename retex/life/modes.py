"""Competing failure modes: each is fitted with the others as suspensions."""

import polars as pl

from retex.errors import InputError
from retex.life.records import COUNT, FAILED, LOWER, UPPER, By, read_rows, with_groups

UNKNOWN = "Unknown"


def censor_other_modes(data: pl.DataFrame, *, by: By = "group") -> pl.DataFrame:
    """Repeat each group once per `mode`, with the other modes' failures as suspensions.

    The result has `lower` and `upper` in place of `time` and `state`. A group that names no mode
    gives no rows; in the others, failures that name none form the mode "Unknown". A failure
    in an interval is suspended at its middle: either end would bias the other modes.
    """
    if "mode" not in data.columns:
        raise InputError("There is no column 'mode'", "Add one that names each failure's mode.")
    data, names = with_groups(data, by)
    names = [name for name in names if name != "mode"]
    rows = read_rows(data).with_columns(data["mode"].cast(pl.String).str.strip_chars())
    mode, sound = pl.col("mode"), pl.col("fault").is_null()
    # Faulty rows and failures at age 0 must still be seen as such by the fit.
    rows = rows.select(
        lower=pl.when(sound).then(LOWER),
        upper=pl.when(sound).then(pl.when("at_zero").then(0.0).otherwise(UPPER)),
        _middle=(LOWER + UPPER) / 2,
        _cause=pl.when(FAILED & (COUNT != 0)).then(mode.fill_null("")),
    )
    table = data.drop("time", "state", "mode", strict=False).with_columns(*rows, _all=pl.lit(0))
    keys, cause = ["_all", *names], pl.col("_cause")
    modes = (
        table.filter(cause.is_not_null() & (cause != "").any().over(keys))
        .select(*keys, mode=cause.replace("", UNKNOWN))
        .unique()
    )
    other = FAILED & (cause.replace("", UNKNOWN) != mode)
    return (
        table.join(modes, on=keys, nulls_equal=True, maintain_order="left")
        .with_columns(
            lower=pl.when(other).then("_middle").otherwise(LOWER),
            upper=pl.when(other).then(None).otherwise(UPPER),
        )
        .drop("_all", "_cause", "_middle")
        .sort(*names, "mode", nulls_last=True, maintain_order=True)
    )
