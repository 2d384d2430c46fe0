"""The dispatch forecast against a simulation: its speed and memory, or its errors under stress.

Run: python benchmarks/dispatch.py [speed | accuracy]
"""

import sys
import time
import tracemalloc
from collections.abc import Callable
from functools import partial

import numpy as np

from retex.availability.dispatch import forecast_dispatch
from retex.availability.model import Condition, Mission, System
from tests.retex.availability.dispatch_cases import CASES, MISSION, WORST, item
from tests.retex.availability.dispatch_truth import simulate

SYSTEMS, CYCLES, PRECISION = 40, 10_000, 0.01
LAYOUTS = ((6, 4, 10), (3, 2, 10), (2, 1, 3), (4, 2, 120), (1, 1, 10))
SAMPLED_SYSTEMS, PILOT_MISSIONS, TIMED_CYCLES = 3, 500, 1000
ACCURACY_MISSIONS = 100_000


def aircraft(ageing: bool) -> list[System]:
    """200 simulated items: systems of five, of which two share a condition."""
    rng = np.random.default_rng(6)
    systems = []
    for number in range(SYSTEMS):
        items = []
        for at, layout in enumerate(LAYOUTS):
            hours = float(np.exp(rng.uniform(np.log(5000), np.log(50_000))))
            law = {"beta": rng.uniform(1.5, 3), "eta_hours": hours}
            law |= {"preventive_cycles": 4000} if at == 0 else {}
            items.append(item(f"i{at}", *layout, **(law if ageing else {"mtbur_hours": hours})))
        systems.append(System(f"s{number}", items, [Condition("both", {"i0": 1, "i1": 1})]))
    return systems


def seconds(work: Callable[[], object], repeats: int = 1) -> float:
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def simulation_seconds(systems: list[System]) -> tuple[float, float, float]:
    """Missions for a 95% interval of 1% on a system's total, and the time of each simulation.

    A few systems are timed, the slower way over a part of the cycles, and the time is scaled.
    """
    found = []
    for system in systems[:SAMPLED_SYSTEMS]:
        oi = simulate(system, Mission(CYCLES, 4, 1.5), PILOT_MISSIONS)[:, :3].sum(axis=1)
        missions = int((1.96 * oi.std() / oi.mean() / PRECISION) ** 2)
        part = partial(simulate, system, Mission(TIMED_CYCLES, 4, 1.5), missions)
        each_cycle = seconds(partial(part, draw_each_cycle=True)) * CYCLES / TIMED_CYCLES
        whole = partial(simulate, system, Mission(CYCLES, 4, 1.5), missions)
        found.append([missions, each_cycle, seconds(whole)])
    missions, each_cycle, each_life = np.mean(found, axis=0)
    return missions, each_cycle * len(systems), each_life * len(systems)


def speed() -> None:
    for ageing in (False, True):
        systems = aircraft(ageing)
        print("Ageing and preventive work" if ageing else "Constant rates")
        runs = {
            cycles: partial(forecast_dispatch, systems, Mission(cycles, 4, 1.5))
            for cycles in (CYCLES // 2, CYCLES, 2 * CYCLES)
        }
        times = {cycles: seconds(run, 2) for cycles, run in runs.items()}
        print("  " + ", ".join(f"{cycles:,} cycles {t:.2f} s" for cycles, t in times.items()))
        tracemalloc.start()
        runs[CYCLES]()
        print(f"  Peak allocation: {tracemalloc.get_traced_memory()[1] / 2**20:.0f} MiB")
        tracemalloc.stop()
        missions, *peers = simulation_seconds(systems)
        for draw, peer in zip(("cycle", "life"), peers, strict=True):
            print(
                f"  Simulation of {missions:,.0f} missions, a draw per unit and {draw}: "
                f"{peer:.0f} s, {peer / times[CYCLES]:.0f} times as long"
            )
        small = partial(forecast_dispatch, systems[:1], Mission(3000, 4, 1.5))
        print(f"  One system over 3,000 cycles: {1000 * seconds(small, 3):.0f} ms")


def error(forecast: float, simulated: np.ndarray) -> str:
    mean, noise = simulated.mean(), 1.96 * simulated.std() / len(simulated) ** 0.5
    return f"{forecast / mean - 1:+.1%} ± {noise / mean:.1%}" if mean else "no NOGO"


def accuracy() -> None:
    print("| System | Interruptions | Error | NOGO error |\n|---|---|---|---|")
    for system in [*CASES, WORST]:
        (forecast,) = forecast_dispatch([system], MISSION)
        runs = simulate(system, MISSION, ACCURACY_MISSIONS)
        pairs = (forecast.oi, runs[:, :3].sum(axis=1)), (forecast.oi_nogo, runs[:, 0])
        errors = [error(ours.sum(), oi) for ours, oi in pairs]
        print(f"| {system.name} | {forecast.oi.sum():.4f} | {' | '.join(errors)} |", flush=True)


if __name__ == "__main__":
    accuracy() if sys.argv[1:] == ["accuracy"] else speed()
