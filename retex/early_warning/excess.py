"""The claims that a bad month of production has beyond those of a sound one."""

import numpy as np
import polars as pl
from numpy.typing import NDArray
from scipy import special
from scipy.sparse import csr_array

from retex.forecast.layout import ratio

# The excess grows with age as its finding does, times a power of the age that is not known.
_POWERS = np.linspace(-2.5, 2.5, 51)
_POWER_SD_WITH_FINDING, _POWER_SD = 0.3, 0.7


def finding_shares(found: NDArray, analysed: NDArray) -> tuple[NDArray, NDArray]:
    """The share of a finding at each look, and the variance of the slope `b` in

        logit(share) = a + b * log(look + 1)

    Both arrays have shape (findings, looks). `b` has a standard normal prior.
    """
    x = np.log(np.arange(1, found.shape[1] + 1))
    centre = ratio((analysed * x).sum(axis=1), analysed.sum(axis=1))
    design = np.stack(np.broadcast_arrays(1.0, x - centre[:, None]), axis=2)
    precision = np.diag([0.01, 1.0])
    fitted = np.zeros((len(found), 2))
    fitted[:, 0] = special.logit((found.sum(axis=1) + 0.5) / (analysed.sum(axis=1) + 1))
    for _ in range(20):
        share = special.expit((design * fitted[:, None]).sum(axis=2))
        slope = np.einsum("fl,fli->fi", found - analysed * share, design) - fitted * [0.01, 1]
        weights = analysed * share * (1 - share)
        spread = np.linalg.inv(np.einsum("fl,fli,flj->fij", weights, design, design) + precision)
        fitted += np.einsum("fij,fj->fi", spread, slope).clip(-1, 1)
    return share, spread[:, 1, 1]


def sound_months(
    project: NDArray, month: NDArray, sound: NDArray, reference_months: int
) -> csr_array:
    """The matrix that sums, for each alarm, the latest `sound` months made before it. `sound` has
    shape (projects, months), and the columns are its cells."""
    months = sound.shape[1]
    earlier = sound[project] & (np.arange(months) < month[:, None])
    alarm, chosen = np.nonzero(earlier & (earlier[:, ::-1].cumsum(1)[:, ::-1] <= reference_months))
    cells = (alarm, project[alarm] * months + chosen)
    return csr_array((np.ones(alarm.size), cells), (project.size, sound.size))


def extra_claims(
    own: tuple[NDArray, NDArray],
    reference: tuple[NDArray, NDArray],
    whole: NDArray,
    units: NDArray,
    shares: tuple[NDArray, NDArray],
    confidence: float,
) -> pl.DataFrame:
    """For each alarm, its extra claims `so_far` and `in_all`, each with `_lower` and `_upper`.

    `own` and `reference` are claims and exposure, of shape (alarms, looks). `whole` is the own
    exposure once every claim is known. `shares` are as from `finding_shares`, with a variance of
    NaN where no finding is suspected. With `w = share * (look + 1)^power`, the extra
    cumulative hazard of the month's `units` has yet to grow by the factor

        sum(whole * w) / sum(exposure * w)

    The looks at which the extra claims came tell which powers are likely.
    """
    live = (own[1] > 0) & (reference[1] > 0)
    claims, exposure = own[0] * live, own[1] * live
    odds = ratio(exposure, reference[1])
    due = (reference[0] * odds).sum(axis=1)
    extra = claims.sum(axis=1) - due
    noise = np.maximum(claims.sum(axis=1), due) + (reference[0] * odds**2).sum(axis=1) + 1e-9

    share, doubt = shares
    prior = np.where(np.isnan(doubt), _POWER_SD**2, _POWER_SD_WITH_FINDING**2 + doubt)
    usual = exposure * ratio(due + 0.5, exposure.sum(axis=1))[:, None]
    # A part has one first claim, so a very bad month runs out of parts.
    failed = ratio(extra, units).clip(1e-12, 0.999)
    hazard = -np.log1p(-failed)
    logs, growth = np.empty((2, len(claims), _POWERS.size))
    for nth, power in enumerate(_POWERS):
        shape = share * np.arange(1, claims.shape[1] + 1) ** power
        seen = (exposure * shape).sum(axis=1)
        left = np.exp(-(exposure * shape).cumsum(axis=1) * ratio(hazard, seen)[:, None])
        means = (usual * left - units[:, None] * np.diff(left, prepend=1)).clip(1e-300)
        logs[:, nth] = special.xlogy(claims, means).sum(axis=1) - power**2 / 2 / prior
        growth[:, nth] = (
            -np.expm1(-hazard * ratio((whole * shape).sum(axis=1), seen).clip(1)) / failed
        )
    weights = special.softmax(logs, axis=1)
    to_come = (growth - 1).clip(0) * extra.clip(0)[:, None]
    spread = np.sqrt(growth**2 * noise[:, None] + to_come)

    figures: dict[str, NDArray] = {}
    for suffix, level in (
        ("", 0.5),
        ("_lower", (1 - confidence) / 2),
        ("_upper", (1 + confidence) / 2),
    ):
        so_far = extra + special.ndtri(level) * np.sqrt(noise)
        in_all = _quantile(weights, growth * extra[:, None], spread, level)
        figures |= {
            f"so_far{suffix}": so_far.clip(0),
            f"in_all{suffix}": np.minimum(in_all, units).clip(so_far),
        }
    return pl.DataFrame(figures)


def _quantile(weights: NDArray, means: NDArray, spreads: NDArray, level: float) -> NDArray:
    """Of a mixture of normal laws, by bisection. It is never below 0."""
    low, high = np.zeros(len(means)), (means.clip(0) + 6 * spreads).max(axis=1, initial=0)
    for _ in range(40):
        middle = (low + high) / 2
        below = (weights * special.ndtr((middle[:, None] - means) / spreads)).sum(axis=1) < level
        low, high = np.where(below, middle, low), np.where(below, high, middle)
    return low
