"""Each component's share of a project's claims and of their cost, by age and quarter of sale."""

import numpy as np
import polars as pl
from numpy.typing import NDArray

from retex.forecast import layout
from retex.forecast.cohorts import Cohorts
from retex.forecast.effects import Effects
from retex.forecast.findings import CLASSES, SOUND
from retex.forecast.layout import membership, ratio
from retex.forecast.mix import shares_by_period
from warehouse.subjects.forecast.fleet import Fleet
from warehouse.subjects.forecast.sums import Sums

# Half of a month's production is usually sold within this many months.
_SALES_LAG_MONTHS = 1
_QUARTER = 3


class Components:
    """`rows` has one row per project and component. `claims` and `cost` hold each row's share of
    its project's, of shape (rows, bands, quarters), from the analyses of repairs up to `origin`.

    `price` is the cost of a claim against the usual mix's, by project, band and quarter.
    `class_prices` is the same by project and class of the `effects`, if those have classes.
    """

    def __init__(self, fleet: Fleet, sums: Sums, origin: int, effects: Effects | None) -> None:
        self._fleet = fleet
        bands, self.band_of = np.unique(fleet.band_start, return_inverse=True)
        self._quarters = (origin - fleet.months[0]).clip(0) // _QUARTER + 1
        shares = (
            fleet.projects.with_row_index("project_number")
            .join(pl.DataFrame({"band_start": bands}).with_row_index("band"), how="cross")
            .join(sums.shares, on=["project", "band_start"], how="left")
            .with_columns(
                pl.col("component").fill_null("Not analysed"),
                pl.col("technology").fill_null(""),
                pl.col("share", "cost_share").fill_null(1),
                pl.col("project_number").cast(pl.Int32),
            )
            .sort("product", "project", "component", "band")
            .with_columns(row=pl.struct("project", "component").rle_id())
        )
        self.rows = shares.unique("row", maintain_order=True)
        self.project_of = self.rows["project_number"].to_numpy()
        at, shape = (
            (shares["row"].to_numpy(), shares["band"].to_numpy()),
            (len(self.rows), len(bands)),
        )
        usual, cost = (
            layout.sums(at, shape, shares[name].to_numpy()) for name in ("share", "cost_share")
        )

        fitted, self.class_prices = np.full((self.rows.height, self._quarters), np.nan), None
        if effects and (found := effects.components):
            row, project, rank = self._classes(effects.cohorts.layout.projects, found.classes)
            # Where the counts follow a change in a component, the shares follow the same one.
            logs = self._log_factors(effects.cohorts, found.factors)[project, rank]
            fitted[row] = np.where(found.changed[project, None], logs, np.nan)
            paid, claimed = (
                layout.sums((project, rank), found.factors.shape[:2], each[row].sum(1))
                for each in (cost, usual)
            )
            self.class_prices = np.where(paid > 0, ratio(paid, claimed), 1)

        blocks = pl.struct("product", "component", "technology").rank("dense") - 1
        block_of = self.rows.select(blocks).to_series().to_numpy().astype(int)
        self.claims = shares_by_period(
            usual,
            self._analysed(sums, origin, bands),
            self.project_of,
            block_of,
            self._declared(sums, origin, block_of),
            fitted,
        )
        cost = self.claims * ratio(cost, usual)[..., None]
        price = membership(self.project_of) @ cost.reshape(len(cost), len(bands) * self._quarters)
        price = price.reshape(len(price), *cost.shape[1:])
        self.cost = np.where(
            price[self.project_of] > 0, ratio(cost, price[self.project_of]), self.claims
        )
        self.price = np.where(price > 0, price, 1)

    def quarter(self, sale_month: NDArray) -> NDArray:
        """Parts sold after the origin are like the last ones sold before it."""
        return ((sale_month - self._fleet.months[0]) // _QUARTER).clip(0, self._quarters - 1)

    def _classes(self, projects: pl.DataFrame, followed: pl.DataFrame) -> tuple[NDArray, ...]:
        """The rows of the fitted `projects`, with each one's place among those, and its class."""
        no_fault = pl.col("component").is_in(["No trouble found", "Misuse"])
        rank = pl.when(no_fault).then(SOUND).otherwise("rank").fill_null(CLASSES - 1)
        rows = (
            self.rows.select("product", "project", "component")
            .with_row_index("row")
            .join(projects.with_row_index(), on=["product", "project"])
            .join(followed, on=["product", "component"], how="left")
            .select("row", "index", rank=rank)
            .sort("row")
        )
        return tuple(column.to_numpy() for column in rows)

    def _log_factors(self, cohorts: Cohorts, factors: NDArray) -> NDArray:
        """By quarter of sale, where `factors` is by cohort."""
        sale = self._fleet.months[0] + np.arange(self._quarters * _QUARTER) - cohorts.sales.start
        by_sale = factors @ cohorts.mix_of("sold")[:, sale.clip(0, len(cohorts.sales) - 1)].mT
        return np.log(by_sale.reshape(*factors.shape[:2], -1, _QUARTER).mean(3))

    def _analysed(self, sums: Sums, origin: int, bands: NDArray) -> NDArray:
        campaigns = sums.campaigns.join(sums.projects, on="project")
        parts = (
            sums.findings.filter(
                pl.col("known_month") <= origin, pl.col("mis") <= self._fleet.mis.max(initial=0)
            )
            .join(campaigns, on=["project_number", "repair_month"], how="anti")
            .with_columns(
                component=pl.col("finding").replace("Customer's responsibility", "Misuse")
            )
            .join(self.rows["project_number", "component", "row"], ["project_number", "component"])
        )
        mis = parts["mis"].to_numpy()
        at = (
            parts["row"].to_numpy(),
            np.searchsorted(bands, mis, "right") - 1,
            self.quarter(parts["repair_month"].to_numpy() - mis),
        )
        return layout.sums(
            at, (len(self.rows), len(bands), self._quarters), parts["analysed"].to_numpy()
        )

    def _declared(self, sums: Sums, origin: int, block_of: NDArray) -> NDArray:
        actions = self.rows.join(
            sums.actions.filter(pl.col("first_month") < origin),
            on=["product", "component", "technology"],
        )
        declared = np.zeros((block_of.max(initial=-1) + 1, self._quarters), bool)
        # The quarter that starts nearest to the first sales.
        first = self.quarter(actions["first_month"].to_numpy() + _SALES_LAG_MONTHS + 1)
        declared[block_of[actions["row"].to_numpy()], first] = True
        return declared
