"""The cumulative claim rate of each month of production, at the charted ages."""

import numpy as np
import polars as pl
from numpy.typing import NDArray
from scipy.sparse import csr_array

from warehouse.core.arrays import as_array, span
from warehouse.subjects.early_warning.sums import Sums

# An age is charted once these shares of its claims are visible, and of its parts have reached it.
_LEAST_SEEN, _LEAST_REACHED = 0.5, 0.3


def claim_rates(sums: Sums) -> pl.DataFrame:
    """One row per project, month of production and age: its claims so far, and its claim rate.

    seen_share = the claims expected to be known by now / those expected in the end
    claim_rate = claims / (units * seen_share)
    """
    markets, projects = range(sums.markets.height), range(sums.projects.height)
    made, sales = span(sums.volumes["production_month"]), span(sums.volumes["sale_month"])
    ages = sums.ages["age_months"].unique().sort().to_numpy()

    def by_age(rows: pl.DataFrame, value: str, **axes: range) -> NDArray:
        """One row for each place on the axes, and one column per age."""
        rows = rows.with_columns(age=ages.searchsorted(rows["age_months"].to_numpy()))
        return as_array(rows, value, **axes, age=range(ages.size)).reshape(-1, ages.size)

    # A row is a project's month of production, and a column a market's month of sale.
    place = sums.volumes.select(
        row=pl.col("project_number") * len(made) + pl.col("production_month") - made.start,
        column=pl.col("market") * len(sales) + pl.col("sale_month") - sales.start,
    )
    shape = (len(projects) * len(made), len(markets) * len(sales))
    sold = csr_array((sums.volumes["units"].to_numpy(), place.to_numpy().T), shape)
    units = sold.sum(1)[:, None]
    seen = sold @ by_age(sums.parts, "seen", market=markets, sale_month=sales).cumsum(1)
    reached = sold @ by_age(sums.parts, "reached", market=markets, sale_month=sales)
    claims = by_age(sums.aged, "claims", project_number=projects, production_month=made).cumsum(1)
    # A project's parts are all followed as far as those with its longest warranty.
    rates = np.zeros((len(projects), ages[-1] + 1))
    by_market = as_array(sums.rates, "rate", market=markets, mis=range(ages[-1] + 1))
    np.maximum.at(rates, sums.markets["project_number"].to_numpy(), by_market)
    due = rates.cumsum(1)[:, ages].repeat(len(made), 0) * units

    enough = (seen >= _LEAST_SEEN * due) & (reached >= _LEAST_REACHED * units) & (due > 0)
    row, age = np.nonzero(enough)
    seen_share = np.minimum(seen[enough] / due[enough], 1)
    return sums.projects.select("project", "product")[row // len(made)].with_columns(
        production_month=row % len(made) + made.start,
        age_months=ages[age],
        units=units[row, 0],
        claims=claims[enough],
        seen_share=seen_share,
        claim_rate=claims[enough] / (units[row, 0] * seen_share),
    )
