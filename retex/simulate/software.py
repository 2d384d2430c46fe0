"""The error analysis of an invented display software, with gaps left in it."""

import polars as pl

_THEMES = ("safety", "reliability", "ergonomics")
_SCORES = {
    "Show attitude": (4, 2, 2),
    "Show airspeed": (4, 2, 1),
    "Raise alerts": (3, 2, 3),
    "Switch to the standby source": (3, 3, 0),
    "Show the map": (1, 1, 2),
    "Dim the backlight": (1, 1, 2),
    "Record faults": (0, 2, 0),
    "Load a database": (1, 1, 1),
}
# Lines of code, and functions. No module loads a database.
_MODULES = {
    "Bus input": (5200, ("Show attitude", "Show airspeed", "Switch to the standby source")),
    "Graphics": (14800, ("Show attitude", "Show airspeed", "Show the map")),
    "Alert manager": (3100, ("Raise alerts", "Record faults")),
    "Monitor": (2400, ("Switch to the standby source", "Record faults")),
    "Map engine": (9600, ("Show the map",)),
    "Backlight control": (700, ("Dim the backlight",)),
}
_COLUMNS = "module function error error_type component_effect system_effect severity measure"
_WORKSHEET = """\
Bus input|Show attitude|Stale word taken as fresh|interface|Last value held|Attitude frozen, \
with no flag|10|Test the age of each word
Bus input|Show airspeed|Wrong scale factor|calculation|Value halved|Misleading airspeed|9|\
Compare with the second source
Bus input|Switch to the standby source|Sources swap in a loop|algorithm|Output alternates|\
Figures flicker|5|Latch the choice
Graphics|Show attitude|Roll wraps at 180 degrees|calculation|Sign reversed|Horizon inverted|9|
Graphics|Show the map|Symbol buffer overflows|data|Symbols dropped|Map incomplete|4|\
Draw the nearest symbols first
Alert manager|Raise alerts|Priorities compared in reverse|algorithm|Queue out of order|\
A caution hides a warning|8|Test every pair of alerts
Backlight control|Dim the backlight|Light sensor not filtered|algorithm|Command oscillates|\
Brightness pulses|3|Add a low-pass filter"""


def software_tables() -> dict[str, pl.DataFrame]:
    """aeel_scores, aeel_modules and aeel_worksheet. The critical module Monitor has no line."""
    scores = [(function, *row) for function, row in _SCORES.items()]
    links = [(module, one, size) for module, (size, all_) in _MODULES.items() for one in all_]
    lines = [[cell or None for cell in line.split("|")] for line in _WORKSHEET.splitlines()]
    tables = {
        "aeel_scores": pl.DataFrame(scores, ["function", *_THEMES], orient="row"),
        "aeel_modules": pl.DataFrame(links, ["module", "function", "size"], orient="row"),
        "aeel_worksheet": pl.DataFrame(lines, _COLUMNS.split(), orient="row").cast(
            {"severity": pl.Int64}
        ),
    }
    software = pl.lit("Display software").alias("software")
    return {name: rows.select(software, pl.all()) for name, rows in tables.items()}
