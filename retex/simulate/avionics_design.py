"""Two invented equipments: their FMECA, their tests, and how their units truly fail."""

import numpy as np
import polars as pl

DISPLAY, RADIO = "Display system", "Radio navigation"

# `built_in` is the share of a unit's failures that built-in tests cover, `factor` its true failure
# rate over the predicted one, and `missed` the share of covered failures that raise no warning.
UNITS = pl.DataFrame(
    [
        (DISPLAY, "Display unit", 6, 30_000, 0.95, 1.0, 0.03),
        (DISPLAY, "Display computer", 3, 22_000, 0.95, 0.8, 0.03),
        (DISPLAY, "Control panel", 2, 90_000, 0.55, 3.5, 0.05),
        (DISPLAY, "Cursor device", 2, 120_000, 0.70, 1.0, 0.05),
        (DISPLAY, "Video concentrator", 1, 50_000, 0.90, 1.0, 0.20),
        (RADIO, "Navigation receiver", 2, 20_000, 0.95, 0.7, 0.04),
        (RADIO, "Radio altimeter", 2, 32_000, 0.90, 1.0, 0.18),
        (RADIO, "Tuning panel", 2, 70_000, 0.80, 1.0, 0.05),
        (RADIO, "Antenna coupler", 2, 110_000, 0.50, 3.0, 0.05),
    ],
    schema=["equipment", "unit", "installed", "mtbf_hours", "built_in", "factor", "missed"],
    orient="row",
)

_BOARDS = ("Power board", "Processor board", "Interface board", "Front assembly")
_COMPONENTS = ("Capacitor", "Connector", "Regulator", "Memory", "Oscillator")
# Each unit has a software and an external failure too, at these shares of its hardware rate.
_OTHER_CAUSES = {"software": 0.12, "external": 0.10}


def fmeca() -> pl.DataFrame:
    """A row per failure. `rate_per_hour` is predicted, for one installed unit."""
    # The design is the same for every seed, so that the true rates are too.
    rng = np.random.default_rng(1)
    parts = pl.DataFrame({"board": _BOARDS}).join(
        pl.DataFrame({"part": _COMPONENTS}), how="cross", maintain_order="left_right"
    )
    rows = UNITS.join(parts, how="cross", maintain_order="left_right")
    weight, cover, effect, bench, shared, price = map(pl.Series, rng.random((6, rows.height)))
    unit_rate = 1 / pl.col("mtbf_hours")
    hardware = rows.with_columns(weight=(3 * weight).exp(), cover=cover).with_columns(
        cause=pl.lit("hardware"),
        rate_per_hour=unit_rate * pl.col("weight") / pl.col("weight").sum().over("unit"),
        operational=effect < 0.8,
        sub_unit=pl.format("{} / {}", "unit", "board"),
        component=pl.format("{} / {} / {}", "unit", "board", "part"),
        cost=(400 + 5000 * price**2).round(),
        repair_hours=(1 + 9 * price).round(1),
        covered=(pl.col("cover").rank().over("unit") - 0.5) / parts.height < pl.col("built_in"),
        on_bench=bench < 0.85,
        shared=shared,
    )
    others = [
        UNITS.with_columns(
            cause=pl.lit(cause), rate_per_hour=unit_rate * share, operational=True, covered=False
        )
        for cause, share in _OTHER_CAUSES.items()
    ]
    return pl.concat([hardware, *others], how="diagonal").with_columns(
        pl.col("rate_per_hour").round_sig_figs(3),
        failure_id="F" + pl.int_range(1, pl.len() + 1).cast(pl.String).str.zfill(3),
    )


def coverage(failures: pl.DataFrame) -> pl.DataFrame:
    """A row per test and failure that trips it, with the test's own columns."""
    place = pl.col("unit").rank("dense").over("equipment")
    shared = pl.col("shared")
    # Monitors of a link, a bus or the supply cannot tell apart the units that share it.
    monitor = (
        pl.when(shared < 0.20)
        .then(pl.format("Link monitor {}", place // 2 + 1))
        .when(shared < 0.30)
        .then(pl.format("Bus monitor {}", place // 4 + 1))
        .when(shared < 0.36)
        .then(pl.lit("Supply monitor"))
        .otherwise(pl.format("Self-test {}", "sub_unit"))
    )
    at_power_up = (shared >= 0.36) & (pl.col("board") == "Processor board")
    tests = [
        (pl.col("covered"), monitor, True, 1, pl.when(at_power_up).then(pl.lit("power-up"))
            .otherwise(pl.lit("flight"))),
        (pl.col("on_bench"), pl.format("Ground check {}", "unit"), False, 1, pl.lit("maintenance")),
        (pl.col("on_bench"), pl.format("Bench {}", "sub_unit"), False, 2, pl.lit("maintenance")),
        (pl.col("on_bench") & (shared > 0.3), pl.format("Probe {}", "component"), False, 3,
            pl.lit("maintenance")),
    ]  # fmt: skip
    return pl.concat(
        failures.filter(trips).select(
            "equipment", "failure_id", test_id=name, built_in=built_in, level=level, phase=phase
        )
        for trips, name, built_in, level, phase in tests
    )
