"""Forecasts made from early readings, against the outcome: the coverage of 90% intervals, and the
median absolute and signed relative errors of the median life.

    python -m benchmarks.remaining_life [UNITS [FOLDER OF PUBLIC DATA]]
"""

import sys
from pathlib import Path
from typing import Any

from tests.retex.degradation.wear_truth import KINDS, cut, outcome, real, simulate

# A lower threshold than the lasers' own is crossed by all 15, so that none is left out.
REAL = [
    ("lasers", 10, 1000),
    ("lasers", 10, 2000),
    ("lasers", 6, 1000),
    ("lasers", 6, 1500),
    ("blades", 30, 300),
    ("blades", 30, 400),
    ("blades", 26, 300),
]


def show(case: str, found: dict[str, Any]) -> None:
    print(
        f"{case:<42} {found['units']:>4} units  cover {found['coverage']:6.1%}"
        f"  error {found['error']:6.1%}  bias {found['bias']:+7.1%}  {found['model']}",
        flush=True,
    )


def main(total: int, folder: Path | None) -> None:
    if folder:
        for name, threshold, until in REAL:
            early = cut(real(folder, name)[0], threshold, until)
            show(f"{name} to {threshold}, read until {until}", outcome(*early))
    cases = [(kind, 10, 0.5) for kind in KINDS] + [("cracks", 10, 0.3), ("cracks", 3, 0.5)]
    for seed, (kind, units, seen) in enumerate([*cases, ("cracks", 1, 0.5)], 10):
        data = simulate(kind, seed, min(total // units, total // 4), units, seen)
        show(f"{kind}, {units} an item, {seen:.0%} of life read", outcome(*data))
    for model in ("linear", "exponential"):
        show(f"cracks, forced {model}", outcome(*simulate("cracks", 0, 10, 10), model=model))


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 400, Path(sys.argv[2]) if sys.argv[2:] else None)
