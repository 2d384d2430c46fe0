"""The log-likelihood of Weibull mixtures on life data, with its gradient and Hessian.

With x = log(age / the group's oldest age), a mixture of K populations has the reliability

    R(x) = sum over k of fraction[k] exp(-exp(beta[k] (x - log_scale[k])))

    loglik = sum over failures of count * log(R(lower) - R(upper))
           + sum over survivors of count * log(R(lower))
           - sum over late entries of count * log(R(entry))

An exact age counts as a very short interval, and `Data.offset` turns the result into a density.

`theta` has shape (fits, 3 K - 1): K log scales, K log shapes and K - 1 logits. Logit k gives
population k's share of the units that are in no earlier population, so the first logit gives a
plain fraction.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import expit, log_expit

from retex.life.mixtures.ages import Ages, Blocks
from retex.numerics.ascent import climb
from retex.numerics.roots import Floats, Indices

MIN_SHAPE, MAX_SHAPE = 0.05, 50.0
LOG_SCALES, LOGITS = (-60.0, 200.0), (-20.0, 20.0)
# The log scale of the population that never fails.
NEVER = 1e3
# Blocks evaluated at once: few enough for the arrays to stay in the processor's cache.
BATCH_BLOCKS = 500
# Below this log of survival, an entry and its exit would cancel to rounding noise.
HOPELESS = -1e5


class Height(NamedTuple):
    """The log-likelihood (fits,), its gradient (fits, 3 K - 1) and its Hessian.

    `attributed`, of shape (fits, K), is the expected number of the observed failures that come
    from each population.
    """

    loglik: Floats
    gradient: Floats
    hessian: Floats
    attributed: Floats


def populations(theta: Floats) -> int:
    return (theta.shape[1] + 1) // 3


def unpack(theta: Floats) -> tuple[Floats, Floats, Floats]:
    """The log scales, log shapes and log fractions of `theta`, each of shape (fits, K)."""
    k = populations(theta)
    logit = theta[:, 2 * k :]
    log_fraction = np.zeros((len(theta), k))
    log_fraction[:, :-1] = log_expit(logit)
    log_fraction[:, 1:] += np.cumsum(log_expit(-logit), axis=1)
    return theta[:, :k], theta[:, k : 2 * k], log_fraction


def pack(log_scale: Floats, log_shape: Floats, log_fraction: Floats) -> Floats:
    """The inverse of `unpack`."""
    later = np.logaddexp.accumulate(log_fraction[:, :0:-1], axis=1)[:, ::-1]
    return np.hstack([log_scale, log_shape, log_fraction[:, :-1] - later])


def limits(k: int, *, defective: bool) -> tuple[Floats, Floats]:
    """The lowest and highest `theta`. The defective model's second population never fails."""
    ranges = np.array([LOG_SCALES] * k + [np.log([MIN_SHAPE, MAX_SHAPE])] * k + [LOGITS] * (k - 1))
    if defective:
        ranges[1], ranges[3] = NEVER, 0.0
    return ranges[:, 0], ranges[:, 1]


def maximise(
    ages: Ages,
    groups: Indices,
    start: Floats,
    box: tuple[Floats, Floats],
    tolerance: float,
    steps: int,
) -> tuple[Floats, Height]:
    """The local maximum above each row of `start`, on the data of that row's group."""
    return climb(
        lambda theta, rows: height(ages, groups[rows], theta), start, box, tolerance, steps
    )


def height(ages: Ages, groups: Indices, theta: Floats) -> Height:
    """The log-likelihood of each row `i` of `theta`, on the data of the group `groups[i]`."""
    k, laws = populations(theta), np.stack(unpack(theta))
    failed = _sums(ages.failed, groups, laws, failed=True)
    survived = _sums(ages.survived, groups, laws, failed=False)
    loglik, gradient, hessian = (a + b for a, b in zip(failed, survived, strict=True))

    # From log fractions to logits.
    share, own, later = expit(theta[:, None, 2 * k :]), np.eye(k, k - 1), np.tri(k, k - 1, -1)
    jacobian = np.zeros((len(theta), 3 * k, 3 * k - 1))
    jacobian[:, : 2 * k, : 2 * k] = np.eye(2 * k)
    jacobian[:, 2 * k :, 2 * k :] = own * (1 - share) - later * share
    hessian = jacobian.mT @ hessian @ jacobian
    logits = np.arange(2 * k, 3 * k - 1)
    bend = gradient[:, 2 * k :, None] * (own + later) * share * (1 - share)
    hessian[:, logits, logits] -= bend.sum(axis=1)
    return Height(loglik, (gradient[:, None] @ jacobian)[:, 0], hessian, failed[1][:, 2 * k :])


def _sums(blocks: Blocks, groups: Indices, laws: Floats, *, failed: bool) -> list[Floats]:
    cuts = np.flatnonzero(np.diff(np.cumsum(blocks.sizes[groups]) // BATCH_BLOCKS)) + 1
    parts = [
        _batch(blocks.take(groups[part]), laws[:, part], failed=failed)
        for part in np.split(np.arange(groups.size), cuts)
    ]
    return [np.concatenate(values) for values in zip(*parts, strict=True)]


def _batch(rows: Blocks, laws: Floats, *, failed: bool) -> tuple[Floats, Floats, Floats]:
    """The sums over these rows: log-likelihood (fits,), gradient (fits, 3 K) and Hessian.

    `laws` has shape (3, fits, K), as from `unpack`, and the derivatives are in those 3 K values.
    Working arrays have shape (K, blocks, rows of a block). In the names of derivatives, `z` is
    log H, `m` the log scale, `s` the log shape and `q` the log fraction.
    """
    k = laws.shape[2]
    log_scale, log_shape, log_fraction = np.repeat(laws.mT, rows.sizes, axis=2)[..., None]
    beta = np.exp(log_shape)
    end = beta * (rows.x - log_scale)
    span = beta * rows.width
    z = np.clip(end - span, -100.0, 30.0)
    term = d_z = d_zz = -np.exp(z)
    d_s = d_z * z
    d_zs = d_s + d_z
    d_ss = d_zs * z
    if failed:
        span = np.minimum(span, 100.0)
        part = -np.expm1(-span)
        lean = span * (1 - part) / part
        log_hazard, y_s = end + np.log(part), end + lean
        # Outside these limits the chance of failure is the hazard itself, or 1.
        hazard = np.exp(np.clip(log_hazard, -40.0, 4.0))
        chance = -np.expm1(-hazard)
        first = hazard * (1 - chance) / chance
        second = first * (1 - first - hazard)
        term = term + np.log(chance) + np.minimum(log_hazard + 40, 0)
        d_z, d_zz, d_s = d_z + first, d_zz + second, d_s + first * y_s
        d_zs = d_zs + second * y_s + first
        d_ss = d_ss + second * y_s**2 + first * (end + lean * (1 - lean - span))

    term = term + log_fraction
    top = term.max(axis=0)
    weight = np.exp(np.maximum(term - top, -200.0))
    total = weight.sum(axis=0)
    weight /= total
    terms = np.where(
        (top < HOPELESS) & (rows.count < 0), -np.inf, rows.count * (top + np.log(total))
    )

    d_m, counted = -beta * d_z, weight * rows.count
    score = np.concatenate([weight * d_m, weight * d_s, weight]).transpose(1, 0, 2)
    gradient = rows.total(np.einsum("bpr,br->bp", score, rows.count))
    hessian = -rows.total((score * rows.count[:, None]) @ score.mT)

    def summed(values: Floats) -> Floats:
        return rows.total(np.einsum("kbr,kbr->bk", counted, values))

    m, s, q = np.arange(3 * k).reshape(3, k)
    hessian[:, m, m] += summed(beta**2 * d_zz + d_m**2)
    hessian[:, s, s] += summed(d_ss + d_s**2)
    hessian[:, q, q] += gradient[:, q]
    mixed = summed(d_m * d_s - beta * d_zs)
    for one, other, values in ((m, s, mixed), (m, q, gradient[:, m]), (s, q, gradient[:, s])):
        hessian[:, one, other] += values
        hessian[:, other, one] += values
    return rows.total(terms.sum(axis=1)), gradient, hessian
