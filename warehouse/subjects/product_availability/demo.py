"""The demo's simulated repair times, for the components of its headlamp."""

import polars as pl


def tables() -> dict[str, pl.DataFrame]:
    repairs = {"component": ["LED module", "Levelling motor", None], "repair_hours": [72, 48, 24]}
    return {"repair_times": pl.DataFrame(repairs)}
