"""Shares the exposure of w5_cells among the months in which its parts were made.

With `seen` as in w5_cells, and `dated` the share of claims that give a month of production:

    parts_observed = the sum over months of sale of parts * seen * dated
    exposure = parts_observed * the share of that month of production not yet replaced

The remainder, 1 - dated, goes with the undated claims to the row with no month of production.
Exposure is then scaled so that each market and age has the total of w5_cells.

Arrays have a row per market and month, and a column per month in service.
"""

import numpy as np
import polars as pl
from numpy.typing import NDArray
from scipy.sparse import csr_array

# A market and a month are packed into one number. Month 0 stands for none.
_MONTHS = 1 << 16
_COUNTED = ("claims", "all_claims", "costed", "cost", "all_cost", "unrepresented_claims")
# A price is the mean cost of the claims in this many months in service.
_PRICE_MONTHS = 12


def exposure_rows(
    cells: pl.DataFrame, sales: pl.DataFrame, counts: pl.DataFrame, markets: pl.DataFrame
) -> pl.DataFrame | None:
    """The rows of fact_exposure, from facts_cells, facts_sales, facts_counts and w8_markets."""
    if markets.is_empty():
        return None
    markets = markets.sort("market")
    ages = 1 + max(each["mis"].to_numpy().max(initial=0) for each in (cells, counts))
    undated = markets["market"].to_numpy().astype(np.int64) * _MONTHS
    sold = _axis(cells, sales, month="sale_month")
    made = np.union1d(undated, _axis(sales, counts, month="production_month"))
    market = made // _MONTHS

    of_cells = _Grid(cells, "sale_month", sold, ages)
    of_claims = _Grid(counts, "production_month", made, ages)
    to_market = _summing(sold // _MONTHS, markets.height)
    to_undated = _summing(np.searchsorted(made, sold // _MONTHS * _MONTHS), made.size)
    places = (_places(sales, "production_month", made), _places(sales, "sale_month", sold))
    to_made = csr_array((sales["share"].to_numpy(), places), shape=(made.size, sold.size))
    dated, seen = of_cells("dated"), of_cells("observed")
    observed, represented = (
        to_made @ (parts * dated) + to_undated @ (parts * (1 - dated))
        for parts in (seen, seen * of_cells("represented"))
    )

    counted = {name: of_claims(name) for name in _COUNTED}
    units = of_cells("units")
    in_window = to_made @ units + to_undated @ (units * (dated < 1))
    working = _survival(_ratio(counted["claims"], observed, 0), in_window)
    at_risk = _summing(market, markets.height) @ (observed * working)
    working *= _ratio(to_market @ of_cells("exposure"), at_risk, 0)[market]
    price = _prices(counted["all_cost"], counted["costed"], markets, market)
    columns = {
        "claims": counted["claims"],
        "cost": np.where(np.isnan(price), np.nan, counted["cost"]),
        "exposure": observed * working,
        "represented_exposure": represented * working,
        "unrepresented_claims": counted["unrepresented_claims"],
        "parts_observed": observed,
        "second_claims": counted["all_claims"] - counted["claims"],
        "full_cost": counted["all_cost"] + (counted["all_claims"] - counted["costed"]) * price,
    }
    kept = (observed > 0) | (counted["all_claims"] > 0)
    row, mis = np.nonzero(kept)
    values = pl.DataFrame({name: each[kept] for name, each in columns.items()}, nan_to_null=True)
    is_half = (pl.col("age_rule") == "calendar") & (
        (pl.col("mis") == 0) | (pl.col("mis") == pl.col("warranty_months"))
    )
    return (
        _labels(made, markets)[row]
        .hstack(values)
        .with_columns(mis=mis)
        .with_columns(exposure_months=pl.col("exposure") * pl.when(is_half).then(0.5).otherwise(1))
    )


def _packed(rows: pl.DataFrame, month: str) -> NDArray:
    return (rows["market"].cast(pl.Int64) * _MONTHS + rows[month].fill_null(0)).to_numpy()


def _axis(*tables: pl.DataFrame, month: str) -> NDArray:
    packed = pl.Series(np.concatenate([_packed(rows, month) for rows in tables]))
    return packed.unique().sort().to_numpy()


def _places(rows: pl.DataFrame, month: str, axis: NDArray) -> NDArray:
    return np.searchsorted(axis, _packed(rows, month))


class _Grid:
    """Lays out the columns of a table that has one row per market, month and age."""

    def __init__(self, rows: pl.DataFrame, month: str, axis: NDArray, ages: int) -> None:
        self._rows, self._shape = rows, (axis.size, ages)
        self._at = _places(rows, month, axis), rows["mis"].to_numpy()

    def __call__(self, column: str) -> NDArray:
        values = np.zeros(self._shape)
        values[self._at] = self._rows[column].to_numpy()
        return values


def _summing(group: NDArray, groups: int) -> csr_array:
    """The matrix that sums rows by their group."""
    return csr_array((np.ones(group.size), (group, np.arange(group.size))), (groups, group.size))


def _ratio(top: NDArray, bottom: NDArray, otherwise: NDArray | float) -> NDArray:
    return np.divide(top, bottom, out=np.zeros(top.shape) + otherwise, where=bottom > 0)


def _survival(claimed: NDArray, in_window: NDArray) -> NDArray:
    """The share not yet replaced in the middle of each month in service, from the share `claimed`.

    Where an extract starts late, only some of a month's parts are in its window at the first ages.
    The others stay at risk, as in w5_cells.
    """
    most = np.maximum.accumulate(in_window[:, ::-1], axis=1)[:, ::-1]
    replaced = np.minimum(claimed * _ratio(in_window, most, 0), 1)
    survival: NDArray = np.maximum(1 - replaced.cumsum(axis=1) + replaced / 2, 1e-3)
    return survival


def _prices(cost: NDArray, costed: NDArray, markets: pl.DataFrame, market: NDArray) -> NDArray:
    """The mean cost in a project's year in service, else in the project, else in its product."""
    product = (markets["product"].rank("dense") - 1).to_numpy()[market]
    project = markets["project_number"].to_numpy()[market]
    year = np.arange(cost.shape[1]) // _PRICE_MONTHS
    price = np.full(cost.shape, np.nan)
    for group, period in ((product, 0 * year), (project, 0 * year), (project, year)):
        by_group, by_period = _summing(group, group.max() + 1), _summing(period, period.max() + 1)
        top, bottom = ((by_group @ each @ by_period.T)[group][:, period] for each in (cost, costed))
        price = _ratio(top, bottom, price)
    return price


def _labels(made: NDArray, markets: pl.DataFrame) -> pl.DataFrame:
    month = pl.lit(pl.Series(made % _MONTHS))
    first_day = pl.when(month > 0).then(pl.date(month // 12, month % 12 + 1, 1))
    named = markets.select("project", "country", "age_rule", "warranty_months")
    return named[made // _MONTHS].with_columns(production_month=first_day)
