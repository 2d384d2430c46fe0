"""The prior of the levels by cohort: what a product's projects share, and what each has alone."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit

from retex.forecast import changes
from retex.forecast.changes import FOUND, Candidates, Shift
from retex.forecast.cohorts import Cohorts
from retex.forecast.layout import sums
from retex.forecast.posterior import Posterior
from retex.forecast.shapes import Shapes

# The deviation of the step, in the log of all claims, that one declared action allows.
_ACTION_SD = 0.3
# Of the variance of a change in a whole product, the share by which its projects may differ.
_OWN_SHARE = 0.03
# A product that has changed once is likelier to have changed again, or to drift.
_ODDS_OF_ONE_PROJECT, _ODDS_AFTER_A_CHANGE = 0.4, 10.0
_CLASS_FOUND = np.log(4)


class Change(NamedTuple):
    """A change that the data show, from the cohort `first` to `last`."""

    project: int
    kind: str
    first: int
    last: int
    component: str | None = None


class LevelPrior:
    """`shared` has shape (products, cohorts, cohorts), and `own` (projects, cohorts, cohorts).

    It starts from the declared actions. Each call of `search` adds the clearest change of each
    product, of each of its projects, or of a class of its `shapes` in either. `settle` then adds
    what remains in doubt.
    """

    def __init__(self, cohorts: Cohorts, exposed: NDArray, shapes: Shapes | None) -> None:
        """`exposed`, of shape (projects, cohorts), marks the cohorts that the history holds."""
        self._cohorts, self._layout, self._shapes = cohorts, cohorts.layout, shapes
        layout, self.found = self._layout, list[Change]()
        self._alone = np.bincount(layout.product_of) == 1
        self.noise = np.zeros(len(layout.products))
        self._odds = np.ones((len(layout.products), 1))
        declared = np.zeros(exposed.shape)
        if records := cohorts.records:
            rows = shapes.other_actions if shapes else records.located(layout, records.actions)
            project, cohort = np.indices((rows.height, cohorts.size)).reshape(2, -1)
            at = (rows["index"].to_numpy()[project], cohort)
            declared = sums(at, exposed.shape, cohorts.actions(rows).ravel())
        # An action is shared as far as it concerns every project that was in production then.
        before = np.cumsum(exposed, 1) > exposed
        making = before & (np.cumsum(exposed[:, ::-1], 1)[:, ::-1] > 0)
        variance = np.minimum(declared, 4) * _ACTION_SD**2
        least = np.full((len(layout.products), cohorts.size), np.inf)
        np.minimum.at(least, layout.product_of, np.where(making, variance, np.inf))
        shared = np.where(np.isfinite(least), least, 0)
        own = np.maximum(variance - (1 - _OWN_SHARE) * shared[layout.product_of], 0) * before
        self.shared, self._own = changes.steps_covariance(shared), changes.steps_covariance(own)

    @property
    def own(self) -> NDArray:
        noise = self.noise[self._layout.product_of, None, None]
        return self._own + noise * np.diag(1 / self._cohorts.widths)

    def search(self, posterior: Posterior, expected: NDArray) -> bool:
        """Whether the prior has changed. `expected` has shape (projects, cohorts)."""
        layout, cohorts, product_of = self._layout, self._cohorts, self._layout.product_of
        levels, alone = slice(-cohorts.size, None), self._alone[product_of]
        whole = Shift(*posterior.of_products(levels), layout.by_product(expected))
        if self._shapes and (mending := self._shapes.take_actions(whole)) is not None:
            self.shared += mending
            return True
        score, information = posterior.of_projects(levels)
        information = np.where(alone[:, None, None], whole.information[product_of], information)
        each = Shift(score, information, expected)
        of_products = Candidates(cohorts, [whole], self._odds)
        of_projects = Candidates(cohorts, [each], _ODDS_OF_ONE_PROJECT)
        self._last = whole, each, of_products, of_projects

        # The explanations compete, because each would also take up a part of the others.
        evidence = changes.noise_evidence(cohorts, each, self.noise[product_of])
        noise, for_noise = changes.noise_variance(layout.by_product(evidence))
        for_own = np.where(alone | (of_projects.log_odds < FOUND), 0, of_projects.log_odds)
        for_projects = layout.by_product(for_own)
        for_noise = np.where(noise > self.noise, for_noise, 0)
        for_shared = np.where(of_products.log_odds < FOUND, 0, of_products.log_odds)
        for_class = self._shapes.search(whole, self._odds) if self._shapes else 0 * for_noise
        for_class = np.where(for_class < _CLASS_FOUND, 0, for_class)
        for_lone = np.zeros(product_of.size)
        if self._shapes:
            for_lone = self._shapes.search_projects(each, _ODDS_OF_ONE_PROJECT)
            for_lone = np.where(for_lone < FOUND, 0, for_lone)
        rivals = [np.maximum(for_noise, 0), for_shared, for_projects, for_class]
        best = np.argmax([*rivals, layout.by_product(for_lone)], axis=0)
        shared, own = best == 1, best == 2
        self._odds[shared | (best == 3)] = _ODDS_AFTER_A_CHANGE
        moved = np.abs(np.sqrt(noise) - np.sqrt(self.noise)) > 0.1 + 0.2 * np.sqrt(self.noise)
        self.noise = np.where(best > 0, np.minimum(noise, self.noise), noise)

        products, projects = np.flatnonzero(shared), np.flatnonzero(own[product_of] & (for_own > 0))
        covariance = of_products.found(products)
        self.shared[products] += covariance
        members = np.flatnonzero(shared[product_of])
        self._own[members] += _OWN_SHARE * covariance[products.searchsorted(product_of[members])]
        self._own[projects] += of_projects.found(projects)
        self.found += [Change(*change) for change in of_projects.best(projects)]
        self._record(of_products.best(products))
        if self._shapes and (best == 3).any():
            found, mending = self._shapes.accept(np.flatnonzero(best == 3))
            self.shared += mending
            self._record(found)
        projects = np.flatnonzero((best == 4)[product_of] & (for_lone > 0))
        if self._shapes and projects.size:
            found, mending = self._shapes.accept_projects(projects)
            self._own[projects] += mending
            self.found += [Change(int(project), *change) for project, *change in found]
        return bool(((best > 0) | moved | (for_noise > FOUND)).any())

    def _record(self, of_products: Iterable[tuple]) -> None:
        self.found += [
            Change(int(project), *change)
            for product, *change in of_products
            for project in np.flatnonzero(self._layout.product_of == product)
        ]

    def settle(self, posterior: Posterior) -> tuple[NDArray, NDArray]:
        """Adds the changes that the last search left in doubt, and a slow drift.

        Such a change is followed only in part, which is wrong whether it is real or not. Returns
        the covariances of that error, as `Posterior.moves` takes them.
        """
        layout, cohorts = self._layout, self._cohorts
        whole, each, of_products, of_projects = self._last
        walk, several = changes.walk(cohorts), ~self._alone[:, None, None]
        drift = changes.walk_variance(changes.walk_evidence(cohorts, whole), self._odds**2)
        evidence = changes.noise_evidence(cohorts, whole, np.zeros(self.noise.size))
        noise = changes.noise_variance(evidence)[0][:, None, None] * np.diag(1 / cohorts.widths)
        self.shared += of_products.doubted() + drift[:, None, None] * walk + noise * several
        drift = changes.walk_variance(layout.by_product(changes.walk_evidence(cohorts, each)))
        own = of_projects.doubted() + drift[layout.product_of, None, None] * walk
        self._own += own * several[layout.product_of]
        del self._last
        shared, own = (
            each.suspected() * expit(-each.log_odds)[:, None, None]
            for each in (of_products, of_projects)
        )
        return posterior.after_shifts(
            slice(-cohorts.size, None), shared, own * several[layout.product_of]
        )
