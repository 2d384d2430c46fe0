"""On simulated life data: how often the true model is chosen, how often 90% bounds cover the
truth, and the time taken beside that of a single Weibull fit.

    python -m benchmarks.life_populations [GROUPS]
"""

import sys
import time

import polars as pl

from retex.life import fit_populations, fit_weibull
from tests.retex.life.mixture_truth import DEFECTIVE, SINGLE, THREE, TWO, simulate

CASES = [
    ("weibull", SINGLE, 50, "exact"),
    ("weibull", SINGLE, 200, "rounded"),
    ("defective", DEFECTIVE[:1], 200, "intervals"),
    ("mixture_2", TWO, 200, "exact"),
    ("mixture_2", TWO, 200, "late intervals"),
    ("mixture_3", THREE, 200, "exact"),
    ("mixture_3", THREE, 200, "rounded"),
]


def main(groups: int) -> None:
    for seed, (model, truth, units, kind) in enumerate(CASES):
        data = simulate(seed, groups, units, DEFECTIVE if model == "defective" else truth, kind)
        start = time.process_time()
        fit_weibull(data)
        middle = time.process_time()
        right = fit_populations(data, screen=True).filter(model=model)
        ratio = (time.process_time() - middle) / (middle - start)
        covered = []
        for position, name in enumerate(("fraction", "beta", "eta")):
            true = pl.Series([law[position] for law in truth]).gather(right["population"] - 1)
            missed = (right[f"{name}_lower"] > true) | (right[f"{name}_upper"] < true)
            covered.append(f"{name} {1 - missed.sum() / right.height:.1%}")
        chosen = right["group"].n_unique() / groups
        print(f"{model}, {units} units, {kind}: chosen {chosen:.1%}", *covered, f"x{ratio:.0f}")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 200)
