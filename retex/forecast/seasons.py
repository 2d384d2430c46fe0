"""The season: a factor for each month of the year, as far as the months of repair show one.

Its log is a yearly wave, plus a term of each month's own for a season with corners. Both are
Gaussian, with variances weighed by the marginal likelihood. A slow trend is set aside first, so
that a part of a year's rise is not taken for a season.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.special import logsumexp, softmax

from retex.forecast.dispersion import factor_variance
from retex.forecast.layout import Layout, ratio
from retex.forecast.posterior import times

_LEAST_MONTHS, _LEAST_MONTHS_FOR_CORNERS = 15, 24
_PRODUCT_ODDS, _PROJECT_ODDS, _NEEDED_ODDS = 0.4, 0.05, 4.0
# The deviations of the wave's terms and of the corners.
_CANDIDATES = np.array([(0.04, 0), (0.12, 0), (0.3, 0), (0.04, 0.03), (0.2, 0.08), (0.4, 0.3)])
_YEAR = np.arange(12)
_WAVE, _CORNERS = np.cos(np.pi / 6 * (_YEAR[:, None] - _YEAR)), np.eye(12) - 1 / 12
_COVARIANCES = np.tensordot(_CANDIDATES**2, np.stack([_WAVE, _CORNERS]), 1)


def fit_seasons(layout: Layout, claims: NDArray, expected: NDArray, months: NDArray) -> NDArray:
    """Factors of mean 1, of shape (projects, 12), by month modulo 12.

    `claims` and `expected`, which has no season in it, have shape (projects, months). A project
    has its product's season, unless its own months show another.
    """
    season = _season(layout.by_product(claims), layout.by_product(expected), months, _PRODUCT_ODDS)
    season = season[layout.product_of]
    several = np.flatnonzero(np.bincount(layout.product_of)[layout.product_of] > 1)
    if several.size:
        expected = (expected * season[:, months % 12])[several]
        season[several] *= _season(claims[several], expected, months, _PROJECT_ODDS)
    return season / season.mean(1, keepdims=True)


def _season(claims: NDArray, expected: NDArray, months: NDArray, odds: float) -> NDArray:
    of_year, shown = np.eye(12)[months % 12], np.ones(len(claims), bool)
    length = np.count_nonzero(expected >= 1, axis=1)[:, None]
    needed = np.where(_CANDIDATES[:, 1] > 0, _LEAST_MONTHS_FOR_CORNERS, _LEAST_MONTHS)
    prior = np.where(length >= needed, np.log(odds / len(_CANDIDATES)), -np.inf)
    shares = ratio(expected, expected.sum(1, keepdims=True))
    years = (months - shares @ months[:, None]) / 12
    trend = years[..., None] ** np.arange(3)
    log_season, series = np.zeros((len(claims), 12)), np.flatnonzero(length >= _LEAST_MONTHS)
    for _ in range(3):
        if not series.size:
            break
        found, logs, slow = claims[series], log_season[series] @ of_year.T, trend[series]
        mean = expected[series] * np.exp(logs)
        mean *= ratio(found.sum(1), mean.sum(1))[:, None]
        weight = mean / (1 + factor_variance(found, mean, evidence=0)[:, None] * mean)
        pull = weight * (logs + ratio(found - mean, mean))
        cross = of_year.T @ (slow * weight[..., None])
        aside = cross @ np.linalg.inv(slow.mT @ (slow * weight[..., None]) + np.eye(3) / 4)
        information = (weight @ of_year)[..., None] * np.eye(12) - aside @ cross.mT
        score = (pull @ of_year - times(aside, times(slow.mT, pull)))[:, None]
        gain = np.eye(12) + information[:, None] @ _COVARIANCES
        means = times(_COVARIANCES, np.linalg.solve(gain, score[..., None])[..., 0])
        evidence = prior[series] + ((means * score).sum(2) - np.linalg.slogdet(gain)[1]) / 2
        log_season[series] = np.clip(times(means.mT, softmax(evidence, axis=1)), -2, 2)
        # Until a season is taken out it counts as scatter, so the first test is a cautious one.
        log_odds = logsumexp(evidence, axis=1)
        shown[series] = log_odds >= np.log(_NEEDED_ODDS)
        series = series[log_odds > 0]
    return np.exp(log_season * shown[:, None])
