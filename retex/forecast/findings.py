"""The analysed parts by finding, cohort and age, and the fit of the findings' shares.

    logit of a finding = the project's term + a line in log age + the band's term + change(cohort)

The line is exact for competing Weibull laws, and carries the shares to ages not yet seen.
"""

from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray
from scipy.special import softmax

from retex.forecast.changes import Shift
from retex.forecast.cohorts import Cohorts
from retex.forecast.layout import membership, sums
from retex.forecast.posterior import times

# The first class holds the parts that are not at fault. A product's commonest components follow,
# and the others are pooled in a last class.
SOUND, CLASSES, _LEAST_PARTS, _LEAST_SHARE = 0, 8, 15, 0.03
_BAND_STARTS = np.array([0, 2, 4, 7, 10, 14, 19, 25, 33, 45])
_PROJECT_SD, _LEVEL_SD, _SLOPE_SD, _BAND_SD = 0.7, 5.0, 1.0, 0.15
_AGE_PRECISION = np.diag(np.r_[_LEVEL_SD, _SLOPE_SD, [_BAND_SD] * _BAND_STARTS.size] ** -2.0)
_SALES_LAG_MONTHS, _SWEEPS = 1, 8


def _band(mis: NDArray) -> NDArray:
    return np.searchsorted(_BAND_STARTS, mis, "right") - 1


def age_design(mis: NDArray) -> NDArray:
    return np.c_[np.ones(mis.size), np.log((mis + 0.5) / 12), np.eye(_BAND_STARTS.size)[_band(mis)]]


_DESIGN = age_design((_BAND_STARTS + np.r_[_BAND_STARTS[1:], 57] - 1) / 2)


def count_findings(cohorts: Cohorts, rows: pl.DataFrame) -> tuple[NDArray, pl.DataFrame]:
    """The parts, of shape (projects, CLASSES, cohorts, bands), and the `rank` of each `finding`
    that is followed in an `owner`, which is a product. `rows` are the located findings."""
    layout, project = cohorts.layout, rows["index"].to_numpy()
    rows = rows.with_columns(owner=layout.product_of[project])
    parts, faulty = pl.col("analysed"), pl.col("finding").is_not_null()
    place = faulty.cum_sum().over("owner").cast(pl.Int64)
    followed = (
        rows.group_by("owner", "finding")
        .agg(parts.sum())
        .filter(parts >= _LEAST_PARTS, parts >= _LEAST_SHARE * parts.sum().over("owner"))
        .sort("owner", -parts, "finding")
        .select("owner", "finding", rank=pl.when(faulty).then(place).otherwise(SOUND))
        .filter(pl.col("rank") < CLASSES - 1)
    )
    rank = rows.join(followed, on=["owner", "finding"], how="left", maintain_order="left").select(
        pl.when(faulty).then("rank").otherwise(SOUND)
    )["rank"]
    sale = rows["repair_month"] - rows["mis"]
    made = rows["production_month"].fill_null(sale - _SALES_LAG_MONTHS)
    cohort = cohorts.of(np.where(cohorts.by_sale[project], sale, made))
    at = (project, rank.fill_null(CLASSES - 1).to_numpy(), cohort, _band(rows["mis"].to_numpy()))
    shape = (layout.shape[0], CLASSES, cohorts.size, _BAND_STARTS.size)
    return sums(at, shape, rows["analysed"].to_numpy()), followed


class Lone(NamedTuple):
    """A change in one class of one project. The arrays are by project, then by cohort."""

    rank: NDArray  # the class, or -1
    change: NDArray
    centre: NDArray
    prior: NDArray

    @property
    def at(self) -> tuple[NDArray, NDArray]:
        return np.flatnonzero(self.rank >= 0), self.rank[self.rank >= 0]


class Shares:
    """The fit for some projects. A *series* is a class of a product.

    `change` has shape (products, CLASSES, cohorts), and is 0 outside the `changed` series. Its
    prior has the mean `centre` and the covariance `prior`. `lone` holds the changes of single
    projects.
    """

    def __init__(self, parts: NDArray, product_of: NDArray) -> None:
        self.parts, self.product_of, self._members = parts, product_of, membership(product_of)
        products, cohorts = self._members.shape[0], parts.shape[2]
        self._own = np.zeros(parts.shape[:2])
        self._age = np.zeros((products, CLASSES, _DESIGN.shape[1]))
        self._age[..., 0] = np.log(self._pooled(parts.sum((2, 3))) + 0.01)
        self._age[..., 0] -= self._age[..., 0].max(1, keepdims=True)
        self.change = np.zeros((products, CLASSES, cohorts))
        self.centre = np.zeros(self.change.shape)
        self.changed = np.zeros((products, CLASSES), bool)
        self.prior = np.zeros((products, CLASSES, cohorts, cohorts))
        change, centre = np.zeros((2, len(parts), cohorts))
        prior = np.zeros((len(parts), cohorts, cohorts))
        self.lone = Lone(np.full(len(parts), -1), change, centre, prior)
        self.of_projects = [*np.zeros((3, *parts.shape[:3])), np.zeros((*parts.shape[:3], 2))]

    @property
    def log_factors(self) -> NDArray:
        """All the changes, of shape (projects, CLASSES, cohorts)."""
        logs = self.change[self.product_of]
        logs[self.lone.at] += self.lone.change[self.lone.at[0]]
        return logs

    def _pooled(self, values: NDArray) -> NDArray:
        return (self._members @ values.reshape(len(values), -1)).reshape(-1, *values.shape[1:])

    def usual(self, design: NDArray = _DESIGN) -> NDArray:
        """The shares with no change, of shape (projects, CLASSES, rows of `design`)."""
        return softmax(self._own[..., None] + (self._age @ design.T)[self.product_of], axis=1)

    def fit(self, products: NDArray) -> tuple[Shift, NDArray]:
        """Fits these products, in rising order, and returns their `_shift`. The others stay as they
        are, so that a product's figures do not depend on how often its neighbours change."""
        projects = np.isin(self.product_of, products)
        part = Shares(self.parts[projects], products.searchsorted(self.product_of[projects]))
        part._own, part._age = self._own[projects], self._age[products]
        part.change, part.centre = self.change[products], self.centre[products]
        part.changed, part.prior = self.changed[products], self.prior[products]
        part.lone = Lone(*(each[projects] for each in self.lone))
        part._fit()
        self._own[projects], self._age[products] = part._own, part._age
        self.change[products], self.lone.change[projects] = part.change, part.lone.change
        due, weight = part._due()
        for whole, fitted in zip(self.of_projects, part._of_projects(due, weight), strict=True):
            whole[projects] = fitted
        return part._shift(due, weight)

    def _fit(self) -> None:
        """Sweeps are slow to part a change from the level, so one full Newton step helps them."""
        self._sweep(_SWEEPS)
        if self.changed.any():
            score = self._shift(*self._due())[0].score[self.changed.ravel()]
            move = (
                times(self.prior[self.changed], score) - (self.change - self.centre)[self.changed]
            )
            self.change[self.changed] += _limited(move)
            self._sweep(_SWEEPS // 2, changes=False)
            self._sweep(_SWEEPS // 2)

    def _sweep(self, sweeps: int, *, changes: bool = True) -> None:
        """Updates each group of terms in turn, with the others held."""
        total, by_band = self.parts.sum(1), self.parts.sum(2)
        by_cohort = self._pooled(self.parts.sum(3))[self.changed]
        lone, alone = self.lone, self.lone.at[0]

        def scaled() -> tuple[NDArray, NDArray, NDArray]:
            """The expected parts are the product of these three, each of which lacks one axis."""
            usual, factor = self.usual(), np.exp(self.log_factors)
            return usual, factor, total / (factor.mT @ usual)

        for _ in range(sweeps):
            usual, factor, scale = scaled()
            due = self._pooled(usual * (factor @ scale))
            score = (self._pooled(by_band) - due) @ _DESIGN - self._age @ _AGE_PRECISION
            info = _DESIGN.T * due[:, :, None] @ _DESIGN + _AGE_PRECISION
            self._age += _limited(np.linalg.solve(info, score[..., None])[..., 0])
            usual, factor, scale = scaled()
            due = (usual * (factor @ scale)).sum(2)
            score = by_band.sum(2) - due - self._own / _PROJECT_SD**2
            self._own += np.clip(score / (due + _PROJECT_SD**-2), -1, 1)
            if changes and self.changed.any():
                usual, factor, scale = scaled()
                due = self._pooled(factor * (usual @ scale.mT))[self.changed]
                now, prior = (self.change - self.centre)[self.changed], self.prior[self.changed]
                self.change[self.changed] += _towards(by_cohort, due, now, prior)
            if changes and alone.size:
                usual, factor, scale = scaled()
                due, found = (factor * (usual @ scale.mT))[lone.at], self.parts[lone.at].sum(2)
                now = (lone.change - lone.centre)[alone]
                lone.change[alone] += _towards(found, due, now, lone.prior[alone])

    def _of_projects(self, due: NDArray, weight: NDArray) -> tuple[NDArray, ...]:
        """What the parts say of a further change in each class of each project: its score, and the
        parts expected, by cohort; then `weight` and `aside`, which make its information:

            diag(weight) - aside @ aside.T

        The project's level and slope are set aside, since its technology may be its own.
        """
        line, excess = _DESIGN[:, :2], self.parts - due
        known = line.T * weight.sum(2)[:, :, None] @ line + np.eye(2) / _PROJECT_SD**2
        whiten = np.linalg.inv(np.linalg.cholesky(known)).mT
        aside = weight @ line @ whiten
        score = excess.sum(3) - times(aside, times(whiten.mT, excess.sum(2) @ line))
        return score, due.sum(3), weight.sum(3), aside

    def _due(self) -> tuple[NDArray, NDArray]:
        """The mean and the variance of `parts`."""
        usual, factor = self.usual(), np.exp(self.log_factors)
        shares = usual[:, :, None] * factor[..., None] / (factor.mT @ usual)[:, None]
        due = shares * self.parts.sum(1, keepdims=True)
        return due, due * (1 - shares)

    def _shift(self, due: NDArray, weight: NDArray) -> tuple[Shift, NDArray]:
        """What the parts say of a further change in each series, and the covariance of the
        change of each `changed` series."""
        # The terms of the projects and of age are set aside, since they are fitted too.
        own = np.concatenate([weight.sum(3), weight.sum(2) @ _DESIGN], 2)
        own /= np.sqrt(weight.sum((2, 3)) + _PROJECT_SD**-2)[..., None]
        place = np.arange(len(own)) - np.searchsorted(self.product_of, self.product_of)
        stacked = np.zeros((*self.changed.shape, place.max() + 1, own.shape[2]))
        stacked[self.product_of, :, place] = own
        taken, weight, size = stacked.mT @ stacked, self._pooled(weight), weight.shape[2]
        cross = weight @ _DESIGN - taken[..., :size, size:]
        of_age = _DESIGN.T * weight.sum(2)[:, :, None] @ _DESIGN - taken[..., size:, size:]
        info = weight.sum(3)[..., None] * np.eye(size) - taken[..., :size, :size]
        info -= cross @ np.linalg.solve(of_age + _AGE_PRECISION, cross.mT)
        keep = np.linalg.inv(np.eye(size) + info[self.changed] @ self.prior[self.changed])
        due = self._pooled(due.sum(3))
        score = self._pooled(self.parts.sum(3)) - due
        score[self.changed] = times(
            keep, (score + times(info, self.change - self.centre))[self.changed]
        )
        info[self.changed] = keep @ info[self.changed]
        shift = Shift(score.reshape(-1, size), info.reshape(-1, size, size), due.reshape(-1, size))
        return shift, self.prior[self.changed] @ keep


def _towards(found: NDArray, due: NDArray, now: NDArray, prior: NDArray) -> NDArray:
    """Newton's step for changes that are `now` this far from the centre of their prior."""
    gain = np.eye(due.shape[1]) + due[..., None] * prior
    pull = np.linalg.solve(gain, (found - due + due * now)[..., None])[..., 0]
    return _limited(times(prior, pull) - now)


def _limited(move: NDArray) -> NDArray:
    return move / np.maximum(np.abs(move).max(-1, keepdims=True), 1)
