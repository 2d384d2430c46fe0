"""The mixture likelihood as a textbook writes it, and simulated mixtures."""

import numpy as np
import polars as pl
from scipy import optimize, special

TWO = [(0.3, 1.2, 20.0), (0.7, 4.0, 200.0)]
THREE = [(0.2, 1.5, 5.0), (0.3, 5.0, 60.0), (0.5, 7.0, 220.0)]
DEFECTIVE = [(0.25, 1.5, 40.0), (0.75, 1.0, 1e12)]
SINGLE = [(1.0, 1.7, 150.0)]


def simulate(seed, groups, units, truth, kind="exact"):
    """`truth` holds each population's fraction, beta and eta."""
    rng, size = np.random.default_rng(seed), groups * units
    fraction, beta, eta = np.transpose(truth)
    which = rng.choice(len(truth), size, p=fraction)
    age = eta[which] * rng.weibull(beta[which])
    entry = 10.0 * rng.integers(0, 3, size) * ("late" in kind)
    end = 10.0 * rng.integers(12, 35, size)
    lower = upper = np.round(age + 0.5) if "rounded" in kind else age
    if "intervals" in kind:
        lower = np.floor(age / 10) * 10
        upper = lower + 10
    columns = {
        "group": np.repeat(np.arange(groups), units),
        "lower": np.where(age <= end, lower, end),
        "upper": np.where(age <= end, upper, np.nan),
        "count": np.ones(size, int),
        "entry": entry,
    }
    return pl.DataFrame(columns, nan_to_null=True).filter(age > entry)


def likelihood(data):
    """A function of the fractions, betas and etas. Units outside the fractions never fail."""
    lower, upper, count, entry = (
        data[name].to_numpy()[:, None] for name in ("lower", "upper", "count", "entry")
    )

    def loglik(fraction, beta, eta):
        with np.errstate(all="ignore"):
            low, up, entered = (np.exp(-((t / eta) ** beta)) for t in (lower, upper, entry))
            density = low * beta / eta * (lower / eta) ** (beta - 1)
            never = max(1 - sum(fraction), 0)
            chance = np.where(np.isnan(upper), low, np.where(lower == upper, density, low - up))
            chance = chance @ fraction + never * np.isnan(upper[:, 0])
            value = count[:, 0] @ np.log(chance / (entered @ fraction + never))
        return value if np.isfinite(value) else -1e12

    return loglik


def highest(loglik, truth, fixed=None):
    """SciPy's maximum for one population and survivors, or for two.

    `fixed` is a position among the first fraction, the betas and the etas, and its value.
    """
    fraction, beta, eta = np.transpose(truth)
    k = len(truth)
    start = np.r_[special.logit(fraction[0]), np.log(beta), np.log(eta)]

    def loss(x):
        values = np.r_[special.expit(x[0]), np.exp(x[1:])]
        if fixed:
            values[fixed[0]] = fixed[1]
        shares = np.array([values[0], 1 - values[0]])[:k]
        return -loglik(shares, values[1 : 1 + k], values[1 + k :])

    return -optimize.minimize(loss, start, method="BFGS").fun
