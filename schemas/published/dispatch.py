"""Operational interruptions under the MMEL, their cost, and the worth of health monitoring."""

from typing import Any

from schemas.base import Published, column

DESIGN = ("architecture", "system", "mission")


def _bound(side: str, of: str) -> Any:
    return column(
        f"The {side} bound of {of}, with every MTBUR from removals at its confidence bound at once."
        " Empty if none comes from removals.",
        blank=True,
    )


def _cost(description: str) -> Any:
    return column(f"{description} Empty if a cost that it needs is not given.", blank=True)


class _Design(Published):
    architecture: str = column("The design of the system. Standard where mmel names none.")
    system: str = column("The system.")
    mission: str = column("The mission.")


class _Interruptions(_Design):
    oi_nogo: float = column("Expected interruptions because dispatch is forbidden.")
    oi_refused: float = column("Those because the captain refuses the degraded mode.")
    oi_accepted: float = column("Those caused while a repair is being deferred.")
    oi_total: float = column("The sum of the three.")
    oi_in_flight: float = column("The part of oi_total that occurs in flight.")
    oi_ground: float = column("The part that occurs on the ground.")
    cost: float = _cost("The expected cost of interruptions and maintenance.")
    bound_only: bool = column(
        "Whether the figures are a pessimistic bound and no estimate: a unit was never removed, and"
        " stands at the lower bound of its MTBUR."
    )


class _Totals(_Interruptions):
    urgent_replacements: float = column("Expected units restored at once.")
    deferred_replacements: float = column("Expected units whose repair is deferred.")
    preventive_replacements: float = column("Units replaced at the preventive interval.")


class AvailabilityForecast(_Interruptions):
    """One row per architecture, system, mission and cycle: what one aircraft can expect in that
    cycle alone, without health monitoring."""

    _key = (*DESIGN, "cycle")

    cycle: int = column("The cycle, from 1. All units start sound and new.")


class DispatchSummary(_Totals):
    """One row per architecture, system and mission: one aircraft's totals over the mission,
    without health monitoring."""

    _key = DESIGN

    cycles: int = column("The mission's cycles, and so its departures.")
    oi_total_lower: float = _bound("lower", "oi_total")
    oi_total_upper: float = _bound("upper", "oi_total")
    oi_per_100_departures: float = column("oi_total over cycles, times 100.")
    oi_per_100_departures_lower: float = _bound("lower", "oi_per_100_departures")
    oi_per_100_departures_upper: float = _bound("upper", "oi_per_100_departures")
    dispatch_reliability: float = column("The share of cycles with no interruption of any kind.")
    dispatch_reliability_lower: float = _bound("lower", "dispatch_reliability")
    dispatch_reliability_upper: float = _bound("upper", "dispatch_reliability")
    cost_lower: float = _bound("lower", "cost")
    cost_upper: float = _bound("upper", "cost")
    exact: bool = column("Whether the forecast approximates nothing.")
    method: str = column("What is exact, and what is approximated.")
    note: str = column("Why a figure is missing, or needs care.", blank=True)


class DispatchItems(_Totals):
    """One row per architecture, system, mission and item: its part of dispatch_summary, and where
    its failure law comes from. A NOGO across items counts for the item that fails last."""

    _key = (*DESIGN, "item")

    item: str = column("The item of the MMEL.")
    installed: int = column("The units installed.")
    required: int = column("The working units required for dispatch.")
    interval_days: float = column("The days that a failed unit may wait.")
    share: float = column("Its share of the system's oi_total. Empty if that is 0.", blank=True)
    source: str = column(
        "What gave the law: mtbur_hours in mmel, the removals, a Weibull law in mmel, the library.",
        isin=["mmel", "removals", "weibull", "library"],
    )
    mtbur_hours: float = column("Empty for a Weibull law, or with no removal.", blank=True)
    mtbur_hours_lower: float = column("Its lower confidence bound, from removals.", blank=True)
    mtbur_hours_upper: float = column("Its upper confidence bound, from removals.", blank=True)
    beta: float = column("The Weibull shape of an ageing unit.", blank=True)
    eta_hours: float = column("Its Weibull scale, in operating hours.", blank=True)
    note: str = column("What needs care.", blank=True)


class MonitoringComparison(_Design):
    """One row per architecture, system and mission with a monitored item: the totals without and
    with health monitoring, and the performance at which it pays."""

    _key = DESIGN

    monitored_items: str = column("The items monitored.")
    oi_without: float = column("Expected interruptions without monitoring.")
    oi_with: float = column("The same with it.")
    dispatch_reliability_without: float = column("The share of cycles with no interruption.")
    dispatch_reliability_with: float = column("The same with monitoring.")
    failures_prevented: float = column("Failures that become planned replacements.")
    false_alarms: float = column("Sound units replaced on a false alarm.")
    monitoring_cost: float = _cost("The cost of monitoring itself, over the mission.")
    cost_without: float = _cost("The expected cost without monitoring.")
    cost_with: float = _cost("The same with it, its own cost and its false alarms included.")
    saving: float = _cost("cost_without less cost_with.")
    break_even_detection: float = column(
        "The lowest detection probability, the same for all monitored items, at which the saving"
        " reaches 0. Empty with a note.",
        blank=True,
    )
    note: str = column("Why a figure is missing, or needs care.", blank=True)
