"""Times one Python peer for `benchmarks.fits`, in the peer's own environment, without Retex.

Arguments: the peer's name and a CSV file of blocks. Prints its version, then a line per block:
CPU seconds, beta, eta and the standard error of log beta. A fit that fails gives NaN.
"""

import importlib
import importlib.metadata
import sys
import time
import warnings
from typing import Any

import numpy as np
from numpy.typing import NDArray

NOT_INSTALLED = 3
Answer = tuple[float, float, float]


def surpyval(peer: Any, lower: NDArray, upper: NDArray, count: NDArray) -> Answer:
    running = np.isinf(upper)
    # Its codes: 1 is censored on the right, -1 on the left, 2 in an interval.
    censoring = np.select([running, lower == 0], [1, -1], 2)
    ages = np.column_stack([np.where(lower == 0, upper, lower), np.where(running, lower, upper)])
    fit = peer.Weibull.fit(x=ages, c=censoring, n=count.astype(int))
    eta, beta = fit.params
    return beta, eta, np.sqrt(fit.hess_inv[1, 1]) / beta


def lifelines(peer: Any, lower: NDArray, upper: NDArray, count: NDArray) -> Answer:
    fit = peer.WeibullFitter().fit_interval_censoring(lower, upper, weights=count)
    return fit.rho_, fit.lambda_, np.sqrt(fit.variance_matrix_.iloc[1, 1]) / fit.rho_


def reliability(peer: Any, lower: NDArray, upper: NDArray, count: NDArray) -> Answer:
    """It takes no intervals, so each failure is put in the middle of its month."""
    running = np.isinf(upper)
    table = importlib.import_module("pandas").DataFrame(
        {
            "category": np.where(running, "C", "F"),
            "time": np.where(running, lower, lower + 0.5),
            "quantity": count.astype(int),
        }
    )
    fit = peer.Fitters.Fit_Weibull_2P_grouped(
        table, show_probability_plot=False, print_results=False
    )
    return fit.beta, fit.alpha, fit.beta_SE / fit.beta


PEERS = {fit.__name__: fit for fit in (surpyval, lifelines, reliability)}


def main(name: str, path: str) -> None:
    warnings.simplefilter("ignore")
    try:
        print(importlib.metadata.version(name))
    except importlib.metadata.PackageNotFoundError:
        sys.exit(NOT_INSTALLED)
    peer = importlib.import_module(name)
    rows = np.genfromtxt(path, delimiter=",", skip_header=1, filling_values=np.inf)
    blocks = np.split(rows[:, 1:], np.flatnonzero(np.diff(rows[:, 0])) + 1)
    for number, block in enumerate([blocks[0], *blocks]):
        start = time.process_time()
        try:
            answer = PEERS[name](peer, *block.T)
        except Exception as error:
            print(f"{name} failed on a block: {error!r:.100}", file=sys.stderr)
            answer = (np.nan, np.nan, np.nan)
        if number > 0:  # the first fit only warms up
            print(time.process_time() - start, *answer)


if __name__ == "__main__":
    main(*sys.argv[1:])
