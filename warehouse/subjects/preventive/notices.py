"""The cautions that accompany a best replacement time."""

import math

from retex.availability.intervals import Advice

CONSTANT = "The failure rate is constant or falling, so preventive replacement gains nothing."
FAILED = "The unit is past its threshold: replace it now."
WEAR_ALONE = "Only wear is counted, not the failures behind the item's MTBUR."
FLIGHT_HOURS = "The hours of the readings are taken as flight hours."

# The best times for the mission and for the long run are both given if their ratio exceeds this.
_APART = 1.25


def caution(advice: Advice, criterion: str, ages: bool, oi_per_failure: float) -> str | None:
    best, long_run = advice.best_cycles, advice.long_run_cycles
    if advice.verdict == "failed":
        return FAILED
    if advice.verdict == "no gain":
        if not ages:
            return CONSTANT
        if criterion == "interruptions" and not oi_per_failure:
            return "The item's failures never interrupt."
        if criterion == "interruptions":
            return "A new unit would fail as often."
        return "A planned replacement costs more than the failures that it would spare."
    if advice.verdict == "not in this mission":
        words = (
            "Doing no preventive work scores best here, but only because the mission ends before"
            " the unit wears out."
        )
        if long_run <= 1:
            return f"{words} If flying goes on, the sooner the better."
        return f"{words} If flying goes on, replace after {long_run:,.0f} cycles."
    if advice.verdict in ("now", "every stop") and criterion == "interruptions":
        return (
            "By interruptions alone, maintenance is free and so is done at once."
            f" Waiting up to {advice.latest_cycles:,.0f} cycles keeps 90% of the gain."
        )
    if math.isinf(long_run):
        return "The gain comes from where the mission ends: in the long run there is none."
    if max(best, long_run) > _APART * min(best, long_run) + 1:
        when = f"after {long_run:,.0f} cycles" if long_run > 1 else "at once"
        return f"The mission's end moves the best time. If flying goes on, replace {when}."
    return None
