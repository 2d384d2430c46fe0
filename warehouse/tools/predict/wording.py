"""The sentences of a prediction, which the terminal and the page share."""

import math

import polars as pl

from retex.warranty.library.build import THE_OTHERS
from warehouse.tools.predict.outcome import OWN_LAW, Outcome, library_laws, oldest_age_months

_FEWEST_DECIMALS, _MOST_DECIMALS = 6, 16


def decimals(rows: pl.DataFrame) -> int:
    """The number of decimals that shows three significant figures of each 1 - reliability."""
    return max([_FEWEST_DECIMALS, *map(_decimals, rows["unreliability"])])


def _decimals(gap: float, figures: int = 3) -> int:
    return min(figures - 1 - math.floor(math.log10(gap)), _MOST_DECIMALS) if gap > 0 else 0


def verdict(outcome: Outcome) -> str:
    """Says whether the target is met, with enough decimals to show on which side each figure
    lies."""
    row = outcome.verdict
    if row is None:
        return ""
    gaps = [_decimals(abs(row[name] - row["target"]), 1) for name in ("reliability", "lower")]
    places = max(decimals(pl.DataFrame([row])), *gaps)
    estimate, lower = (f"{row[name]:.{places}f}" for name in ("reliability", "lower"))
    target = f"The target, {row['target']} at {row['age_months']:g} months,"
    if not outcome.manifest:
        return f"{target} is {'met' if row['met'] else 'not met'} at the estimate ({estimate})."
    if row["met_at_lower_bound"]:
        finding = f"is met at the estimate ({estimate}) and at the lower bound ({lower})"
    elif row["met"]:
        finding = f"is met at the estimate ({estimate}), but not at the lower bound ({lower})"
    else:
        finding = f"is not met at the estimate ({estimate}), nor at the lower bound ({lower})"
    return f"{target} {finding}."


def cautions(outcome: Outcome) -> list[str]:
    diagram = outcome.system.diagram
    laws, oldest = library_laws(diagram), oldest_age_months(diagram)
    said = []
    if outcome.verdict and outcome.verdict["age_months"] > oldest:
        said.append(
            f"The verdict is extrapolated: a block was observed only to {oldest:g} months, and new"
            " failure modes may appear later."
        )
    if OWN_LAW in outcome.shares["flags"]:
        said.append("The bounds hold no uncertainty for the laws written in the file.")
    pools = {law.product for law in laws if law.component == THE_OTHERS}
    said += [
        f'{law.name} is also part of "{THE_OTHERS}", so it counts twice.'
        for law in laws
        if law.product in pools and law.row["status"] == "pooled" and law.component != THE_OTHERS
    ]
    return said


def source(outcome: Outcome) -> str:
    manifest = outcome.manifest
    if not manifest:
        return "No block comes from the library."
    named = f", edition {outcome.edition}" if outcome.edition not in (None, manifest["id"]) else ""
    simulated = " Its data are simulated." if manifest["settings"].get("simulated") else ""
    return f"The library is that of release {manifest['id']}{named}.{simulated}"


def level(outcome: Outcome) -> str:
    if not outcome.manifest:
        return ""
    return f"Bounds are two-sided at {outcome.manifest['settings']['confidence'] * 100:g}%."
