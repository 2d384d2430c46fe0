"""The Poisson model written the slow, plain way, and life tables drawn from it."""

import numpy as np
import polars as pl
from scipy import integrate, optimize, stats

SUFFIXES = {"ordinary": "", "limit": "_at_limit", "completed": "_completed"}


def integrated_growth(mis, kind, beta):
    """The cumulative hazard met in the cell, averaged over the day of sale."""
    if kind == "completed":
        return (mis + 1.0) ** beta - float(mis) ** beta
    limit = mis if kind == "limit" else np.inf

    def gained(sold):
        return min(mis + 1 - sold, limit) ** beta - max(mis - sold, 0) ** beta

    return integrate.quad(gained, 0, 1, epsabs=0, epsrel=1e-11)[0]


def plain_growth(mis, kind, beta):
    if kind == "completed":
        return (mis + 1.0) ** beta - (mis + 0.0) ** beta
    limit = mis + (0.0 if kind == "limit" else 2.0)

    def g(t):
        inside = np.clip(t, 0, limit) ** (beta + 1) / (beta + 1)
        return inside + np.maximum(t - limit, 0) * limit**beta

    return g(mis + 1) - 2 * g(mis) + g(mis - 1)


def draw_tables(beta, failures, *, blocks=1, months=36, seed=0, mixed=False, volume=1.0):
    """Life tables that expect `failures` a block, and the true eta."""
    rng = np.random.default_rng(seed)
    mis = np.arange(months + 1)
    fleet = volume * 1e5 * (1 - mis / (months + 4))
    exposures = {"ordinary": fleet}
    if mixed:
        exposures = {
            "ordinary": fleet * 0.4 * (mis < months),
            "limit": fleet * 0.4 * np.isin(mis, [months // 2, months]),
            "completed": fleet * 0.3 * (mis < months),
        }
    means = {kind: e * plain_growth(mis, kind, beta) for kind, e in exposures.items()}
    rate = failures / sum(mean.sum() for mean in means.values())
    columns = {"failures": 0, "exposure": 0.0}
    for kind, exposure in exposures.items():
        counts = rng.poisson(np.tile(means[kind] * rate, blocks))
        for name, values in (("failures", counts), ("exposure", np.tile(exposure, blocks))):
            columns[name] = columns[name] + values
            if SUFFIXES[kind]:
                columns[name + SUFFIXES[kind]] = values
    keys = {"block": np.repeat(np.arange(blocks), mis.size), "mis": np.tile(mis, blocks)}
    return pl.DataFrame(keys | columns), rate ** (-1 / beta)


class BruteForce:
    """One block's likelihood in (log beta, log of the cumulative hazard at `age`)."""

    def __init__(self, table):
        self.mis = table["mis"].to_numpy()
        self.cells = {
            kind: table.select("failures" + suffix, "exposure" + suffix).to_numpy().T
            for kind, suffix in SUFFIXES.items()
            if "failures" + suffix in table.columns
        }
        self.cells["ordinary"] = 2 * self.cells["ordinary"] - sum(self.cells.values())
        best = optimize.minimize(
            lambda x: -self.loglik(x[0], x[1], 12),
            [0, -8],
            method="Nelder-Mead",
            options={"xatol": 1e-9, "fatol": 1e-11, "maxiter": 2000},
        )
        self.log_beta, self.peak = best.x[0], -best.fun
        self.beta = np.exp(self.log_beta)
        self.log_eta = np.log(12) - best.x[1] / self.beta

    def loglik(self, log_beta, log_hazard, age):
        beta, total = np.exp(log_beta), 0.0
        rate = np.exp(np.clip(log_hazard - beta * np.log(age), -400, 400))
        for kind, (counts, exposure) in self.cells.items():
            used = exposure > 1e-6
            mean = exposure[used] * plain_growth(self.mis[used], kind, beta) * rate
            total += stats.poisson._logpmf(counts[used], mean).sum()
        return total

    def drop_at_shape(self, beta):
        return self._drop(lambda h: self.loglik(np.log(beta), h, 12), (-40, 5))

    def drop_at_hazard(self, hazard, age):
        return self._drop(lambda b: self.loglik(b, np.log(hazard), age), (-3.5, 3))

    def _drop(self, loglik, limits):
        """Twice the fall from the peak, once the other parameter is at its best."""
        grid = np.linspace(*limits, 60)
        start = grid[np.argmax([loglik(x) for x in grid])]
        step = grid[1] - grid[0]
        best = optimize.minimize_scalar(
            lambda x: -loglik(x), bounds=(start - step, start + step), options={"xatol": 1e-10}
        )
        return 2 * (self.peak + best.fun)
