"""The analysed parts by finding, cohort and age, and the fit of the findings' shares.

    logit of a finding = the project's term + a line in log age + the band's term + change(cohort)

The line is exact for competing Weibull laws, and carries the shares to ages not yet seen.
"""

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


class Shares:
    """The fit for some projects. A *series* is a class of a product.

    `change` has shape (products, CLASSES, cohorts), and is 0 outside the `changed` series. Its
    prior has the mean `centre` and the covariance `prior`.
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

    def _pooled(self, values: NDArray) -> NDArray:
        return (self._members @ values.reshape(len(values), -1)).reshape(-1, *values.shape[1:])

    def usual(self, design: NDArray = _DESIGN) -> NDArray:
        """The shares with no change, of shape (projects, CLASSES, rows of `design`)."""
        return softmax(self._own[..., None] + (self._age @ design.T)[self.product_of], axis=1)

    def fit(self) -> None:
        """Sweeps are slow to part a change from the level, so one full Newton step helps them."""
        self._sweep(_SWEEPS)
        if self.changed.any():
            score = self.shift()[0].score[self.changed.ravel()]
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

        def scaled() -> tuple[NDArray, NDArray, NDArray]:
            """The expected parts are the product of these three, each of which lacks one axis."""
            usual, factor = self.usual(), np.exp(self.change)[self.product_of]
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
                gain = np.eye(due.shape[1]) + due[..., None] * prior
                pull = np.linalg.solve(gain, (by_cohort - due + due * now)[..., None])[..., 0]
                self.change[self.changed] += _limited(times(prior, pull) - now)

    def shift(self) -> tuple[Shift, NDArray]:
        """What the parts say of a further change in each series, and the covariance of the
        change of each `changed` series."""
        shares = self.usual()[:, :, None] * np.exp(self.change)[self.product_of][..., None]
        shares /= shares.sum(1, keepdims=True)
        due = shares * self.parts.sum(1, keepdims=True)
        weight = due * (1 - shares)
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


def _limited(move: NDArray) -> NDArray:
    return move / np.maximum(np.abs(move).max(-1, keepdims=True), 1)
