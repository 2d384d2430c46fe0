"""Which months of production are behind each month of sale, and behind the claims.

A *cohort* is a month of production. It is a month of sale in a project whose volumes give no
production month. Old and future months are grouped by year, so that the arrays stay small.
"""

from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray

from retex.forecast.layout import Layout, ratio, sums

_SINGLE_MONTHS, _OLD_YEARS, _FUTURE_YEARS = 72, 4, 3
# A project is followed by month of sale if more than this share of its sold parts is undated.
_MOST_UNDATED_PARTS = 0.05
# The claims' production dates are not used if they are this far, on average, from those that their
# months of sale imply, or if more than this share of them is in months with no parts in service.
_MOST_MONTHS_OFF, _MOST_STRAYS = 2.0, 0.2
# By month of sale, a change of production arrives over several months.
_ARRIVAL = (0.37, 0.26, 0.14, 0.08, 0.05, 0.04, 0.03, 0.03)
SOLD = "sold"


@dataclass(frozen=True)
class Records:
    """What a refresh knew at a forecast's origin, beyond the history by age and month of repair.

    The other frames name a project by `project_number`, which is its row in `projects`.
    """

    projects: pl.DataFrame  # product, project
    volumes: pl.DataFrame  # basis, production_month or null, sale_month, units
    dated_claims: pl.DataFrame  # production_month, repair_month, claims
    actions: pl.DataFrame  # component, month, and the `share` of that month's parts that have it
    campaigns: pl.DataFrame  # repair_month, and the component, or null for a flood
    # production_month or null, repair_month, mis, analysed, and the component at fault, if any, as
    # `finding`
    findings: pl.DataFrame

    def located(self, layout: Layout, rows: pl.DataFrame) -> pl.DataFrame:
        """The rows of the layout's projects, with each one's `index` there."""
        index = self.projects.join(
            layout.projects.with_row_index(),
            on=["product", "project"],
            how="left",
            maintain_order="left",
        )["index"]
        return rows.with_columns(index.gather(rows["project_number"])).drop_nulls("index")


class Cohorts:
    """`starts` holds each cohort's first month, and `widths` its number of months.

    `mix[basis]`, of shape (projects, sales, cohorts), shares out each month of sale.
    """

    def __init__(self, layout: Layout, sales: range, as_of: int, records: Records | None) -> None:
        self.layout, self.sales, self.records = layout, sales, records
        projects = layout.shape[0]
        self.by_sale, first = np.ones(projects, bool), min(sales.start, as_of)
        if records:
            volumes = records.located(layout, records.volumes).filter(
                pl.col("sale_month").is_between(sales[0], sales[-1])
            )
            project, sale, units = (volumes[c].to_numpy() for c in ("index", "sale_month", "units"))
            sold = (volumes["basis"] == SOLD).to_numpy() * units
            undated = sold * volumes["production_month"].is_null().to_numpy()
            undated, sold = (sums((project,), (projects,), each) for each in (undated, sold))
            self.by_sale = undated > _MOST_UNDATED_PARTS * sold
            made = volumes["production_month"].fill_null(volumes["sale_month"]).to_numpy()
            made = np.where(self.by_sale[project], sale, made)
            first = made.min(initial=first)

        recent = as_of - _SINGLE_MONTHS + 1
        starts = np.r_[
            recent - 12 * np.arange(_OLD_YEARS, 0, -1),
            recent : as_of + 1,
            as_of + 1 + 12 * np.arange(_FUTURE_YEARS),
        ]
        self.starts = starts[max(np.searchsorted(starts, first, "right") - 1, 0) :]
        self.widths = np.diff(self.starts, append=self.starts[-1] + 12)
        self.size, self.past = self.starts.size, self.starts <= as_of

        shape = (projects, len(sales), self.size)
        same_month = np.eye(self.size)[self.of(np.array(sales))]
        self.mix = {SOLD: np.broadcast_to(same_month, shape)}
        if records:
            at = (project, sale - sales.start, self.of(made))
            for basis in volumes["basis"].unique():
                parts = sums(at, shape, units * (volumes["basis"] == basis).to_numpy())
                whole = parts.sum(2, keepdims=True)
                self.mix[basis] = parts * ratio(np.ones(1), whole) + (whole <= 0) * same_month

    def mix_of(self, basis: str) -> NDArray:
        """A basis with no volumes of its own, such as unreported, is on the parts sold."""
        return self.mix.get(basis, self.mix[SOLD])

    def of(self, months: NDArray) -> NDArray:
        """The cohort of each month."""
        first, last = self.starts[[0, -1]]
        cohort = np.searchsorted(self.starts, np.arange(first, last + 1), "right") - 1
        return cohort[np.clip(months, first, last) - first]

    def actions(self, rows: pl.DataFrame) -> NDArray:
        """The share of each of these declared actions that arrives with each cohort."""
        month, share = rows["month"].to_numpy()[:, None], rows["share"].to_numpy()[:, None]
        by_sale = self.by_sale[rows["index"].to_numpy(), None]
        arrival = np.where(by_sale, _ARRIVAL, np.eye(len(_ARRIVAL))[0])
        weights = np.pad(arrival * share, ((0, 0), (0, 1)))
        weights[:, 1:] += arrival * (1 - share)
        cohort = self.of(month + np.arange(weights.shape[1]))
        row = np.arange(rows.height).repeat(weights.shape[1])
        return sums((row, cohort.ravel()), (rows.height, self.size), weights.ravel())

    def dated_claims(self, counted: NDArray, first_month: int, dated: NDArray) -> NDArray:
        """The claims that give their production date, of shape (projects, cohorts).

        `counted`, of shape (projects, months from `first_month`), says which months of repair
        count. `dated`, of shape (projects, sales), holds the same claims by month of sale. A
        project whose dates do not fit its volumes has none.
        """
        shape = (self.layout.shape[0], self.size)
        if not self.records or not dated.any():
            return np.zeros(shape)
        rows = self.records.located(self.layout, self.records.dated_claims).filter(
            pl.col("repair_month").is_between(first_month, first_month + counted.shape[1] - 1)
        )
        project, made = rows["index"].to_numpy(), rows["production_month"].to_numpy()
        claims = counted[project, rows["repair_month"].to_numpy() - first_month]
        claims = claims * rows["claims"].to_numpy()
        implied = (dated[:, None] @ self.mix[SOLD][:, : dated.shape[1]])[:, 0]
        found = sums((project, self.of(made)), shape, claims) * (implied > 0)
        total, placed = implied.sum(1), found.sum(1)
        found *= ratio(total, placed)[:, None]
        months_off = ratio(np.abs(np.cumsum(found - implied, 1)) @ self.widths, total)
        fits = months_off <= _MOST_MONTHS_OFF + ratio(np.full(1, 8.0), np.sqrt(total))
        return found * (fits & (placed >= (1 - _MOST_STRAYS) * total) & ~self.by_sale)[:, None]
