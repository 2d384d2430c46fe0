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
    missed = backtest.filter(~pl.col("within_interval")).sort("product", "months_ago")
    tests = backtest["within_interval"].count()
    for row in missed.iter_rows(named=True):
        side = "low" if row["observed"] > row["upper"] else "high"
        journal.warn(
            "backtest_missed",
            f"{row['product']}: the forecast of {counted(row['months_ago'], 'month')} ago was too"
            f" {side}. {counted(row['observed'], 'claim')} came, against {row['lower']:,.0f} to"
            f" {row['upper']:,.0f}. {missed.height:,} of {counted(tests, 'backtest')} missed, where"
            f" chance alone makes {1 - confidence:.0%} miss. Look for a change in the product or in"
            " reporting before relying on the reserve.",
        )
