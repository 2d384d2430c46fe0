"""Watches each month of production against the months made before it."""

from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray

from retex.early_warning.limits import conditional_limits, least_count, may_reach_limit, score
from retex.early_warning.scatter import Scatter, scattered_score

_MOST_PER_MONTH = 0.125
# The rest of the budget goes to the tests of batches.
SPENT_SHARE = 0.8
# Until a project has a history, its new claims are assumed to rise linearly from look to look.
# This assumption weighs as much as this many claims.
_PRIOR_CLAIMS = 20


@dataclass(frozen=True)
class Watch:
    """The result of `watch_production`.

    `alarms` has the indices `project`, `month` and `look`, and the counts `observed`, `expected`
    and `limit`. `compared`, of shape (projects, months), tells whether any look had earlier
    months to compare with.
    """

    alarms: pl.DataFrame
    compared: NDArray[np.bool_]


def watch_production(
    claims: NDArray,
    exposure: NDArray,
    produced: NDArray,
    *,
    false_alarms_per_year: float,
    reference_months: int = 12,
    tolerated_ratio: float = 1.0,
    scatter: Scatter | None = None,
) -> Watch:
    """Tests each month of production in calendar order, using only what was known at the time.

    `claims` and `exposure` have shape (projects, months, looks). A cell holds the claims that
    became known `look` months after their month of production. `exposure` is proportional to
    their expected number, within a project and look, and is 0 for a look not yet made.

    The reference is the `reference_months` before, at the same look, less the months that have
    had an alarm. If a month is `tolerated_ratio` times as bad as its reference, its expected
    share of their claims together is

        odds = tolerated_ratio * exposure / the reference's exposure
        share = odds / (1 + odds)

    `produced` has shape (projects, months). With a `scatter`, each limit rises until it is as far
    out for months that scatter as the exact limit is for months that are alike.
    """
    projects, months, looks = claims.shape
    claims = np.where(exposure > 0, claims, 0).astype(float)
    budget = SPENT_SHARE * monthly_budget(produced, false_alarms_per_year)
    allowed = budget[:, None] * _spending(claims)
    # In the shape of `claims`: the month's own claims, their total with the reference's, its
    # expected share of that total, and the claims that it would have at the reference's rate.
    own, totals, shares, due = np.zeros((4, *claims.shape))
    flagged = np.zeros((projects, months), dtype=bool)
    found = [np.empty((0, 6))]
    for now in range(months + looks - 1):
        month = np.arange(max(now - looks + 1, 0), min(now + 1, months))
        look = now - month
        at = (slice(None), month, look)
        earlier = month[:, None] - np.arange(1, reference_months + 1)
        usable = (earlier >= 0) & ~flagged[:, earlier.clip(0)]
        reference, base = (
            (each[:, earlier.clip(0), look[:, None]] * usable).sum(axis=2)
            for each in (claims, exposure)
        )
        live = (base > 0) & (exposure[at] > 0)
        odds = np.divide(exposure[at], base, out=np.zeros_like(base), where=live)
        own[at], totals[at] = claims[at] * live, (claims[at] + reference) * live
        shares[at] = tolerated_ratio * odds / (1 + tolerated_ratio * odds)
        due[at] = reference * odds

        observed = own[:, month].sum(axis=2)
        close = may_reach_limit(observed, totals[:, month], shares[:, month], allowed[at])
        project, nth = np.nonzero(close & live & ~flagged[:, month])
        if not project.size:
            continue
        test = (project, month[nth], slice(look[nth].max() + 1))
        limits = conditional_limits(totals[test], shares[test], allowed[test])
        limit, count = limits[np.arange(nth.size), look[nth]], observed[project, nth]
        if scatter:
            belief = scatter.belief(project, month[nth], np.ones_like(nth), np.full_like(nth, now))
            used = usable[project, nth]
            sizes = exposure[project[:, None], earlier[nth].clip(0), look[nth, None]] * used
            spread = 1 + (sizes**2).sum(axis=1) / sizes.sum(axis=1) ** 2
            limit = _widened(limit, count, totals[test], shares[test], spread, belief)
        rows = [project, month[nth], look[nth], count, due[test].sum(axis=1), limit]
        found.append(np.column_stack(rows)[count >= limit])
        flagged[project, month[nth]] = count >= limit
    names = ["project", "month", "look", "observed", "expected", "limit"]
    alarms = pl.DataFrame(np.concatenate(found), names, orient="row")
    return Watch(alarms.with_columns(pl.exclude("expected").cast(pl.Int64)), shares.any(axis=2))


def monthly_budget(produced: NDArray, false_alarms_per_year: float) -> NDArray:
    """By month, the chance of a false alarm that each project then in production is allowed."""
    shared = false_alarms_per_year / 12 / np.maximum(produced.sum(axis=0), 1)
    return np.minimum(shared, _MOST_PER_MONTH)


def _widened(
    exact: NDArray,
    count: NDArray,
    totals: NDArray,
    shares: NDArray,
    spread: NDArray,
    belief: NDArray,
) -> NDArray:
    """The limits with scatter. One that `count` does not reach is only known to be above it."""
    total, mean = totals.sum(axis=1), (totals * shares).sum(axis=1)
    odds, edge = mean / (total - mean), np.clip(exact - 0.5, 0, total)
    needed = score(edge, total - edge, odds, 0)

    def sounds(claims: NDArray) -> NDArray:
        return (claims >= exact) & (
            scattered_score(claims, total - claims, odds, spread, belief) >= needed
        )

    least = least_count(sounds, np.minimum(exact, count), count)
    return np.where(sounds(count), least, count + 1)


def _spending(claims: NDArray) -> NDArray:
    """The share of a month's claims expected by each look, in the shape of `claims`.

    The budget of false alarms is spent in these shares. They are measured on the earlier months
    that had had all their looks when this month was produced.
    """
    looks = claims.shape[2]
    growth = np.arange(1, looks + 1)
    history = np.zeros_like(claims) + _PRIOR_CLAIMS * growth / growth.sum()
    history[:, looks:] += claims.cumsum(axis=1)[:, :-looks]
    cumulative = history.cumsum(axis=2)
    return cumulative / cumulative[..., -1:]
