"""Turns the sums of a run into the published tables of the forecast."""

from concurrent.futures import Future, ThreadPoolExecutor

import numpy as np
import polars as pl
from numpy.typing import NDArray

from retex.forecast.claims import ClaimsForecast, ClaimsModel
from retex.months import first_day
from schemas.published.forecast import BASES
from warehouse.core.settings import Settings
from warehouse.subjects.forecast.fleet import Fleet
from warehouse.subjects.forecast.future_units import Parts, sold_by, to_come, unreported, visible
from warehouse.subjects.forecast.markets import market_factors
from warehouse.subjects.forecast.past_claims import histories
from warehouse.subjects.forecast.past_months import campaign_rows, month_effects
from warehouse.subjects.forecast.prices import Prices
from warehouse.subjects.forecast.records import Archive
from warehouse.subjects.forecast.sums import Sums

FIGURES = {
    "expected_claims": "expected",
    "claims_lower": "lower",
    "claims_upper": "upper",
    "expected_cost": "cost",
}
RESERVE = BASES[:2]
_THREADS = 3
_TOTALS = {basis: [basis] for basis in BASES} | {"reserve": RESERVE, "all": BASES}
OF_PRODUCT = pl.col("product").is_not_null() & pl.col("project").is_null()


class Forecasts:
    """The forecast at the as-of month, and those that would have been made earlier."""

    def __init__(self, sums: Sums, archive: Archive, settings: Settings) -> None:
        self.sums, self.fleet = sums, Fleet(sums)
        self.origins = dict(sums.origins.rows())
        self.yearly_inflation = settings.forecast.yearly_inflation
        self.markets = market_factors(self.fleet, sums)
        self._archive, self._confidence = archive, settings.confidence
        self._later = to_come(self.fleet)
        past = dict(histories(self.fleet, sums))
        # The origins share nothing that they change, so threads cannot alter a result. NumPy frees
        # the interpreter for most of the work, so about two of them run at once. Each holds its own
        # large arrays, so under a memory limit they take turns.
        with ThreadPoolExecutor(1 if settings.memory_limit_gib else _THREADS) as pool:
            models = {ago: pool.submit(self._fit, ago, past[ago]) for ago in sorted(past)}
            today = models.pop(0).result()
            self.effects = today.effects
            self.month_effects = month_effects(self.effects, sums.projects, self.fleet.as_of)
            self.campaigns = campaign_rows(self.month_effects, past[0], archive.campaigns)
            now = pool.submit(self._today, today)
            made = {ago: pool.submit(self._earlier, ago, each) for ago, each in models.items()}
        self.now = now.result()
        self.made = {0: self.now} | {ago: each.result() for ago, each in made.items()}
        self.ordinary_history = past[0].join(
            self.campaigns.select("project", month="repair_month"),
            on=["project", "month"],
            how="anti",
            maintain_order="left",
        )
        self.months, self.outlook = self.now.months.rename(FIGURES), self.now._outlook
        # The fleet's number of each project of the outlook, and whether a project has a price.
        self.order, self.priced = np.zeros(0, int), np.zeros(self.fleet.projects.height, bool)
        if self.outlook is not None:
            self.order = self.fleet.project_numbers(self.outlook.layout.projects)
            self.priced[self.order] = self.outlook.costs.known

    def _fit(self, months_ago: int, history: pl.DataFrame) -> ClaimsModel:
        fleet, origin = self.fleet, self.origins[months_ago]
        if months_ago:
            parts = [sold_by(fleet, origin)]
        else:
            parts = [unreported(fleet, self.sums), *self._later]
        ahead = pl.concat(
            fleet.rows(each.units > 0, each.months, units=each.units) for each in parts
        ).with_columns(basis=pl.lit("any"))
        records = self._archive.at(origin, backtest=months_ago > 0)
        return ClaimsModel(history, ahead, origin, records)

    def _priced(self, model: ClaimsModel, months_ago: int) -> Prices:
        prices = Prices(self.fleet, self.sums, self.markets, months_ago, model.effects)
        model.fit_costs(prices.of_history(model.history), self.yearly_inflation)
        return prices

    def _today(self, model: ClaimsModel) -> ClaimsForecast:
        prices = self._priced(model, 0)
        self.components = prices.components
        self.ahead = [unreported(self.fleet, self.sums, model.effects), *self._later]
        rows = prices.of_parts(self.ahead)
        return model.forecast(
            rows, self._confidence, (12, None), _TOTALS, deplete=False,
            class_prices=prices.components.class_prices,
        )  # fmt: skip

    def _earlier(self, months_ago: int, fitting: Future[ClaimsModel]) -> ClaimsForecast:
        """A backtest is judged outside the months that are left out today."""
        model, whole = fitting.result(), sold_by(self.fleet, self.origins[months_ago])
        parts = [whole, visible(self.fleet, self.sums, whole, self.campaigns)]
        prices = self._priced(model, months_ago)
        bases = {each.basis: [each.basis] for each in parts}
        return model.forecast(
            prices.of_parts(parts), self._confidence, (None,), bases, deplete=False,
            class_prices=prices.components.class_prices,
        )  # fmt: skip

    def by_cell(self, parts: Parts) -> NDArray:
        """The claims expected on these parts, and their cost: (2, projects, cells, months)."""
        figures, outlook, fleet = np.zeros((2, *parts.units.shape)), self.outlook, self.fleet
        if outlook is None or parts.basis not in outlook.labels:
            return figures
        layout, label = outlook.layout, outlook.labels.index(parts.basis)
        (months,) = np.nonzero(np.isin(parts.months, outlook.months))
        (cells,) = np.nonzero(parts.units[self.order].any((0, 2)))
        at = layout.cell_of[fleet.kind[cells], fleet.mis[cells]]
        for figure, values in zip(figures, (outlook.by_cell, outlook.cost_by_cell), strict=True):
            values = values[label][:, parts.months[months] - outlook.months[0]][..., at]
            figure[np.ix_(self.order, cells, months)] = values.swapaxes(1, 2)
        return figures

    @property
    def refusals(self) -> pl.DataFrame:
        """The products with too little history, and their `note`."""
        return self.now.notes

    @property
    def under_warranty(self) -> set[str]:
        """The products whose parts already sold can still make claims."""
        (sold,) = (each.units for each in self.ahead if each.basis == "sold")
        return set(self.fleet.projects["product"].filter(np.asarray(sold.any((1, 2)))))

    def by_month(self, notes: pl.DataFrame) -> pl.DataFrame:
        months = self.months.filter(OF_PRODUCT, basis="sold")
        missing = notes.join(months, on="product", how="anti")
        rows = [months.join(notes, on="product"), missing.with_columns(month=self.origins[0] + 1)]
        return pl.concat(rows, how="diagonal_relaxed").with_columns(
            first_day(pl.col("month")).alias("month")
        )

    def reserve(self, notes: pl.DataFrame) -> pl.DataFrame:
        totals = self.now.totals.rename(FIGURES).filter(OF_PRODUCT)
        missing = notes.join(totals, on="product", how="anti").with_columns(basis=pl.lit("reserve"))
        rows = pl.concat([totals.join(notes, on="product"), missing], how="diagonal_relaxed")
        whole = pl.col("horizon_months").is_null()
        horizon = pl.when(whole).then(pl.lit("end of warranty")).otherwise(pl.lit("next 12 months"))
        return rows.with_columns(horizon=horizon)

    def past(self) -> pl.DataFrame:
        key = ["product", "month"]
        received = self.sums.received.filter(
            pl.col("standing").is_in(["covered", "held back"]), pl.col("repair_month").is_not_null()
        )
        reported = received.group_by("product", month=pl.col("repair_month").cast(pl.Int64)).agg(
            reported=pl.sum("claims")
        )
        to_report = self.months.filter(OF_PRODUCT, basis="unreported")
        campaigns = self.campaigns.group_by("product", month="repair_month").agg(
            campaign_claims=pl.col("extra_claims").cum_sum().last()
        )
        has_forecast = pl.col("product").is_in(self.months["product"].unique().implode())
        return (
            reported.filter(pl.col("month") <= self.origins[0])
            .join(to_report.select(*key, "expected"), on=key, how="full", coalesce=True)
            .join(campaigns, on=key, how="left")
            .with_columns(
                pl.col("reported", "campaign_claims").fill_null(0),
                month=first_day(pl.col("month")),
                unreported=pl.when(has_forecast).then(pl.col("expected").fill_null(0)),
            )
        )
