"""The likelihood as a textbook writes it, searched with SciPy, and simulated data to try it on."""

import numpy as np
import polars as pl
from scipy import optimize


def life(*rows):
    """Rows of (lower, upper[, count[, entry]])."""
    full = [(*row, *(1, 0)[len(row) - 2 :]) for row in rows]
    schema = dict.fromkeys(["lower", "upper", "count", "entry"], pl.Float64)
    return pl.DataFrame(full, schema=schema, orient="row")


def likelihood(data):
    """The log-likelihood as a function of beta and of the log-hazard at a given age."""
    lower, upper, count, entry = (data[c].to_numpy() for c in ("lower", "upper", "count", "entry"))
    lower = np.maximum(lower, entry)
    exact, interval = lower == upper, lower < upper

    def loglik(beta, log_hazard, age):
        with np.errstate(all="ignore"):
            low, up, entered = (
                np.exp(log_hazard) * (t / age) ** beta for t in (lower, upper, entry)
            )
            terms = entered - low
            terms[exact] += np.log(beta * low / lower)[exact]
            terms[interval] += np.log(-np.expm1(low - up))[interval]
            value = count @ terms
        return value if np.isfinite(value) else -1e12

    return loglik


def highest(function, low, high):
    grid = np.linspace(low, high, 61)
    best = int(np.argmax([function(x) for x in grid]))
    around = grid[max(best - 1, 0)], grid[min(best + 1, 60)]
    options = {"xatol": 1e-10}
    return -optimize.minimize_scalar(lambda x: -function(x), bounds=around, options=options).fun


def best_at_shape(loglik, beta, age):
    return highest(lambda level: loglik(beta, level, age), -30, 15)


def best_through(loglik, log_hazard, age):
    return highest(lambda log_beta: loglik(np.exp(log_beta), log_hazard, age), np.log(1e-4), 5)


def simulate(seed, groups, units, kind, beta=1.7, eta=100.0):
    rng = np.random.default_rng(seed)
    size = groups * units
    entry = rng.uniform(0, 60, size) * rng.integers(0, 2, size) * ("late" in kind)
    age = eta * ((entry / eta) ** beta + rng.exponential(size=size)) ** (1 / beta)
    end = entry + rng.uniform(30, 160, size)
    lower, upper = age, age
    if "intervals" in kind:
        end = entry + np.ceil((end - entry) / 25) * 25
        lower = entry + np.floor((age - entry) / 25) * 25
        upper = entry + (np.floor((age - entry) / 25) + 1) * 25
    if "inspected" in kind:
        lower, upper = np.zeros(size), end
    if "mixed" in kind:
        timed = rng.random(size) < 0.5
        lower, upper = np.where(timed, age, lower), np.where(timed, age, upper)
    columns = {
        "group": np.repeat(np.arange(groups), units),
        "lower": np.where(age <= end, lower, end),
        "upper": np.where(age <= end, upper, np.nan),
        "count": np.ones(size),
        "entry": entry,
    }
    return pl.DataFrame(columns, nan_to_null=True)


KINDS = ["exact", "intervals", "inspected", "late", "late intervals", "late mixed intervals"]
