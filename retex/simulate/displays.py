"""A simulated display system under its MMEL, in two architectures."""

import polars as pl

from retex.simulate.avionics_design import DISPLAY

THREE, TWO = "Three computers", "Two computers"


def display_tables() -> dict[str, pl.DataFrame]:
    """mmel, missions, nogo_conditions and monitoring. The units and computers have no MTBUR: it
    comes from the simulated removals."""
    mmel = pl.DataFrame(
        [
            (None, "Display unit", "C", 6, 5, None, None, None, None, 5200, 3100, 2600),
            (THREE, "Display computer", "C", 3, 2, None, None, None, None, 7400, 4300, 3600),
            (TWO, "Display computer", "C", 2, 2, None, None, None, None, 7400, 4300, 3600),
            (None, "Control panel", "B", 2, 1, 45_000, None, None, None, 2100, 1200, 900),
            (None, "Backlight", "C", 6, 5, None, 3.0, 9000, 4500, 1900, 900, 250),
        ],
        schema=[
            *("architecture", "item", "category", "installed", "required", "mtbur_hours"),
            *("beta", "eta_hours", "preventive_hours"),
            *("urgent_cost", "deferred_cost", "preventive_cost"),
        ],
        orient="row",
    ).select(
        pl.lit(DISPLAY).alias("system"),
        pl.all(),
        accept_probability=0.9,
        oi_if_nogo=0.8,
        oi_if_refused=0.5,
        oi_if_accepted=0.05,
        in_flight_share=pl.when(item="Display computer").then(0.1),
        interruption_cost=18_000,
    )
    missions = pl.DataFrame(
        [("Short haul", 4000, 4, 1.5), ("Long haul", 1000, 2, 7.0)],
        schema=["mission", "cycles", "cycles_per_day", "flight_hours"],
        orient="row",
    )
    conditions = pl.DataFrame(
        {
            "system": DISPLAY,
            "architecture": THREE,
            "condition": "A display unit and a computer",
            "item": ["Display unit", "Display computer"],
            "failed": 1,
            "in_flight_share": 0.05,
        }
    )
    monitoring = pl.DataFrame(
        {
            "system": DISPLAY,
            "item": ["Display unit", "Display computer"],
            "detection_probability": [0.6, 0.7],
            "false_alarms_per_hour": 2e-6,
            "warning_hours": [60, 45],
            "lead_hours": 12,
            "opportunity_hours": 40,
            "cost_per_hour": [0.2, 0.25],
        }
    )
    return {
        "mmel": mmel,
        "missions": missions,
        "nogo_conditions": conditions,
        "monitoring": monitoring,
    }
