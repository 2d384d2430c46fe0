"""The chance that a label is right, learnt from answers on texts that were held out."""

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit

# Of the normal prior on each coefficient. With no evidence, the chance is one half.
_PRIOR_SD = 2.0


def chance_right(held_out: np.ndarray, right: np.ndarray, signs: np.ndarray) -> np.ndarray:
    """Bayesian logistic regression of `right` on the rows of `held_out`, applied to `signs`."""
    if not len(right):
        return np.full(len(signs), 0.5)
    # Nothing shows that a wider margin than any tried is safer.
    signs = np.minimum(signs, held_out.max(axis=0))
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
    # The rule of succession: n trials cannot promise more.
    return np.minimum(chance, (len(right) + 1) / (len(right) + 2))
