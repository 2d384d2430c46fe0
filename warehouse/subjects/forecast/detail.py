"""Splits each project's forecast over its components, by their shares at each age and for each
quarter of sale."""

import numpy as np
import polars as pl

from retex.months import first_day
from warehouse.subjects.forecast.tables import Forecasts


def by_component(forecasts: Forecasts) -> pl.DataFrame | None:
    if forecasts.months.is_empty():
        return None
    fleet, components = forecasts.fleet, forecasts.components
    # A period is a basis and a month. Rows come out in the published order, which saves a sort.
    ahead = sorted(forecasts.ahead, key=lambda each: each.basis)
    periods = pl.concat(pl.DataFrame({"basis": each.basis, "month": each.months}) for each in ahead)
    quarters = components.quarter(periods["month"].to_numpy() - fleet.mis[:, None])
    wholes = np.concatenate([forecasts.by_cell(each) for each in ahead], axis=3)
    figures = np.zeros((2, components.rows.height, periods.height))
    for figure, whole, shares in zip(
        figures, wholes, (components.claims, components.cost), strict=True
    ):
        for cell, band in enumerate(components.band_of):
            (used,) = np.nonzero(whole[:, cell].any(0))
            parts = whole[:, cell, used][components.project_of]
            figure[:, used] += parts * shares[:, band, quarters[cell, used]]
    expected, cost = figures
    cost[~forecasts.priced[components.project_of]] = np.nan
    row, period = kept = np.nonzero(expected > 0)
    return pl.DataFrame(
        {"expected": expected[kept], "cost": cost[kept]}, nan_to_null=True
    ).with_columns(
        *components.rows.select("product", "project", "component")[row],
        *periods.with_columns(month=first_day(pl.col("month")))[period],
    )
