"""How much months of production usually differ, beyond the chance in their counts.

Each month's claim rate has a random factor, whose logarithm has the variance `tau^2`. Only pairs
of consecutive months are compared, so that a fix or a trend is not taken for scatter.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import special

from retex.early_warning.limits import score
from retex.forecast.layout import membership, ratio

_TAU = np.array([0, 0.05, 0.1, 0.15, 0.21, 0.28, 0.37, 0.5, 0.7])
_PRIOR = np.array([0.63, 0.06, 0.06, 0.06, 0.07, 0.1, 0.0185, 0.0014, 0.0001])
# Too low a scatter costs more than too high a one, so tests allow for this multiple of `tau`.
_MARGIN = 1.15
# This share of the pairs holds a bad month or a step, which adds this variance to their log ratio.
_ODD_SHARE, _ODD_VARIANCE = 0.04, 1.0
# Consecutive pairs share a month, so three of them tell as much as two independent ones.
_PAIR_WEIGHT = 2 / 3
# The chance that a series scatters in a way of its own, unlike those that it borrows from.
_UNLIKE = 0.1
# Beside the workspace's other products, the prior counts for this many products.
PRIOR_PRODUCTS = 0.5


@dataclass(frozen=True)
class Pairs:
    """The log-likelihood of each value of `tau`, which is the last axis.

    `by_look` has shape (series, months, looks, values), and is that of a month and the one before.
    `by_time` has shape (series, calendar months, values), and sums all the pairs as known then.
    """

    by_look: NDArray
    by_time: NDArray

    @classmethod
    def of(cls, counts: NDArray, exposure: NDArray) -> "Pairs":
        """Both arrays have shape (series, months, looks). Of the `n` claims that two months had at
        the same looks, the later has the share `s` of the exposure, and a count of variance

            n s (1 - s) * (1 + (n - 1) s (1 - s) * 2 tau^2)
        """
        series, months, looks = counts.shape
        by_look = np.zeros((series, months, looks, _TAU.size), np.float32)
        steps = np.zeros((series, months + looks, _TAU.size))
        total, excess, chance = np.zeros((3, series, months - 1))
        for look in range(looks):
            later, earlier = exposure[:, 1:, look], exposure[:, :-1, look]
            live = (later > 0) & (earlier > 0)
            share, own = ratio(later * live, later + earlier), counts[:, 1:, look] * live
            both = own + counts[:, :-1, look] * live
            total += both
            excess += own - both * share
            chance += both * share * (1 - share)
            weight = chance * ratio(total - 1, total)
            by_look[:, 1:, look] = _log_likelihood(ratio(excess**2, chance), weight)
            before = by_look[:, :, look - 1] if look else 0
            steps[:, look : look + months] += by_look[:, :, look] - before
        return cls(by_look, steps.cumsum(axis=1))

    def without(self, series: NDArray, first: NDArray, width: NDArray, now: NDArray) -> NDArray:
        """The log-likelihood at `now`, less the pairs that touch `width` months from `first`."""
        _, months, looks, _ = self.by_look.shape
        rest = self.by_time[series, now.clip(max=self.by_time.shape[1] - 1)]
        for step in range(width.max(initial=0) + 1):
            month = first + step
            touches = (step <= width) & (month < months) & (month <= now)
            own = self.by_look[series, month.clip(max=months - 1), (now - month).clip(0, looks - 1)]
            rest -= own * touches[:, None]
        return rest

    def pooled(self, group_of: NDArray) -> "Pairs":
        members = membership(group_of)
        return Pairs(
            *(
                (members @ each.reshape(len(each), np.prod(each.shape[1:]))).reshape(
                    -1, *each.shape[1:]
                )
                for each in (self.by_look, self.by_time)
            )
        )


class Scatter:
    """The scatter of each project's claims, which borrows from the other projects of its product.
    They borrow in turn from the other products, which is all that a launch has to go by.

    The months under test never count towards their own scatter, nor does what came later.
    """

    def __init__(self, claims: NDArray, exposure: NDArray, product_of: NDArray) -> None:
        self._product_of = product_of
        self._own = Pairs.of(claims, exposure)
        self._product = self._own.pooled(product_of)
        # Projects may share their good and bad months, so the others count for less than their sum.
        others = np.bincount(product_of, exposure.any(axis=(1, 2))) - 1
        self._weight = 1 / np.sqrt(others.clip(1))
        self._elsewhere = _of_other_products(self._product.by_time * self._weight[:, None, None])

    def belief(self, project: NDArray, first: NDArray, width: NDArray, now: NDArray) -> NDArray:
        """The posterior of `tau` for each test, of shape (tests, values)."""
        product = self._product_of[project]
        own = self._own.without(project, first, width, now)
        others = self._product.without(product, first, width, now) - own
        elsewhere = self._elsewhere[product, now.clip(max=self._elsewhere.shape[1] - 1)]
        return posterior(own, posterior(others * self._weight[product, None], elsewhere))


def _of_other_products(log_likelihood: NDArray) -> NDArray:
    """By product and calendar month, the belief that it scatters like any one of the others. Each
    counts as far as its months tell a usual scatter from none."""
    told = -np.expm1(-np.ptp(log_likelihood[..., _TAU < 0.3], axis=2, keepdims=True))
    beliefs = told * posterior(log_likelihood.reshape(-1, _TAU.size)).reshape(log_likelihood.shape)
    weights = (beliefs.sum(axis=0) - beliefs).clip(0) + PRIOR_PRODUCTS * _PRIOR
    return weights / weights.sum(axis=2, keepdims=True)


def posterior(log_likelihood: NDArray, borrowed: NDArray = _PRIOR) -> NDArray:
    weights = np.exp(log_likelihood - log_likelihood.max(axis=1, keepdims=True))
    weights *= (1 - _UNLIKE) * borrowed + _UNLIKE * _PRIOR
    return weights / weights.sum(axis=1, keepdims=True)


def of_a_part(belief: NDArray) -> NDArray:
    """What the scatter of all claims says of one finding's. It is the same if the findings move
    together, and about twice as wide if each moves alone."""
    place = np.abs(_TAU[:, None] - 2 * _TAU).argmin(axis=0)
    return (belief + (membership(place) @ belief.T).T) / 2


def scattered_score(
    count: NDArray, reference: NDArray, odds: NDArray, spread: NDArray, belief: NDArray
) -> NDArray:
    """The `score` whose tail is the mean of the tails that the values of `tau` give. `spread` is
    the variance of the test's log ratio, for each unit of `tau^2`."""
    variances = spread[:, None] * (_MARGIN * _TAU) ** 2
    scores = score(count[:, None], reference[:, None], odds[:, None], variances)
    tail = special.logsumexp(special.log_ndtr(-scores), axis=1, b=belief)
    return -special.ndtri_exp(tail.clip(max=-1e-12))


def variance(belief: NDArray) -> NDArray:
    """The posterior mean of `tau^2`."""
    return (belief * (_MARGIN * _TAU) ** 2).sum(axis=1)


def _log_likelihood(squares: NDArray, weight: NDArray) -> NDArray:
    squares, weight = (each.astype(np.float32)[..., None] for each in (squares, weight))
    usual = 1 + weight * (2 * _TAU**2).astype(np.float32)
    odd = usual + weight * _ODD_VARIANCE
    # With the wider density taken out as a factor, nothing underflows.
    narrow = np.sqrt(odd / usual) * np.exp(np.maximum(squares / 2 * (1 / odd - 1 / usual), -50))
    mixed = (_ODD_SHARE + (1 - _ODD_SHARE) * narrow) / np.sqrt(odd)
    return _PAIR_WEIGHT * (np.log(mixed) - squares / 2 / odd)
