"""The effects on the claim rate: of age, of the cohort, of the season, and of campaigns."""

from dataclasses import dataclass, field

import numpy as np
import polars as pl
from numpy.typing import NDArray

from retex.forecast.cohorts import SOLD, Cohorts
from retex.forecast.component_factors import ComponentFactors
from retex.forecast.dispersion import Scatter, measure_scatter
from retex.forecast.joint_fit import JointFit
from retex.forecast.layout import ratio, sums
from retex.forecast.left_out import leave_out
from retex.forecast.levels import Change
from retex.forecast.observed import Observed
from retex.forecast.posterior import DRAWS, normals, times
from retex.forecast.rate_model import fit_law
from retex.forecast.shapes import Shapes

_TILT_SD, _SHAPE_TILT_SD = 0.3, 0.1


@dataclass(frozen=True)
class PastMonths:
    """The months of repair of the history. The other arrays have shape (projects, months)."""

    months: NDArray
    claims: NDArray
    expected: NDArray  # from age, cohort and season
    left_out: NDArray


@dataclass(frozen=True)
class Effects:
    """A unit's expected claims are `hazard * level * shape * season`.

    `hazard` is that of a project's usual production, which is its median cohort. The draws are
    ratios to `hazard` and to `level`, with a last axis of DRAWS.
    """

    cohorts: Cohorts
    exposure: NDArray  # (projects, cells): of the history
    hazard: NDArray  # (projects, cells)
    hazard_draws: NDArray
    level: NDArray  # (projects, cohorts)
    level_draws: NDArray
    season: NDArray  # (projects, 12), by month modulo 12
    scatter: Scatter
    past: PastMonths
    weights: NDArray  # (projects, cohorts): the claims fitted to each
    shape: NDArray | None = None  # (projects, cohorts, cells): where one component has changed
    components: ComponentFactors | None = None  # where there are analyses: what makes `shape`
    changes: list[Change] = field(default_factory=list)

    def shape_in_warranty(self) -> NDArray:
        """The mean of `shape` over the ages seen, weighted by `hazard`: (projects, cohorts)."""
        if self.shape is None:
            return np.ones(self.level.shape)
        return _mean_shape(self.shape, self.hazard * ((self.exposure > 0) + 1e-9))

    def cost_draws(self, class_prices: NDArray | None) -> NDArray:
        """`level_draws` for the cost, which also errs by the mix of cheap and dear components."""
        if self.components is None or class_prices is None:
            return self.level_draws
        return self.level_draws * _ratios(self.components.price_moves(class_prices))

    def by_sale(self, basis: str = SOLD) -> NDArray:
        """`level * shape` for each month of sale, of shape (projects, sales, cells)."""
        level = self.level[..., None] if self.shape is None else self.level[..., None] * self.shape
        by_sale = self.cohorts.mix_of(basis) @ level
        return np.broadcast_to(by_sale, (*by_sale.shape[:2], self.hazard.shape[1]))


def _ratios(moves: NDArray) -> NDArray:
    factor = np.exp(np.clip(moves, -20, 20))
    return np.concatenate([factor, 1 / factor], 2)


def fit_effects(cohorts: Cohorts, history: pl.DataFrame, where: tuple[NDArray, NDArray]) -> Effects:
    """`where` gives the project and cell of each row. With no `month`, only age is fitted."""
    layout = cohorts.layout
    if "month" not in history:
        return _of_age(cohorts, history, where)
    whole = Observed.of(layout, history, where, cohorts.sales.start)
    left_out, law = leave_out(layout, whole, cohorts.records)
    seen = whole.without(left_out)
    counted = seen.by_month(seen.exposure) > 0
    dated = cohorts.dated_claims(counted, seen.months[0], seen.dated.sum(2))
    mix = cohorts.mix[SOLD][:, : whole.claims.shape[1]]
    parts = mix.mT @ seen.exposure
    shapes = _shapes(cohorts, whole.months, left_out, parts * law.hazard[:, None])
    fit = JointFit(law, cohorts, seen, dated, shapes)

    hazard, level, shape = _about_the_median(fit)

    shares = ratio(fit.by_cohort, fit.by_cohort.sum(1, keepdims=True)).astype(np.float32)
    of_ages, of_levels = np.split(fit.posterior.moves(fit.doubts), [law.mean.size], axis=1)
    past, future = (each * hazard[:, None] for each in (parts, _to_come(parts)))
    # A cohort that differs at the ages seen may differ more, or less, at those to come.
    tilt = _TILT_SD * np.log(level)
    if components := shapes.factors(future) if shapes else None:
        of_levels = of_levels + components.level_moves()
    if shape is not None:
        tilt += _SHAPE_TILT_SD * np.log(_mean_shape(shape, hazard))
    tilt *= ratio(future.sum(2), (past + future).sum(2))
    errors = normals((f"{product}#" for product in layout.products), 1)[layout.product_of]
    of_levels = of_levels + tilt.astype(np.float32)[..., None] * errors
    centre = shares[:, None] @ of_levels

    shaped = level[..., None] if shape is None else level[..., None] * shape
    expected = whole.by_month(whole.exposure * hazard[:, None] * (mix @ shaped))
    expected *= fit.season[:, whole.months % 12]
    claims = whole.by_month(whole.claims)
    return Effects(
        cohorts,
        seen.exposure.sum(1),
        hazard,
        _ratios(law.design.astype(np.float32) @ of_ages + centre),
        level,
        _ratios(of_levels - centre),
        fit.season,
        measure_scatter(layout, claims * ~left_out, expected * ~left_out),
        PastMonths(whole.months, claims, expected, left_out),
        fit.by_cohort,
        shape,
        components,
        fit.prior.found,
    )


def _mean_shape(shape: NDArray, weights: NDArray) -> NDArray:
    return times(shape, weights) / weights.sum(1, keepdims=True)


def _about_the_median(fit: JointFit) -> tuple[NDArray, NDArray, NDArray | None]:
    """The hazard of each project's median cohort, and the levels and shapes against it."""
    # The mode of a little-known cohort is the median of its noise, and the forecast needs the mean.
    noise, weights = fit.prior.noise[fit.layout.product_of, None], fit.by_cohort
    shares = ratio(weights, weights.sum(1, keepdims=True))
    to_mean = noise / (1 + noise * weights) / 2
    level = np.exp(fit.log_levels + to_mean - (shares * to_mean).sum(1, keepdims=True))
    hazard, shape, project = fit.hazard, fit.shape, np.arange(len(level))
    whole = level if shape is None else level * _mean_shape(shape, hazard)
    order = np.argsort(whole, 1, kind="stable")
    median = order[project, (np.cumsum(shares[project[:, None], order], 1) >= 0.5).argmax(1)]
    if shape is not None:
        hazard, shape = hazard * shape[project, median], shape / shape[project, median, None]
    usual = level[project, median, None]
    return hazard * usual, level / usual, shape


def _to_come(parts: NDArray) -> NDArray:
    """The parts of each cohort that have not been seen at each age."""
    return parts.max(2, keepdims=True) - parts + 1e-9


def _shapes(cohorts: Cohorts, months: NDArray, left_out: NDArray, past: NDArray) -> Shapes | None:
    if not (records := cohorts.records):
        return None
    rows = records.located(cohorts.layout, records.findings)
    rows = rows.filter(pl.col("repair_month").is_between(months[0], months[-1]))
    rows = rows.filter(~left_out[rows["index"], rows["repair_month"].to_numpy() - months[0]])
    actions = records.located(cohorts.layout, records.actions)
    return Shapes(cohorts, rows, actions, past) if rows.height else None


def _of_age(cohorts: Cohorts, history: pl.DataFrame, where: tuple[NDArray, NDArray]) -> Effects:
    layout, projects = cohorts.layout, cohorts.layout.shape[0]
    claims, exposure = (
        sums(where, layout.shape, history[name].to_numpy()) for name in ("claims", "exposure")
    )
    law = fit_law(layout, claims, exposure)
    return Effects(
        cohorts,
        exposure,
        law.hazard,
        _ratios(law.design.astype(np.float32) @ law.posterior.moves()),
        np.ones((projects, cohorts.size)),
        np.ones((projects, cohorts.size, DRAWS), np.float32),
        np.ones((projects, 12)),
        Scatter(*np.zeros((3, projects))),
        PastMonths(np.zeros(0, int), *np.zeros((3, projects, 0))),
        np.zeros((projects, cohorts.size)),
    )
