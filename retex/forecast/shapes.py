"""How a change in some components alters the shape of a cohort's claim rate against age.

A batch of a component that wears out adds few claims at first and many later, and a cure of early
failures does the opposite. The analyses show whose share has changed, and at which ages it fails:

    shape(cohort, age) = sum over classes of usual share(age) * exp(change(cohort))

A change of all the components together spares no trouble found and misuse. It is fitted as the
opposite change in their class, SOUND, by which the shape is then divided.
"""

import numpy as np
import polars as pl
from numpy.typing import NDArray

from retex.forecast.changes import SUSPECTED, Candidates, Shift, steps_covariance
from retex.forecast.cohorts import Cohorts
from retex.forecast.component_factors import ComponentFactors
from retex.forecast.findings import CLASSES, SOUND, Shares, age_design, count_findings
from retex.forecast.layout import ratio, sums
from retex.forecast.posterior import DRAWS, normals, root, times

_ACTION_SD, _JOINT_ACTION_SD, _LEAST_FACTOR = 0.9, 0.25, 0.25
# The share of a change's variance that is left to the levels, and the divisor of the claims'
# information on its size.
_MENDING, _CAUTION = 0.1, 2.5
_HINT = 5.0  # the squared score of a step in one project's shares that is worth weighing
_IS_SOUND = np.arange(CLASSES) == SOUND
_WORSE = np.where(_IS_SOUND, -1, 1)
# Against a change in all claims: the prior odds of a change in each class, and its deviation.
_ODDS, _SIZES = np.where(_IS_SOUND, 1.0, 0.7), np.where(_IS_SOUND, 1.3, 1.8)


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
        self._names = {(owner, rank): name for owner, name, rank in self._followed.rows()}
        self.shape: NDArray | None = None
        self.other_actions = self._declare(actions)
        series, size = self._fit.changed.size, cohorts.size
        self._shift = Shift(
            np.zeros((series, size)), np.zeros((series, size, size)), np.zeros((series, size))
        )
        self._covariance = np.zeros((series, size, size))
        self._refit(np.arange(len(self._layout.products)))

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

    def _refit(self, products: NDArray) -> None:
        fit, layout = self._fit, self._layout
        shift, covariance = fit.fit(products)
        series = (products[:, None] * CLASSES + np.arange(CLASSES)).ravel()
        for whole, part in zip(self._shift, shift, strict=True):
            whole[series] = part
        self._covariance[series[fit.changed[products].ravel()]] = covariance
        self._usual = fit.usual(age_design(layout.mis))
        change = np.clip(fit.log_factors, -6, 6)
        self._factor = np.exp(change - change[:, SOUND, None])
        self._changed = np.any(fit.changed, axis=1)[layout.product_of] | (fit.lone.rank >= 0)
        if self._changed.any():
            self.shape = self._factor.mT @ self._usual
        claims = self._factor * (self._usual @ self._past.mT)
        self._project_pull, self._pull = (
            ratio(each, each.sum(1, keepdims=True)) - _IS_SOUND[:, None]
            for each in (claims, layout.by_product(claims))
        )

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
        sizes, worse = (np.tile(each, len(odds))[:, None] for each in (_SIZES, _WORSE))
        priors = (odds * _ODDS).reshape(-1, 1), sizes, worse
        self._candidates = Candidates(self._cohorts, [self._claims, self._shift], *priors)
        log_odds = self._candidates.log_odds.reshape(-1, CLASSES)
        log_odds = np.where(self._is_followed, log_odds, -np.inf)
        self._best = log_odds.argmax(1)
        return log_odds.max(1)

    def accept(self, products: NDArray) -> tuple[list[tuple], NDArray]:
        """Fits the last search's changes of these products. Returns them as `Candidates.best`
        does, with their component, and the covariance left to the levels."""
        series = products * CLASSES + self._best[products]
        return [
            (row // CLASSES, *change, self._names[divmod(row, CLASSES)])
            for row, *change in self._candidates.best(series)
        ], self._take(series, self._candidates.found(series), self._claims)

    def _take(self, series: NDArray, prior: NDArray, claims: Shift) -> NDArray:
        """Fits changes with this `prior`, and returns the covariance by which each product's levels
        may mend them, since shares also move with codes and returns.

        The `claims` give a first size, to which the analyses then add.
        """
        fit, at = self._fit, np.divmod(series, CLASSES)
        of_series = Shift(*(each[series] for each in claims))
        size, prior, left = _first_size(prior, of_series, self._pull[at], at[1])
        mending = np.zeros((len(fit.prior), *prior.shape[1:]))
        np.add.at(mending, at[0], left)
        fit.changed[at] = True
        for each in (fit.centre, fit.change):
            each[at] += size
        fit.prior[at] += prior
        self._refit(np.unique(at[0]))
        return mending

    def search_projects(self, each: Shift, odds: float) -> NDArray:
        """The log odds of each project's clearest change of a class in it alone, from its analyses
        and from `each` project's claims. Only a class whose share hints at a step is weighed, and a
        project has one such change at most."""
        layout, lone = self._layout, self._fit.lone
        score, _, weight, aside = self._fit.of_projects
        score, weight, aside = (np.cumsum(x[:, :, ::-1], 2) for x in (score, weight, aside))
        hint = (score**2 / (weight - np.square(aside).sum(3) + 1)).max(2)
        hint *= (self._is_followed & (layout.members.sum(1) > 1)[:, None])[layout.product_of]
        projects = np.flatnonzero((hint.max(1) > _HINT) & (lone.rank < 0))
        at = projects, hint[projects].argmax(1)
        pull = self._project_pull[at]
        claims = Shift(
            pull * each.score[projects],
            pull[..., None] * each.information[projects] * pull[:, None],
            pull * each.expected[projects],
        )
        priors = odds * _ODDS[at[1], None], _SIZES[at[1], None], _WORSE[at[1], None]
        candidates = Candidates(self._cohorts, [claims, self._in_parts(at)], *priors)
        self._lone_search = at, claims, candidates
        log_odds = np.full(layout.shape[0], -np.inf)
        log_odds[projects] = candidates.log_odds
        return log_odds

    def _in_parts(self, at: tuple[NDArray, NDArray]) -> Shift:
        score, due, weight, aside = (each[at] for each in self._fit.of_projects)
        return Shift(score, weight[..., None] * np.eye(score.shape[1]) - aside @ aside.mT, due)

    def accept_projects(self, projects: NDArray) -> tuple[list[tuple], NDArray]:
        """As `accept`, for the last search of these projects."""
        (searched, ranks), claims, candidates = self._lone_search
        rows, lone = searched.searchsorted(projects), self._fit.lone
        lone.rank[projects] = ranks[rows]
        size, lone.prior[projects], mending = _first_size(
            candidates.found(rows),
            Shift(*(each[rows] for each in claims)),
            self._project_pull[projects, ranks[rows]],
            ranks[rows],
        )
        lone.centre[projects] = lone.change[projects] = size
        owners = self._layout.product_of
        self._refit(np.unique(owners[projects]))
        return [
            (searched[row], *change, self._names[owners[searched[row]], ranks[row]])
            for row, *change in candidates.best(rows)
        ], mending

    def factors(self, future: NDArray) -> ComponentFactors:
        """`future` is like `past`, for the claims to come."""
        layout, changed, size = self._layout, self._fit.changed, self._cohorts.size
        products = layout.products.gather(self._followed["owner"])
        classes = self._followed.select(product=products, component="finding", rank="rank")
        claims = (self._factor * (self._usual @ each.mT) for each in (self._past, future))
        before, after = (ratio(each, each.sum(1, keepdims=True)) for each in claims)

        suspected = self._candidates.suspected() * self._is_followed.reshape(-1, 1, 1)
        covariance = (self._covariance + suspected).reshape(-1, CLASSES, size, size)
        errors = np.zeros((*changed.shape, size, DRAWS // 2), np.float32)
        uncertain = covariance.any((2, 3))
        names = (f"{layout.products[int(i)]}#{rank}" for i, rank in np.argwhere(uncertain))
        errors[uncertain] = root(covariance[uncertain]) @ normals(names, size)
        return ComponentFactors(
            classes.drop_nulls(), self._factor, self._changed, layout.product_of, before, after,
            errors, *self._lone_errors(),
        )  # fmt: skip

    def _lone_errors(self) -> tuple[tuple[NDArray, NDArray], NDArray]:
        """Where each change of one project is, found or suspected, and the draws of its error."""
        (searched, _, candidates), lone = self._lone_search, self._fit.lone
        prior, told = lone.prior[lone.at[0]], self._in_parts(lone.at).information
        doubted = (candidates.log_odds > SUSPECTED) & (lone.rank[searched[0]] < 0)
        projects, ranks = np.hstack([lone.at, np.array(searched)[:, doubted]])
        found = prior @ np.linalg.inv(np.eye(self._cohorts.size) + told @ prior)
        errors = root(np.vstack([found, candidates.suspected()[doubted]]))
        names = [f"{product}/{name}#" for product, name in self._layout.projects[projects].rows()]
        return (projects, ranks), errors @ normals(names, self._cohorts.size)


def _first_size(prior: NDArray, claims: Shift, pull: NDArray, rank: NDArray) -> tuple[NDArray, ...]:
    """The log size that the `claims` give to changes with this `prior`, its covariance, and the
    covariance that is left to the levels."""
    identity = np.eye(prior.shape[1])
    known = prior @ np.linalg.inv(identity + claims.information @ prior)
    cautious = prior @ np.linalg.inv(identity + claims.information @ prior / _CAUTION)
    # Claims are linear in the factor, not in its log.
    sign = _WORSE[rank, None]
    factor = np.maximum(1 + sign * times(known, claims.score), _LEAST_FACTOR)
    left = pull[..., None] * (_MENDING * prior + known) * pull[:, None]
    return sign * np.log(factor), cautious / factor[..., None] / factor[:, None], left
