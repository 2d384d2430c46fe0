"""The demo's simulated FMEA of a headlamp."""

import polars as pl

from retex.simulate.fmea import headlamp_fmea

ORDER = 40
RESULTS = {
    "FMEA lines that the field shows to be more frequent": """
        select component, technology, failure_mode, current_occurrence, field_occurrence, field_rpn
        from fmea_ratings where field_verdict = 'more frequent' order by field_rpn desc, line""",
}


def tables() -> dict[str, pl.DataFrame]:
    return headlamp_fmea()
