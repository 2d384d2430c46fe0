"""The chance that a label is right, learnt from answers on texts that were held out."""

import numpy as np
import polars as pl
from scipy.optimize import minimize
from scipy.special import expit

# The standard deviation of each coefficient's normal prior. With no evidence, the chance is 0.5.
_PRIOR_SD = 2.0
# The chance is capped as if there had been this many more trials, half of them wrong, so that
# a few lucky trials cannot give a high confidence.
_DOUBT = 10
SIGNS = ("margin", "score", "known_share")


def chance_right(tried: pl.DataFrame, answers: pl.DataFrame) -> np.ndarray:
    """The probability that each of `answers` is right, from its columns `SIGNS`.

    `tried` holds answers on held-out examples, with the same columns and `right`.
    """
    known = pl.col("known_share") > 0
    # With no known word, the label is a guess from a few letters, and is judged apart.
    guesses = tried.filter(~known)
    guessed = np.minimum(_regress(guesses, answers), 0.5) if guesses.height else 0.0
    read = _within_trials(tried.filter(known), answers)
    return np.where(answers["known_share"].to_numpy() > 0, read, guessed)


def _within_trials(tried: pl.DataFrame, answers: pl.DataFrame) -> np.ndarray:
    """The regression's probability, lowered towards 0.5 for texts harder than any that were
    tried."""
    if tried.is_empty():
        return np.full(answers.height, 0.5)
    chance, trust = _regress(tried, answers), np.ones(answers.height)
    for sign in ("margin", "known_share"):
        lowest = max(np.quantile(tried[sign].to_numpy(), 0.01), 1e-9)
        trust *= np.minimum(answers[sign].to_numpy() / lowest, 1)
    return np.minimum(chance, 0.5 + (chance - 0.5) * trust)


def _regress(tried: pl.DataFrame, answers: pl.DataFrame) -> np.ndarray:
    """Bayesian logistic regression of `right` on the signs."""
    held_out, right = tried.select(SIGNS).to_numpy(), tried["right"].to_numpy()
    # Nothing shows that a wider margin than any tried is safer.
    signs = np.minimum(answers.select(SIGNS).to_numpy(), held_out.max(axis=0))
    x, new = (np.column_stack([np.ones(len(rows)), rows]) for rows in (held_out, signs))

    def loss(w: np.ndarray) -> tuple[float, np.ndarray]:
        z = x @ w
        value = (np.logaddexp(0, z) - right * z).sum() + w @ w / (2 * _PRIOR_SD**2)
        return value, x.T @ (expit(z) - right) + w / _PRIOR_SD**2

    def curvature(w: np.ndarray) -> np.ndarray:
        p = expit(x @ w)
        return (x.T * (p * (1 - p))) @ x + np.eye(len(w)) / _PRIOR_SD**2

    w = minimize(loss, np.zeros(x.shape[1]), jac=True, hess=curvature, method="trust-exact").x
    variance = ((new @ np.linalg.inv(curvature(w))) * new).sum(axis=1)
    # The mean over the coefficients' uncertainty, by the probit approximation.
    chance = expit(new @ w / np.sqrt(1 + np.pi * variance / 8))
    return np.minimum(chance, (len(right) + _DOUBT / 2) / (len(right) + _DOUBT))
