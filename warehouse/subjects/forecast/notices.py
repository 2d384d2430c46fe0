"""What a reader of the forecast should know: what it leaves out, and when it missed."""

import polars as pl

from warehouse.core.journal import Journal, counted, listed
from warehouse.core.wording import percent
from warehouse.subjects.forecast.sums import Sums
from warehouse.subjects.forecast.tables import Forecasts

# Above this share of a product's claims, what is left out is a warning as well as a note.
_MATERIAL_SHARE = 0.05
_REMEDY = "If you pay for them, the reserve is too low: check warranty_terms, volumes and scope."
_LIMITS = {
    "assumed": "A warranty of {} months is assumed for {}.",
    "shortest": "The shortest of several warranties, {} months, is used for {}.",
    "age limit": "It stops at the study's age limit, {} months, for {}.",
}
_LEFT_OUT = {
    "outside the study": "on parts outside the study",
    "past the limit": "past the warranty or the age limit",
}


def product_notes(
    sums: Sums, study_markets: pl.DataFrame, forecasts: Forecasts, journal: Journal
) -> pl.DataFrame:
    """One row per product with volumes, and its `note` if it needs one."""
    notes: dict[str, list[str]] = {name: [] for name in study_markets["product"].unique().sort()}
    for product, note in forecasts.refusals.rows():
        notes[product].append(note)
        journal.inform("no_forecast", f"{product}: {note}")
    for product in set(sums.markets["product"]) - forecasts.under_warranty:
        notes[product].append("No part already sold is still under warranty.")

    country = pl.col("country").replace("All", None)
    markets = study_markets.sort("project", "country").with_columns(
        name=pl.concat_str("project", country, separator=" in ", ignore_nulls=True)
    )
    left_out = pl.col("left_out").is_not_null()
    for product, names in markets.filter(left_out).group_by("product").agg("name").rows():
        notes[product].append(f"It leaves out the markets outside the study: {listed(names, 3)}.")
    key = ["product", "warranty_source", "warranty_months"]
    limited = markets.filter(~left_out, pl.col("warranty_source") != "terms")
    for product, source, months, names in limited.group_by(key).agg("name").sort(key).rows():
        notes[product].append(_LIMITS[source].format(months, listed(names, 3)))

    counts = sums.received.group_by("product", "standing").agg(pl.sum("claims"))
    counts = counts.with_columns(share=pl.col("claims") / pl.sum("claims").over("product"))
    for product, standing, claims, share in counts.sort("product", "standing").rows():
        if standing not in _LEFT_OUT:
            continue
        words = (
            f"Claims {_LEFT_OUT[standing]} are not forecast: {counted(claims, 'claim')} so far"
            f" ({percent(share)})."
        )
        notes.setdefault(product, []).append(words)
        if share > _MATERIAL_SHARE:
            journal.warn("forecast_leaves_out", f"{product}: {words} {_REMEDY}")
    rows = [(product, " ".join(sentences) or None) for product, sentences in notes.items()]
    return pl.DataFrame(rows, {"product": pl.String, "note": pl.String}, orient="row")


def report_misses(backtest: pl.DataFrame, confidence: float, journal: Journal) -> None:
    """One warning for each backtest that missed. A miss of the claims explains one of the cost."""
    chance = f"where chance alone makes {1 - confidence:.0%} miss"
    tests = backtest.sort("product", "months_ago")

    def missed(verdict: str) -> str:
        verdicts = tests[verdict]
        return f"{(~verdicts).sum():,} of {counted(verdicts.count(), 'backtest')} missed, {chance}"

    for row in tests.iter_rows(named=True):
        made = f"forecast of {counted(row['months_ago'], 'month')} ago was too"
        cost = ""
        if row["cost_within_interval"] is False:
            cost = (
                f" They cost {row['observed_cost']:,.0f}, against {row['cost_lower']:,.0f} to"
                f" {row['cost_upper']:,.0f}."
            )
        if row["within_interval"] is False:
            side = "low" if row["observed"] > row["upper"] else "high"
            journal.warn(
                "backtest_missed",
                f"{row['product']}: the {made} {side}. {counted(row['observed'], 'claim')} came,"
                f" against {row['lower']:,.0f} to {row['upper']:,.0f}.{cost}"
                f" {missed('within_interval')}. Look for a change in the product or in reporting"
                " before relying on the reserve.",
            )
        elif cost:
            side = "low" if row["observed_cost"] > row["cost_upper"] else "high"
            journal.warn(
                "backtest_missed",
                f"{row['product']}: the cost {made} {side}, although the number of claims was"
                f" within its bounds.{cost} On cost, {missed('cost_within_interval')}. Look for a"
                " change in prices or in the parts that fail, and check forecast.yearly_inflation.",
            )
