"""The demo's simulated avionics: removals, and the FMECA and tests of the same equipment."""

import polars as pl

from retex.simulate import simulate_avionics

ORDER = 20
RESULTS = {
    "Testability in the field": """
        select equipment, perimeter, indicator, round(value, 3) as value, round(lower, 3) as lower,
            round(upper, 3) as upper
        from testability_field
        where value is not null and indicator not in ('isolation_2', 'isolation_3')""",
}


def tables() -> dict[str, pl.DataFrame]:
    return simulate_avionics(seed=0).tables
