"""How a change in one component alters the shape of a cohort's claim rate against age.

A batch of a component that wears out adds few claims at first and many later, and a cure of early
failures does the opposite. The analyses show which component's share has changed, and at which ages
that component fails:

    shape(cohort, age) = sum over findings of usual share(age) * exp(change(cohort))
"""

from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray

from retex.forecast.changes import Candidates, steps_covariance
from retex.forecast.cohorts import Cohorts
from retex.forecast.findings import CLASSES, Shares, age_design, count_findings
from retex.forecast.layout import ratio, sums
from retex.forecast.posterior import normals, root

_ACTION_SD, _ODDS, _FOUND, _MOST_SEARCHES = 0.7, 0.3, np.log(10), 3
_SWEEPS = 12


@dataclass(frozen=True)
class Shapes:
    """The other arrays than `shape` have one row per project and finding that has changed."""

    shape: NDArray  # (projects, cohorts, cells)
    project: NDArray
    share: NDArray  # (rows, cohorts, cells): the finding's share of the claims
    moves: NDArray  # (rows, cohorts, DRAWS / 2): the error of its change

    def level_moves(self, past: NDArray, future: NDArray) -> NDArray:
        """The error that the changes add to each cohort's claims to come, as draws.

        A cohort's level is fitted to its past claims, so an error counts only as far as the
        finding's share of the `future` ones differs. Both are by project, cohort and cell.
        """
        before, after = (
            ratio((self.share * each[self.project]).sum(2), each.sum(2)[self.project])
            for each in (past, future)
        )
        moves = np.zeros((*self.shape.shape[:2], self.moves.shape[2]), np.float32)
        np.add.at(moves, self.project, (after - before)[..., None] * self.moves)
        return moves


def fit_shapes(cohorts: Cohorts, months: NDArray, left_out: NDArray) -> Shapes | None:
    """None if no component has changed. `left_out` has shape (projects, months)."""
    layout, records = cohorts.layout, cohorts.records
    if not records:
        return None
    rows = records.located(layout, records.findings)
    rows = rows.filter(pl.col("repair_month").is_between(months[0], months[-1]))
    rows = rows.filter(~left_out[rows["index"], rows["repair_month"].to_numpy() - months[0]])
    parts, followed = count_findings(cohorts, rows)
    if followed.is_empty():
        return None
    fit = Shares(parts, layout.product_of)
    is_followed = np.zeros(fit.changed.shape, bool)
    is_followed[followed["owner"], followed["rank"]] = True
    _declare(fit, cohorts, records.located(layout, records.actions), followed)

    for search in range(_MOST_SEARCHES + 1):
        fit.fit(_SWEEPS)
        shift, covariance = fit.shift()
        if search == _MOST_SEARCHES:
            break
        # When one share rises the others fall, so only a product's clearest change is taken.
        candidates = Candidates(cohorts, shift, _ODDS)
        log_odds = np.where(is_followed, candidates.log_odds.reshape(-1, CLASSES), -np.inf)
        products = np.flatnonzero(log_odds.max(1) >= _FOUND)
        if not products.size:
            break
        best = log_odds[products].argmax(1)
        fit.changed[products, best] = True
        fit.prior[products, best] += candidates.found(products * CLASSES + best)
    if not fit.changed.any():
        return None

    usual = fit.usual(age_design(layout.mis))
    factor = np.exp(np.clip(fit.change, -6, 6))[layout.product_of]
    shape = factor.mT @ usual
    project, rank = np.nonzero(fit.changed[layout.product_of])
    share = factor[project, rank, :, None] * usual[project, rank, None] / shape[project]
    names = (f"{layout.products[int(owner)]}#{each}" for owner, each in np.argwhere(fit.changed))
    moves = root(covariance) @ normals(names, cohorts.size)
    series = (np.cumsum(fit.changed) - 1)[layout.product_of[project] * CLASSES + rank]
    return Shapes(shape, project, share, moves.astype(np.float32)[series])


def _declare(fit: Shares, cohorts: Cohorts, actions: pl.DataFrame, followed: pl.DataFrame) -> None:
    """Allows a step at each action on a finding that is followed."""
    actions = (
        actions.with_columns(owner=cohorts.layout.product_of[actions["index"].to_numpy()])
        .unique(["owner", "component", "month"], keep="first", maintain_order=True)
        .join(followed, left_on=["owner", "component"], right_on=["owner", "finding"])
        .sort("owner", "rank", "month")
    )
    row, cohort = np.indices((actions.height, cohorts.size)).reshape(2, -1)
    at = (actions["owner"].to_numpy()[row], actions["rank"].to_numpy()[row], cohort)
    steps = sums(at, fit.change.shape, cohorts.actions(actions).ravel())
    fit.changed |= steps.any(2)
    fit.prior[fit.changed] = steps_covariance(steps[fit.changed] * _ACTION_SD**2)
