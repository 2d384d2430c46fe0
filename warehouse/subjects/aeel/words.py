"""The wording that the workbook and the report share."""

from warehouse.subjects.aeel.settings import AeelSettings

GAPS = {
    "module": "Critical module with no line",
    "function": "Critical function with no line",
    "no_module": "Function in no module",
}


def thresholds(options: AeelSettings) -> str:
    themes = " or ".join(options.critical_themes) or "any theme"
    by_sum = f", when its sum reaches {options.critical_sum:g}" if options.critical_sum else ""
    return (
        f"A function is critical from a score of {options.critical_score:g} on {themes}. A module"
        f" is critical when one of its functions is{by_sum}, or when one of its errors has a"
        f" severity of {options.critical_severity} or more."
    )
