"""How a change in some components alters the shape of a cohort's claim rate against age.

A batch of a component that wears out adds few claims at first and many later, and a cure of early
failures does the opposite. The analyses show whose share has changed, and at which ages it fails:

    shape(cohort, age) = sum over classes of usual share(age) * exp(change(cohort))

A change of all the components together spares no trouble found and misuse. It is fitted as the
opposite change in their class, SOUND, by which the shape is then divided.
"""

from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from retex.forecast.changes import Candidates, Shift, steps_covariance
from retex.forecast.cohorts import Cohorts
from retex.forecast.findings import CLASSES, SOUND, Shares, age_design, count_findings
from retex.forecast.layout import ratio, sums
from retex.forecast.posterior import normals, root, times

_ACTION_SD, _JOINT_ACTION_SD, _LEAST_FACTOR = 0.9, 0.25, 0.25
# The share of a change's variance that is left to the levels, and the divisor of the claims'
# information on its size.
_MENDING, _CAUTION = 0.1, 2.5
_IS_SOUND = np.arange(CLASSES) == SOUND
# Against a change in all claims: the prior odds of a change in each class, and its deviation.
_ODDS, _SIZES = np.where(_IS_SOUND, 1.0, 0.7), np.where(_IS_SOUND, 1.3, 1.8)


class ComponentFactors(NamedTuple):
    """What multiplies each class's rate, in the projects that have `changed`."""

    classes: pl.DataFrame  # product, component, rank: the components that have a class of their own
    factors: NDArray  # (projects, CLASSES, cohorts)
    changed: NDArray  # (projects,)


class Shapes:
    """`shape` has shape (projects, cohorts, cells), and is None while no class has changed.

    `past`, of the same shape, holds the claims expected in the history from age alone.
    """

    def __init__(
        self, cohorts: Cohorts, findings: pl.DataFrame, actions: pl.DataFrame, past: NDArray
    ) -> None:
        self._cohorts, self._layout, self._past = cohorts, cohorts.layout, past
        parts, self._followed = count_findings(cohorts, findings)
        self._fit = Shares(parts, self._layout.product_of)
        self._is_followed = np.zeros(self._fit.changed.shape, bool)
        self._is_followed[self._followed["owner"], self._followed["rank"]] = True
        self.shape: NDArray | None = None
        self.other_actions = self._declare(actions)
        self._refit()

    def _declare(self, actions: pl.DataFrame) -> pl.DataFrame:
        """Notes the steps of the actions that concern a followed component in all of a product's
        later production, and returns the other actions."""
        cohorts, layout, fit = self._cohorts, self._layout, self._fit
        owner, key = layout.product_of[actions["index"].to_numpy()], ["owner", "component", "month"]
        later = np.cumsum(self._past.sum(2)[:, ::-1], 1)[:, ::-1] > 0
        making = layout.by_product(later * 1.0)[owner, cohorts.of(actions["month"].to_numpy())]
        actions = actions.with_columns(owner=owner, making=making).join(
            self._followed.rename({"finding": "component"}), key[:2], "left", maintain_order="left"
        )
        taken = pl.col("rank").is_not_null() & (pl.n_unique("index").over(key) >= pl.col("making"))
        own = actions.filter(taken).unique(key, keep="first", maintain_order=True)
        row, cohort = np.indices((own.height, cohorts.size)).reshape(2, -1)
        at = (own["owner"].to_numpy()[row], own["rank"].to_numpy()[row], cohort)
        arrivals = cohorts.actions(own)
        # Actions on several components in one month are mostly taken as one on them all.
        together = own.select(pl.len().over("owner", "month") > 1).to_series().to_numpy()[:, None]
        self._declared = sums(at, fit.change.shape, (arrivals * ~together).ravel())
        joint = sums(at, fit.change.shape, (arrivals * together).ravel())
        self._declared[:, SOUND] = joint.max(1)
        fit.changed |= joint.any(2)
        fit.prior[fit.changed] = steps_covariance(joint[fit.changed] * _JOINT_ACTION_SD**2)
        return actions.filter(~taken)

    def _refit(self) -> None:
        fit, layout = self._fit, self._layout
        fit.fit()
        self._shift, self._covariance = fit.shift()
        self._usual = fit.usual(age_design(layout.mis))
        change = np.clip(fit.change, -6, 6)
        self._factor = np.exp(change - change[:, SOUND, None])[layout.product_of]
        if fit.changed.any():
            self.shape = self._factor.mT @ self._usual
        claims = layout.by_product(self._factor * (self._usual @ self._past.mT))
        self._pull = ratio(claims, claims.sum(1, keepdims=True)) - _IS_SOUND[:, None]

    def _in_claims(self, whole: Shift) -> Shift:
        """What the `whole` of each product's claims says of a change in each of its classes."""
        pull, size = self._pull, self._cohorts.size
        information = pull[..., None] * whole.information[:, None] * pull[:, :, None]
        return Shift(
            (pull * whole.score[:, None]).reshape(-1, size),
            information.reshape(-1, size, size),
            (pull * whole.expected[:, None]).reshape(-1, size),
        )

    def take_actions(self, whole: Shift) -> NDArray | None:
        """Fits the declared actions, once. Returns the covariance left to the levels."""
        series = np.flatnonzero(self._declared.any(2))
        if not series.size:
            return None
        steps = self._declared.reshape(-1, self._cohorts.size)[series]
        self._declared[:] = 0
        return self._take(series, steps_covariance(steps * _ACTION_SD**2), self._in_claims(whole))

    def search(self, whole: Shift, odds: NDArray) -> NDArray:
        """The log odds of each product's clearest change of a class, from the analyses and from
        the `whole` of its claims. When one share rises the others fall, so one is enough."""
        self._claims = self._in_claims(whole)
        odds, sizes = (odds * _ODDS).reshape(-1, 1), np.tile(_SIZES, len(odds))[:, None]
        self._candidates = Candidates(self._cohorts, [self._claims, self._shift], odds, sizes)
        log_odds = self._candidates.log_odds.reshape(-1, CLASSES)
        log_odds = np.where(self._is_followed, log_odds, -np.inf)
        self._best = log_odds.argmax(1)
        return log_odds.max(1)

    def accept(self, products: NDArray) -> tuple[list[tuple], NDArray]:
        """Fits the last search's changes of these products. Returns them as `Candidates.best`
        does, with their component, and the covariance left to the levels."""
        series = products * CLASSES + self._best[products]
        names = {(owner, rank): name for owner, name, rank in self._followed.rows()}
        return [
            (row // CLASSES, *change, names[divmod(row, CLASSES)])
            for row, *change in self._candidates.best(series)
        ], self._take(series, self._candidates.found(series), self._claims)

    def _take(self, series: NDArray, prior: NDArray, claims: Shift) -> NDArray:
        """Fits changes with this `prior`, and returns the covariance by which each product's levels
        may mend them, since shares also move with codes and returns.

        The `claims` give a first size, to which the analyses then add.
        """
        fit, at = self._fit, np.divmod(series, CLASSES)
        score, information, pull = claims.score[series], claims.information[series], self._pull[at]
        known = prior @ np.linalg.inv(np.eye(score.shape[1]) + information @ prior)
        mending = np.zeros((len(fit.prior), *prior.shape[1:]))
        np.add.at(mending, at[0], pull[..., None] * (_MENDING * prior + known) * pull[:, None])
        # Claims are linear in the factor, not in its log.
        sign = np.where(at[1] == SOUND, -1, 1)[:, None]
        factor = np.maximum(1 + sign * times(known, score), _LEAST_FACTOR)
        fit.changed[at] = True
        for each in (fit.centre, fit.change):
            each[at] += sign * np.log(factor)
        cautious = prior @ np.linalg.inv(np.eye(score.shape[1]) + information @ prior / _CAUTION)
        fit.prior[at] += cautious / factor[..., None] / factor[:, None]
        self._refit()
        return mending

    def factors(self) -> ComponentFactors:
        products = self._layout.products.gather(self._followed["owner"])
        classes = self._followed.select(product=products, component="finding", rank="rank")
        changed = np.any(self._fit.changed, axis=1)[self._layout.product_of]
        return ComponentFactors(classes.drop_nulls(), self._factor, changed)

    def level_moves(self, future: NDArray) -> NDArray:
        """The error that the changes add to each cohort's claims to come, as draws.

        A cohort's level is fitted to its past claims, so an error counts only as far as the
        class's share of the `future` ones differs.
        """
        changed, layout = self._fit.changed, self._layout
        project, rank = np.nonzero(changed[layout.product_of])
        claims = (self._factor * (self._usual @ each.mT) for each in (self._past, future))
        before, after = (ratio(each, each.sum(1, keepdims=True))[project, rank] for each in claims)
        names = (f"{layout.products[int(owner)]}#{each}" for owner, each in np.argwhere(changed))
        errors = root(self._covariance) @ normals(names, self._cohorts.size)
        series = (np.cumsum(changed) - 1)[layout.product_of[project] * CLASSES + rank]
        moves = np.zeros((layout.shape[0], *errors.shape[1:]), np.float32)
        np.add.at(moves, project, (after - before)[..., None] * errors[series])
        return moves
