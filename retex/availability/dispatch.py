"""Operational interruptions and replacements under the MMEL, cycle by cycle."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from retex.availability.model import Mission, System

Array = NDArray[np.float64]


@dataclass(frozen=True)
class DispatchForecast:
    """One system. Each array has a row per cycle and a column per item; items add up.

    `oi_*` are probabilities of an interruption, and `oi_in_flight` is the part of their sum that
    happens in flight. The others are expected units replaced; a deferred one counts in the cycle
    in which it fails. `method` says in a sentence what is exact and what is approximated.
    """

    system: System
    oi_nogo: Array
    oi_refused: Array
    oi_accepted: Array
    oi_in_flight: Array
    urgent: Array
    deferred: Array
    preventive: Array
    monitored: Array
    exact: bool
    method: str

    @property
    def oi(self) -> Array:
        return self.oi_nogo + self.oi_refused + self.oi_accepted


def forecast_dispatch(systems: Sequence[System], mission: Mission) -> list[DispatchForecast]:
    """One forecast per system, in order. Variants cost least when passed in one call."""
    return [_first_order(system, mission) for system in systems]


def _first_order(system: System, mission: Mission) -> DispatchForecast:
    cycle = np.arange(mission.cycles)
    parts = []
    for item in system.items:
        rate = mission.flight_hours / (item.mtbur_hours or item.eta_hours or 1.0)
        due = np.full(mission.cycles, item.installed * -np.expm1(-rate))
        new = due * (1 - item.prevented_share)
        load = new * np.minimum(cycle, mission.deferral_flights(item))
        full = (load / (1 + load)) ** (item.installed - item.required)
        accepted = new * (1 - full) * item.accept_probability
        refused = new * (1 - full) - accepted
        oi = [new * full * item.oi_if_nogo, refused * item.oi_if_refused]
        oi.append(accepted * item.oi_if_accepted)
        planned = item.installed * ((cycle + 1) % (item.preventive_cycles or 10**9) == 0)
        parts.append(
            [*oi, sum(oi) * item.in_flight_share, new - accepted, accepted, planned, due - new]
        )
    a = np.array(parts).transpose(1, 2, 0)
    return DispatchForecast(
        system,
        a[0],
        a[1],
        a[2],
        a[3],
        a[4],
        a[5],
        a[6],
        a[7],
        False,
        "Approximate: first order, with no ageing and no conditions.",
    )
