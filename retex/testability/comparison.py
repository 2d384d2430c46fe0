"""The field against the prediction, and how much of the gap the units' failure rates explain."""

import polars as pl

# A unit's true rate over its predicted rate has a gamma prior of this shape: as many failures
# weigh as much as the prediction. With 2, nine ratios in ten lie between 0.18 and 2.4.
PRIOR_FAILURES = 2.0
# Predicted rates this far from the field's were probably given in another unit of measure.
_ABSURD_RATIO = 100.0

_UNIT = ["equipment", "unit"]
_FAILURES, _HOURS = pl.col("confirmed_failures"), pl.col("unit_hours")
_DETECTABLE, _BUILT_IN = pl.col("detectable_rate"), pl.col("built_in_rate")


def compare_testability(
    predicted: pl.DataFrame, units: pl.DataFrame, field: pl.DataFrame, reliability: pl.DataFrame
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The tables testability_comparison and testability_unit_rates.

    `predicted` and `units` are the `indicators` and `units` of `predict_testability`. `field` and
    `reliability` have the columns of testability_field and unit_reliability.
    """
    field = field.filter(
        pl.col("indicator").str.contains("^(detection|isolation_)"), perimeter="contractual"
    ).join(predicted, on="equipment", how="semi")
    rates = _scaled(units, reliability).join(field, on="equipment", how="semi").sort(_UNIT)
    line = predicted.filter(level=1, phase="all", weight="rate")
    rows = field.select(
        "equipment",
        "indicator",
        comparable=pl.col("indicator") == "detection",
        field="value",
        field_lower="lower",
        field_upper="upper",
        field_failures="denominator",
    )
    parts = [
        _detection(rows.filter("comparable"), line, rates),
        _isolation(rows.filter(~pl.col("comparable")), line),
    ]
    return pl.concat(parts, how="diagonal").sort("equipment", "indicator"), _unit_rates(rates)


def _notes(*cases: tuple[pl.Expr, str | pl.Expr]) -> pl.Expr:
    said = [pl.when(c).then(pl.lit(text) if isinstance(text, str) else text) for c, text in cases]
    return pl.concat_str(said, separator=" ", ignore_nulls=True).replace("", None)


def _scaled(units: pl.DataFrame, reliability: pl.DataFrame) -> pl.DataFrame:
    """Adds `scale`, the factor by which the field corrects each unit's predicted failure rate.

    Confirmed failures are hardware, operational and detectable, so they are compared with that
    part of the predicted rate. Compared with the whole rate, a unit that is hard to test would
    seem reliable. With `k = PRIOR_FAILURES` and known flight hours:

        common = (the equipment's failures + k) / (its expected failures + k)
        scale = common * (the unit's failures + k) / (common * its expected failures + k)

    So an error common to all of an equipment's rates does not change their proportions.
    """
    known = reliability.select(*_UNIT, _FAILURES, pl.when(_HOURS > 0).then(_HOURS))
    flown = _HOURS.is_not_null().any().over("equipment")
    # A unit that was never removed has no row in `reliability`, and counts with 0 failures.
    counted = _HOURS.is_not_null() | _FAILURES.is_null() | ~flown
    rows = (
        units.join(known, on=_UNIT, how="full", coalesce=True)
        .sort(_UNIT)
        .with_columns(
            _FAILURES.fill_null(0),
            flown=flown,
            counted=counted & (_DETECTABLE > 0).fill_null(False),
            exposure=pl.coalesce(_HOURS, _HOURS.min().over("equipment"), 1.0),
        )
        .with_columns(expected=pl.col("exposure") * _DETECTABLE)
    )
    seen = pl.when("counted").then(_FAILURES).otherwise(0)
    expected = pl.when("counted").then("expected").otherwise(0.0)
    all_seen, all_expected = seen.sum().over("equipment"), expected.sum().over("equipment")
    # With no hours, only the mix is known: the failures seen are spread as predicted.
    common = (all_seen + PRIOR_FAILURES) / (all_expected + PRIOR_FAILURES)
    spread = pl.when("flown").then(common).otherwise(all_seen / all_expected)
    own = (seen + PRIOR_FAILURES) / (spread * expected + PRIOR_FAILURES)
    return rows.with_columns(
        scale=pl.when(_DETECTABLE > 0, all_expected > 0).then(
            own * pl.when("flown").then(common).otherwise(1.0)
        ),
        absurd=pl.col("flown") & ~common.is_between(1 / _ABSURD_RATIO, _ABSURD_RATIO),
    )


def _unit_rates(rates: pl.DataFrame) -> pl.DataFrame:
    flown, unflown = pl.col("flown"), pl.col("flown") & _HOURS.is_null() & (_DETECTABLE > 0)
    return rates.select(
        *_UNIT,
        _HOURS,
        _FAILURES,
        "scale",
        hardware_rate_per_hour="hardware_rate",
        predicted_rate_per_hour=_DETECTABLE,
        predicted_detection=pl.when(_DETECTABLE > 0).then(_BUILT_IN / _DETECTABLE),
        expected_failures=_DETECTABLE * _HOURS,
        field_rate_per_hour=_FAILURES / _HOURS,
        recalibrated_rate_per_hour=pl.when(flown).then(_DETECTABLE * pl.col("scale")),
        note=_notes(
            (_DETECTABLE.is_null(), "The FMECA has no hardware failure of this unit."),
            (_DETECTABLE == 0, "The FMECA gives it no detectable operational failure to scale."),
            (~flown, "With no flight_hours, there is no field rate, and scale is only relative."),
            (unflown, "It has no flight hours, and is taken to fly as the least flown unit."),
            (unflown & ~pl.col("counted"), "Its scale is the equipment's."),
        ),
    )


def _detection(rows: pl.DataFrame, line: pl.DataFrame, rates: pl.DataFrame) -> pl.DataFrame:
    weight = pl.col("scale") * pl.col("exposure")
    recalibration = rates.group_by("equipment").agg(
        pl.col("flown", "absurd").any(),
        mixed=(weight * _BUILT_IN).sum() / (weight * _DETECTABLE).sum(),
        seen=_FAILURES.filter("counted").sum(),
        left_out=_FAILURES.filter(~pl.col("counted")).sum(),
    )
    for means in ("built_in", "all"):
        own = line.filter(indicator="FDP_O", test_means=means)
        own = own.select("equipment", pl.col("value").alias(f"fdp_o_{means}"))
        rows = rows.join(own, on="equipment", how="left")
    field, predicted, recalibrated = pl.col("field"), pl.col("predicted"), pl.col("recalibrated")
    by_all, seen = pl.col("fdp_o_all"), pl.col("seen").fill_null(0)
    left_out = "The recalibration leaves out {} failures of units with no predicted rate or hours."
    return (
        rows.join(recalibration, on="equipment", how="left")
        .with_columns(
            predicted=pl.when(by_all > 0).then(pl.col("fdp_o_built_in") / by_all),
            recalibrated=pl.when(seen > 0).then("mixed"),
        )
        .with_columns(
            gap=field - predicted,
            gap_from_rates=recalibrated - predicted,
            gap_remaining=field - recalibrated,
            note=_notes(
                (field.is_null(), "The field has no confirmed failure with a known detection."),
                (predicted.is_null(), "No test of level 1 detects an operational failure."),
                (seen == 0, "No confirmed failure can serve for the recalibration."),
                (
                    (seen > 0) & ~pl.col("flown"),
                    "With no flight_hours, the recalibration takes all units to fly alike.",
                ),
                (pl.col("left_out") > 0, pl.format(left_out, "left_out")),
                (
                    pl.col("absurd"),
                    f"Field and predicted rates differ over {_ABSURD_RATIO:.0f} times: check that"
                    " rate_per_hour is per hour.",
                ),
            ),
        )
        .drop(recalibration.columns[1:])
    )


def _isolation(rows: pl.DataFrame, line: pl.DataFrame) -> pl.DataFrame:
    for name in ("FIP", "FRP"):
        own = line.filter(test_means="built_in").select(
            "equipment",
            pl.col("indicator").str.replace(name, "isolation"),
            pl.col("value").alias(name.lower()),
        )
        rows = rows.join(own, on=["equipment", "indicator"], how="left")
    return rows.with_columns(
        note=_notes(
            (pl.lit(True), "Not comparable: field isolation depends on how crews replace units."),
            (pl.col("field").is_null(), "The field has no detected failure with a localisation."),
            (
                pl.col("fip").is_null(),
                "No built-in test of level 1 detects an operational failure.",
            ),
        )
    )
