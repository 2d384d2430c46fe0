"""When to replace a unit before it fails: the best time, and the whole curve around it.

The best time minimises one of these sums over the mission, of expected counts:

    cost             failure_cost * failures + preventive_cost * preventive replacements
    interruptions    oi_per_failure * failures
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from retex.availability.long_run import ages, long_run_age, long_run_time
from retex.availability.renewals import STEPS, Floats, Survival, cycles_until, renewals
from retex.errors import InputError

Criterion = Literal["interruptions", "cost"]
Verdict = Literal["replace", "now", "every stop", "failed", "not in this mission", "no gain"]

KEPT = 0.9  # the share of the gain that the latest time keeps
_POINTS = 60
_NEGLIGIBLE_FAILURES = 1e-6


@dataclass(frozen=True)
class Advice:
    """The best time for one position, in cycles; infinite means never.

    `latest_cycles` keeps 90% of what the best time gains. `long_run_cycles` is the best time if
    flying goes on after the mission. The sums are over the mission, at the best time and with no
    preventive work at all; costs are NaN where prices are missing.
    """

    verdict: Verdict
    best_cycles: float
    latest_cycles: float
    long_run_cycles: float
    interruptions: float
    interruptions_without: float
    cost: float
    cost_without: float
    curve_cycles: Floats
    curve_interruptions: Floats
    curve_cost: Floats


class PreventivePlan:
    """One position over a mission of `cycles`. `survival` is a new unit's, by cycles flown.

    A failure interrupts with `oi_per_failure` and costs `failure_cost`, interruption included.
    """

    def __init__(
        self,
        survival: Survival,
        cycles: int,
        oi_per_failure: float,
        failure_cost: float | None = None,
        preventive_cost: float | None = None,
    ) -> None:
        if not (cycles >= 1 and float(cycles).is_integer()):
            raise InputError(f"the mission has {cycles} cycles", "Give a whole number, 1 or more.")
        if not 0 <= oi_per_failure <= 1:
            raise InputError(f"oi_per_failure is {oi_per_failure}", "Give a probability.")
        for cost in (failure_cost, preventive_cost):
            if cost is not None and not 0 <= cost < math.inf:
                raise InputError(f"a cost is {cost}", "Give 0 or more, or None.")
        self._survival, self._cycles, self._oi = survival, int(cycles), oi_per_failure
        self._failure_cost = math.nan if failure_cost is None else failure_cost
        self._preventive_cost = math.nan if preventive_cost is None else preventive_cost
        self.ages = ages(survival)
        near = math.inf
        if self.ages and failure_cost and preventive_cost:
            near, _ = long_run_age(survival, failure_cost, preventive_cost)
        self._renewals = renewals(survival, self._cycles, near)

    def best_age(self, criterion: Criterion = "cost") -> Advice:
        """The age at which to replace every unit, starting with a new one."""
        prices = self._prices(criterion)
        times = self._renewals.ages
        failures, replacements = self._renewals.failures[:, -1], self._renewals.replacements[:, -1]
        if times[0] > 1 and self._cycles > 1:
            spared = float(self._survival(np.ones(1))[0])
            times = np.append(1, times)
            failures = np.append(self._cycles * (1 - spared), failures)
            replacements = np.append((self._cycles - 1) * spared, replacements)
        # Without ageing nothing can be gained, and rounding on the grid must not suggest it.
        if not self.ages:
            return self._advice(times, failures, replacements, prices, math.inf, "no gain")
        long_run, _ = long_run_age(self._survival, *prices)
        return self._advice(times, failures, replacements, prices, long_run)

    def best_times(self, units: Sequence[Survival], criterion: Criterion = "cost") -> list[Advice]:
        """The time from now at which to replace each unit, given its survival from now.

        By cost, its successors are replaced at the age that costs least over the cycles then left.
        By interruptions that age would be one cycle, so they are left until they fail.
        """
        prices = self._prices(criterion)
        if not units:
            return []
        later, end = self._renewals, self._cycles
        planned = criterion == "cost" and self.ages
        policy = np.full(len(later.cycles), -1)
        if planned:
            policy = (prices[0] * later.failures + prices[1] * later.replacements).argmin(axis=0)
        _, rate = long_run_age(self._survival, *prices, preventive=planned)

        def following(counts: Floats, start: Floats) -> Floats:
            chosen = counts[policy, np.arange(len(policy))]
            return np.interp(end - start, np.append(0, later.cycles), np.append(0, chosen))

        spans = np.array([min(end, cycles_until(unit, 1e-6)) for unit in units])
        times = np.round(spans[:, None] * np.linspace(0, 1, STEPS + 1))
        times = np.column_stack([times, np.full(len(units), end)])
        left = np.array([unit(row) for unit, row in zip(units, times, strict=True)])
        # A unit that has already failed is found in the first cycle.
        falling = -np.diff(np.where(times == 0, 1, left))
        stop = (times[:, :-1] + 1 + times[:, 1:]) / 2
        spared = np.where(times == 0, 1, left) * (times < end)
        failures = spared * following(later.failures, times)
        failures[:, 1:] += (falling * (1 + following(later.failures, stop))).cumsum(axis=1)
        replacements = spared * (1 + following(later.replacements, times))
        replacements[:, 1:] += (falling * following(later.replacements, stop)).cumsum(axis=1)
        policy[:] = -1
        without = (falling * (1 + following(later.failures, stop))).sum(axis=1)

        advice = []
        for i, unit in enumerate(units):
            at, kept = np.unique(times[i], return_index=True)
            at[-1] = math.inf
            failed = left[i, 0] < 1e-9
            long_run = 0.0 if failed else long_run_time(unit, *prices, rate)
            counts = failures[i, kept], replacements[i, kept]
            verdict: Verdict | None = "failed" if failed else None
            advice.append(self._advice(at, *counts, prices, long_run, verdict, without[i]))
        return advice

    def _prices(self, criterion: Criterion) -> tuple[float, float]:
        if criterion == "interruptions":
            return self._oi, 0.0
        if criterion != "cost":
            raise InputError(f"the criterion is {criterion!r}", "Choose interruptions or cost.")
        if math.isnan(self._failure_cost + self._preventive_cost):
            raise InputError("a cost is missing", "Give failure_cost and preventive_cost.")
        return self._failure_cost, self._preventive_cost

    def _advice(
        self,
        times: Floats,
        failures: Floats,
        replacements: Floats,
        prices: tuple[float, float],
        long_run: float,
        verdict: Verdict | None = None,
        without: float | None = None,
    ) -> Advice:
        """Chooses among `times`, the last of which is infinite, for no preventive work.

        `times`, `failures` and `replacements` have one shape. A given `verdict` overrules the
        curve.
        """
        best = latest = 0 if verdict == "failed" else len(times) - 1
        if verdict is None:
            value = prices[0] * failures + prices[1] * replacements
            gain = value[-1] - value
            if prices[0] and gain.max() > _NEGLIGIBLE_FAILURES * prices[0]:
                # If preventive work is free, the curve is often flat at first. Take the earliest
                # time, or rounding would choose at random.
                at_once = not prices[1] and gain[0] >= 0.999 * gain.max()
                best = 0 if at_once else int(gain.argmax())
                latest = best + int((gain[best:] < KEPT * gain[best]).argmax()) - 1
                verdict = "replace" if best else "every stop" if times[0] else "now"
            else:
                verdict = "not in this mission" if math.isfinite(long_run) else "no gain"
        without = failures[-1] if without is None else without
        cost = self._failure_cost * failures + self._preventive_cost * replacements
        shown = np.linspace(0, len(times) - 1, _POINTS).round().astype(int)
        shown = np.union1d(shown, [best, latest])
        return Advice(
            verdict,
            float(times[best]),
            float(times[latest]),
            long_run,
            float(self._oi * failures[best]),
            float(self._oi * without),
            float(cost[best]),
            float(self._failure_cost * without),
            np.minimum(times[shown], self._cycles),
            self._oi * failures[shown],
            cost[shown],
        )
