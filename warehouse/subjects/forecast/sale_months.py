"""The forecast by month of sale, which tells what new sales add to the reserve."""

import numpy as np
import polars as pl
from numpy.typing import NDArray

from retex.forecast.layout import membership, ratio
from retex.months import first_day, month_of
from warehouse.core.arrays import as_array
from warehouse.subjects.forecast.fleet import Fleet
from warehouse.subjects.forecast.tables import Forecasts

# The weight of a part in service, which counts only in a month that has no other.
_TRACE = 1e-12


def by_sale_month(forecasts: Forecasts, paid: pl.DataFrame) -> pl.DataFrame:
    """`paid` is the table claims_paid."""
    fleet, parts = forecasts.fleet, {each.basis: each for each in forecasts.ahead}
    future = _by_sale(fleet, forecasts.by_cell(parts["sold"]), parts["sold"].months)
    past = _by_sale(fleet, *_repairs_made(forecasts, paid))
    units = membership(fleet.project_of) @ fleet.units["sold"]
    project, month = at = np.nonzero(units > 0)
    made = np.isin(np.arange(fleet.projects.height), forecasts.order)
    known = np.where([made, forecasts.priced], 1, np.nan)[..., None]
    (expected, cost), (lifetime, lifetime_cost) = future * known, (past + future) * known
    figures = {
        "sale_month": fleet.months[month],
        "units": units[at],
        "expected": expected[at],
        "cost": cost[at],
        "lifetime_claims": lifetime[at],
        "lifetime_cost": lifetime_cost[at],
    }
    return (
        fleet.projects[project]
        .hstack(pl.DataFrame(figures, nan_to_null=True))
        .with_columns(sale_month=first_day(pl.col("sale_month")))
    )


def _repairs_made(forecasts: Forecasts, paid: pl.DataFrame) -> tuple[NDArray, NDArray]:
    """The claims received or still unreported and their cost, of shape (2, projects, cells,
    months), and those months. Claims with no usable age are spread like the others of their month.
    """
    fleet = forecasts.fleet
    months = fleet.months[fleet.months <= fleet.as_of]
    axes = {
        "project_number": range(fleet.projects.height),
        "cell": range(fleet.mis.size),
        "repair_month": range(months[0], fleet.as_of + 1),
    }
    (unreported,) = (each for each in forecasts.ahead if each.basis == "unreported")
    weights = np.zeros((2, *map(len, axes.values())))
    weights[..., unreported.months - months[0]] = forecasts.by_cell(unreported)
    totals = weights.sum(2, keepdims=True)

    claims = forecasts.sums.claims
    placed = claims.with_columns(cell=fleet.cell(claims), cost=pl.col("cost_1024ths") / 1024)
    campaigns = forecasts.campaigns.select(
        "project", repair_month="month", claims=-pl.col("extra_claims"), cost=-pl.col("extra_cost")
    )
    received = (
        pl.concat([paid.select(campaigns.columns), campaigns], how="vertical_relaxed")
        .join(forecasts.sums.projects, on="project", maintain_order="left")
        .with_columns(cell=0, repair_month=month_of(pl.col("repair_month")))
    )
    for at, name in enumerate(("claims", "cost")):
        weights[at] += as_array(placed.fill_null(0), name, **axes).clip(0)
        totals[at] += as_array(received.fill_null(0), name, **axes | {"cell": range(1)})
    weights += _TRACE * fleet.by_project(fleet.units["sold"], fleet.covered, months)
    return totals * ratio(weights, weights.sum(2, keepdims=True)), months


def _by_sale(fleet: Fleet, figures: NDArray, months: NDArray) -> NDArray:
    """Turns the last two axes, of cells and of these months of repair, into the fleet's months of
    sale."""
    sums = np.zeros((*figures.shape[:2], fleet.months.size))
    for cell, mis in enumerate(fleet.mis):
        sale = months - mis - fleet.months[0]
        sums[..., sale[sale >= 0]] += figures[:, :, cell][..., sale >= 0]
    return sums
