"""Health monitoring: the failures that it prevents, and the performance at which it pays."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import scipy

from retex.availability.model import Mission, System
from retex.errors import InputError

# A system's cost is nearly a polynomial in the detection probability, of a degree one above the
# failed units tolerated. It is interpolated through these Chebyshev points.
DETECTIONS = tuple(float(d) for d in (1 - np.cos(np.linspace(0, np.pi, 6))) / 2)


@dataclass(frozen=True)
class Monitor:
    """The monitoring of one item. Hours are flight hours, and false alarms are per unit.

    A warning is usable if, once `lead_hours` have passed, a stop fit for planned work comes before
    the failure. Such stops are `opportunity_hours` apart, by default one a day.
    """

    detection_probability: float
    false_alarms_per_hour: float
    warning_hours: float
    lead_hours: float = 0.0
    opportunity_hours: float | None = None

    def __post_init__(self) -> None:
        if not 0 <= self.detection_probability <= 1:
            cause = f"detection_probability is {self.detection_probability}"
            raise InputError(cause, "Give a probability from 0 to 1.")
        for field in ("false_alarms_per_hour", "warning_hours", "lead_hours"):
            if not 0 <= getattr(self, field) < math.inf:
                raise InputError(f"{field} is {getattr(self, field)}", "Give 0 or more.")
        if self.opportunity_hours is not None and not self.opportunity_hours > 0:
            cause = f"opportunity_hours is {self.opportunity_hours}"
            raise InputError(cause, "Give a number above 0.")

    def usable_share(self, mission: Mission) -> float:
        """Warnings fall anywhere between two stops, so the wait for the next is uniform."""
        between = self.opportunity_hours or mission.cycles_per_day * mission.flight_hours
        return min(max((self.warning_hours - self.lead_hours) / between, 0.0), 1.0)

    def false_alarms(self, installed: int, mission: Mission) -> float:
        return self.false_alarms_per_hour * installed * mission.cycles * mission.flight_hours


def with_monitoring(
    system: System,
    monitors: Mapping[str, Monitor],
    mission: Mission,
    detection: float | None = None,
) -> System:
    """The system with a monitor on each item named. `detection` replaces that of every monitor."""
    if unknown := sorted(set(monitors) - {item.name for item in system.items}):
        raise InputError(
            f"System {system.name!r} has no item {unknown[0]!r} to monitor", "Check its name."
        )
    shares = {
        name: monitor.usable_share(mission)
        * (monitor.detection_probability if detection is None else detection)
        for name, monitor in monitors.items()
    }
    items = (
        replace(item, prevented_share=shares[item.name]) if item.name in shares else item
        for item in system.items
    )
    return replace(system, items=tuple(items))


def break_even_detection(savings: Sequence[float]) -> float | None:
    """The lowest detection probability that saves 0 or more, or None if none does. `savings` are
    those at DETECTIONS, net of the cost of monitoring and of its false alarms."""
    if savings[0] >= 0:
        return 0.0
    saving = np.polynomial.Chebyshev.fit(DETECTIONS, savings, len(DETECTIONS) - 1)
    # The saving may fall again, where a planned replacement costs more than a deferred one.
    grid = np.linspace(0, 1, 1001)
    paying = np.flatnonzero(saving(grid) >= 0)
    if not paying.size:
        return None
    first = paying[0]
    return float(scipy.optimize.brentq(saving, grid[first - 1], grid[first])) if first else 0.0
