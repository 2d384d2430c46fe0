"""A simulated FMEA of the demo's headlamp. Its ratings, actions and dates are made up."""

from datetime import date

import polars as pl

_COLUMNS = ("component", "technology", "failure_mode", "effect", "cause")
_RATINGS = ("severity", "occurrence", "detection")
_DARK, _AIM, _WET = "Low beam lost", "Beam cannot be aimed", "Mist in the lamp"
_LINES = (
    ("LED module", "Gen1", "Open circuit", _DARK, "Bond wire lifts", 8, 2, 4),
    ("LED module", "Gen2", "Open circuit", _DARK, "Bond wire lifts", 8, 5, 2),
    ("LED module", "All", "Loss of flux", "Dim beam", "Phosphor cracks", 5, 4, 4),
    ("LED driver", "Linear", "No output", _DARK, "Capacitor shorts", 8, 6, 5),
    ("LED driver", "Switching", "No output", _DARK, "Capacitor shorts", 8, 5, 2),
    ("LED driver", "All", "Intermittent", "Lamp flickers", "Solder joint cracks", 6, 4, 4),
    ("Light guide", None, "Broken", "Daytime light partly dark", "Thermal stress", 4, 5, 3),
    ("Levelling motor", "DC", "Jammed", _AIM, "Gear wears", 6, 5, 6),
    ("Levelling motor", "Stepper", "Jammed", _AIM, "Gear wears", 6, 4, 3),
    ("Seal", None, "Leak", _WET, "Gap in the bead", 5, 5, 5),
    ("Seal", None, "Leak", _WET, "Groove is soiled", 5, 3, 4),
    ("Outer lens", None, "Coating peeled", "Lamp looks dull", "Coating not cured", 3, 4, 5),
    ("Outer lens", None, "Crazed", "Lamp looks dull", "Moulding stress", 3, 7, 4),
    ("Connector", None, "Poor contact", "Lamp flickers", "Terminal not latched", 6, 5, 3),
    ("Cooling fan", None, "Seized", _DARK, "Bearing wears", 7, 4, 6),
    ("Vent", None, "Blocked", _WET, "Membrane clogs", 4, 4, 4),
    ("Heat sink", None, "Detached", _DARK, "Screw missing", 8, 2, 2),
    ("Wiring harness", None, "Chafed", "Lamp flickers", "Wire pinched", 6, 2, 4),
    ("Housing", None, "Cracked", "Lamp rattles", "Weld line at the bracket", 4, 3, None),
)
_ACTION = ("action", "owner", "due_date", "done_date", "occurrence_after", "detection_after")
_JANUARY_2023 = date(2023, 1, 1)
# By position in _LINES.
_ACTIONS = {
    3: ("Capacitor of a higher voltage", "Electronics", _JANUARY_2023, _JANUARY_2023, 5, 2),
    7: ("Gear of a harder material", "Mechanics", date(2025, 6, 30), None, 3, None),
    9: ("Camera on the bead", "Process", date(2026, 6, 30), None, None, 2),
    14: ("Endurance test", "Validation", date(2024, 3, 31), date(2024, 3, 15), None, 4),
}


def headlamp_fmea() -> dict[str, pl.DataFrame]:
    """The delivered table `fmea`, for the fleet of `headlamp_fleet`."""
    rows = [(*line, *_ACTIONS.get(n, [None] * len(_ACTION))) for n, line in enumerate(_LINES)]
    lines = pl.DataFrame(rows, [*_COLUMNS, *_RATINGS, *_ACTION], orient="row")
    return {"fmea": lines.select(pl.lit("Headlamp").alias("product"), pl.all())}
