"""The forecast of claims and cost from aggregated history."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import polars as pl
from numpy.typing import NDArray

from retex.forecast.cohorts import Cohorts, Records
from retex.forecast.costs import Costs, measure_costs
from retex.forecast.effects import Effects, fit_effects
from retex.forecast.layout import Layout
from retex.forecast.projection import FIGURES, Outlook
from retex.numerics.intervals import check_confidence
from retex.warranty.weibull.growth import KINDS

MIN_CLAIMS = 10
MIN_AGES = 4

_KEYS = {"product": pl.String, "project": pl.String, "mis": pl.Int64, "kind": pl.Int64}
_HISTORY = _KEYS | {"claims": pl.Float64, "exposure": pl.Float64}
_AHEAD = _KEYS | {"basis": pl.String, "month": pl.Int64, "units": pl.Float64}


@dataclass(frozen=True)
class ClaimsForecast:
    """`months` and `totals` hold projects, products (`project` is null) and the whole fleet
    (`product` is null too). Both have `product`, `project` and `basis`, then:

    - `months`: `month`; `totals`: `horizon_months`, null for all the rows of `ahead`;
    - `expected_claims`, `claims_lower`, `claims_upper`, `claims_plug_in_lower`,
      `claims_plug_in_upper`, and the same five for `cost`, null unless every claim has a price;
    - `extrapolated_share`: of the expected claims, those at ages that no project of the product
      has reached; `borrowed_share`: those at ages that only its other projects have reached.

    A row with no units at risk is left out. `notes` has `product` and `note`, for each product
    with too little history: it has no other row, and is not in the whole fleet's.
    """

    months: pl.DataFrame
    totals: pl.DataFrame
    notes: pl.DataFrame
    # For a refresh, which also reads the fitted prices and totals other groups of projects.
    _outlook: Outlook | None = field(default=None, repr=False, compare=False)


def forecast_claims(
    history: pl.DataFrame,
    ahead: pl.DataFrame,
    as_of: int,
    *,
    confidence: float = 0.9,
    horizons_months: Sequence[int | None] = (12, None),
    bases: Mapping[str, Sequence[str]] | None = None,
    deplete: bool = True,
    yearly_inflation: float = 0.0,
) -> ClaimsForecast:
    """Forecasts claims and their cost, with two-sided prediction intervals.

    Months are whole numbers on any one scale. `kind` is that of `retex.warranty.weibull.growth`.
    Rows with the same keys add up.

    `history`: `product`, `project`, `mis`, `kind`, `claims`, and `exposure`, the units at risk
    times the share of their claims that is seen. Optional: `month` of repair, with which the rate
    also follows the month of sale and the season, and campaigns are left out. Without it,
    intervals may be too narrow. Also optional: `costed`, `cost`, `cost_squares`, the count, sum
    and sum of squares of the known costs.

    `ahead`: `product`, `project`, `basis` (any label), `month` of repair, `mis`, `kind`, and
    `units`. After `as_of`, `units` are those still at risk at the end of `as_of`, or all those
    to be sold; later claims deplete them here, unless `deplete` is false, which suits a history
    that counts the claims on replacement parts. Up to `as_of`, `units` are those at risk in the
    cell times the share of its claims not yet reported.

    `bases` names the sets of labels to forecast, such as `{"reserve": ["unreported", "sold"]}`;
    by default, each label alone, and `all`. A horizon `h` totals the months `as_of + 1` to
    `as_of + h`; `None` totals every row.

    Cost follows age. `yearly_inflation`, such as 0.03, brings past costs to the prices of `as_of`,
    and takes future ones to their month of repair. An optional column `price_index`, in both
    frames, gives known relative prices, such as those of a changing mix of countries.
    """
    check_confidence(confidence)
    model = ClaimsModel(history, ahead, as_of)
    model.fit_costs(model.history, yearly_inflation)
    return model.forecast(ahead, confidence, horizons_months, bases, deplete=deplete)


class ClaimsModel:
    """The `effects` and the `costs` that a history shows. They are None if no product has enough.

    `ahead` sets the projects, ages and months of sale that can be forecast. With `records`, the
    history has a column `dated`, the claims that give their production date, and a product is
    fitted even if it has no units ahead.
    """

    def __init__(
        self, history: pl.DataFrame, ahead: pl.DataFrame, as_of: int, records: Records | None = None
    ) -> None:
        dated = {"month": pl.Int64} if "month" in history.columns else {}
        history = _checked("history", history, _HISTORY | dated)
        ahead = _checked("ahead", ahead, _AHEAD).filter(pl.col("units") > 0)
        wanted = ahead.select(pl.col("product").unique())
        products = history.select(pl.col("product").unique()) if records else wanted
        refused = _notes(history, pl.concat([products, wanted]))
        self.as_of = as_of
        self.notes = refused.join(wanted, on="product", how="semi").sort("product")
        self._products = products.join(refused, on="product", how="anti")["product"].implode()
        self.effects: Effects | None = None
        self.costs: Costs | None = None
        history, ahead = self._kept(history), self._kept(ahead)
        if history.is_empty():
            self.history = history
            return

        layout = Layout.of(history, ahead)
        seen = history["exposure"] > 0
        history = history.filter(seen)
        where = layout.locate(history)
        with_months = [ahead, history] if dated else [ahead]
        sold = pl.concat([rows["month"] - rows["mis"] for rows in with_months]).to_numpy()
        cohorts = Cohorts(layout, range(sold.min(), sold.max() + 1), as_of, records)
        self.effects = fit_effects(cohorts, history, where)
        if (past := self.effects.past).left_out.any():
            kept = ~past.left_out[where[0], history["month"].to_numpy() - past.months[0]]
            history, where = history.filter(kept), (where[0][kept], where[1][kept])
        self.history, self._where = history, where

    def fit_costs(self, history: pl.DataFrame, yearly_inflation: float) -> None:
        """`history` is the model's own, which has no campaign, with or without a `price_index`."""
        if self.effects is not None:
            layout = self.effects.cohorts.layout
            self.costs = measure_costs(layout, history, self._where, self.as_of, yearly_inflation)

    def _kept(self, rows: pl.DataFrame) -> pl.DataFrame:
        return rows.filter(pl.col("product").is_in(self._products))

    def forecast(
        self, ahead: pl.DataFrame, confidence: float, horizons_months: Sequence[int | None],
        bases: Mapping[str, Sequence[str]] | None, *, deplete: bool,
        class_prices: NDArray | None = None,
    ) -> ClaimsForecast:  # fmt: skip
        """`ahead` has the rows that the model was given, or some of them, with any units.

        `class_prices` gives the relative cost of a claim, by project and class of components.
        """
        nothing = ClaimsForecast(_nothing("month"), _nothing("horizon_months"), self.notes)
        ahead = self._kept(ahead.cast(pl.Schema(_AHEAD)).filter(pl.col("units") > 0))
        if self.effects is None or self.costs is None or ahead.is_empty():
            return nothing
        outlook = Outlook(self.effects, self.costs, ahead, self.as_of, deplete, class_prices)
        if bases is None:
            bases = {label: [label] for label in outlook.labels} | {"all": outlook.labels}
        parts = [
            outlook.table(labels, horizons_months, confidence).with_columns(basis=pl.lit(name))
            for name, labels in bases.items()
            if set(labels) & set(outlook.labels)
        ]
        if not parts:
            return nothing
        rows, is_total = pl.concat(parts), pl.col("month").is_null()
        months = rows.filter(~is_total).select(_nothing("month").columns)
        totals = rows.filter(is_total).select(_nothing("horizon_months").columns)
        return ClaimsForecast(months, totals, self.notes, outlook)


def _nothing(period: str) -> pl.DataFrame:
    names = dict.fromkeys(("product", "project", "basis"), pl.String)
    return pl.DataFrame(schema={**names, period: pl.Int64, **dict.fromkeys(FIGURES, pl.Float64)})


def _checked(name: str, rows: pl.DataFrame, types: Mapping) -> pl.DataFrame:
    if missing := [column for column in types if column not in rows.columns]:
        raise ValueError(f"{name} lacks the columns {', '.join(missing)}")
    rows = rows.cast(dict(types))
    for column, kind in types.items():
        values = rows[column]
        if values.has_nulls():
            raise ValueError(f"{name} has an empty {column}")
        counts = kind == pl.Float64 or column == "mis"
        if counts and not (values.is_finite() & (values >= 0)).all():
            raise ValueError(f"{name} has a {column} that is negative or not finite")
    if not rows["kind"].is_between(KINDS[0], KINDS[-1]).all():
        raise ValueError(f"{name} has a kind other than {list(KINDS)}")
    return rows


def _notes(history: pl.DataFrame, products: pl.DataFrame) -> pl.DataFrame:
    seen = (
        history.lazy()
        .filter(pl.col("exposure") > 0)
        .group_by("product")
        .agg(pl.sum("claims"), ages=pl.n_unique("mis"))
    )
    note = pl.format(
        "Too little history for a forecast: {} claims over {} months in service, "
        f"where {MIN_CLAIMS} claims and {MIN_AGES} months are needed.",
        pl.col("claims").round().cast(pl.Int64),
        "ages",
    )
    return (
        products.lazy()
        .select(pl.col("product").unique())
        .join(seen, on="product", how="left")
        .fill_null(0)
        .filter((pl.col("claims") < MIN_CLAIMS) | (pl.col("ages") < MIN_AGES))
        .select("product", note=note)
        .sort("product")
        .collect()
    )
