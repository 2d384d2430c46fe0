"""Claims to come, the reserve, and how past forecasts fared."""

import altair as alt
import polars as pl

from warehouse.core import wording
from warehouse.core.costs import cost_title, total_cost
from warehouse.render.charts import BLUE, GREY, ORANGE, ROWS, WIDTH, chart
from warehouse.render.parts import Meta, Parts, Tables, heading, key_figures, paragraph
from warehouse.render.tables import Column, bounded, table
from warehouse.subjects.forecast import report_effects

ANCHOR = "forecast"
TITLE = "Forecast of claims"
ORDER = 80

_SERIES = {"Received": GREY, "With those not yet reported": ORANGE, "Forecast": BLUE}
_WHOLE = "end of warranty"
_LINES = {
    ("reserve", _WHOLE): "Reserve",
    ("unreported", _WHOLE): "of which repaired and not yet reported",
    ("sold", _WHOLE): "of which still to come on parts sold",
    ("sold", "next 12 months"): "Next 12 months, on parts sold",
    ("unsold", _WHOLE): "Not in the reserve: parts made and not sold",
    ("planned", _WHOLE): "Not in the reserve: planned production",
}


def section(tables: Tables, meta: Meta) -> Parts:
    months = tables["claims_forecast"].collect()
    if months.is_empty():
        return
    totals = tables["warranty_reserve"].collect()
    yield from _summary(totals, wording.level(meta["confidence"]))
    yield from _reserve(totals)
    yield from _customers(tables["reserve_by_customer"].collect())
    yield chart(
        _draw,
        _points(months, tables["claims_by_month"].collect()),
        title="Claims by month of repair",
        selector="Product",
        source="claims_forecast",
    )
    yield paragraph(
        "The chart has all claims on the parts already sold. The forecast falls because parts"
        " leave warranty and no new sales are counted."
    )
    yield from report_effects.campaigns(tables["forecast_campaigns"].collect())
    yield from report_effects.effects(tables["forecast_effects"])
    yield from _backtest(tables["forecast_backtest"].collect())


def _summary(totals: pl.DataFrame, level: str) -> Parts:
    reserve = totals.filter(basis="reserve", horizon=_WHOLE).drop_nulls("expected")
    if reserve.is_empty():
        return
    year = totals.filter(basis="sold", horizon="next 12 months")
    figures = {
        "Reserve": total_cost(reserve),
        "Of which repairs in the next 12 months": total_cost(year),
        "Claims still to pay": wording.count(float(reserve["expected"].sum())),
    }
    yield key_figures({title: figure for title, figure in figures.items() if figure})
    prices = ""
    if reserve["cost"].count():
        rate = reserve["yearly_inflation"][0]
        inflation = f"an inflation of {100 * rate:.3g}% a year" if rate else "no inflation"
        prices = f" It starts from today's prices, assumes {inflation}, and is not discounted."
    yield paragraph(
        "The reserve is what remains to be paid on the parts already sold, to the end of their"
        f" warranty, including no trouble found, misuse and second claims.{prices} Bounds are"
        f" {level} prediction intervals, and cannot be added up."
    )


def _reserve(totals: pl.DataFrame) -> Parts:
    if totals.is_empty():
        return
    lines = pl.DataFrame(
        [(*key, words) for key, words in _LINES.items()], ["basis", "horizon", "line"], orient="row"
    )
    rows = totals.join(lines.with_row_index(), on=["basis", "horizon"]).sort("product", "index")
    first = pl.col("product").is_first_distinct()
    extrapolated = pl.col("extrapolated_share")
    rows = rows.with_columns(
        note=pl.when(first).then("note"), extrapolated=pl.when(extrapolated > 0).then(extrapolated)
    )
    columns = [
        Column("product", "Product"),
        Column("line", ""),
        Column("expected", "Claims", wording.count, bounds=("lower", "upper")),
        bounded("cost", cost_title("Cost", totals), wording.count),
        Column("extrapolated", "At ages not yet seen", wording.percent),
    ]
    yield heading("The reserve by product")
    # The table is folded between two products.
    shown = rows.filter(pl.col("product").rle_id() < 3).height
    yield table(rows, columns, source="warranty_reserve", note="note", shown=shown)


def _customers(rows: pl.DataFrame) -> Parts:
    if not rows["expected"].count():
        return
    yield heading("The reserve by customer")
    yield paragraph(
        "Paid to date is every claim delivered, net of credits. With the reserve, it gives the"
        " whole cost of the warranty on the parts already sold."
    )
    columns = [
        Column("customer", "Customer"),
        Column("paid_claims", "Claims to date", wording.count),
        Column("expected", "Claims still to pay", wording.count, bounds=("lower", "upper")),
        Column("paid_cost", cost_title("Paid to date", rows), wording.count),
        bounded("cost", cost_title("Reserve", rows), wording.count),
        Column("total_cost", cost_title("Total", rows), wording.count),
    ]
    rows = rows.sort(
        "cost", "expected", "customer", descending=[True, True, False], nulls_last=True
    )
    yield table(rows, columns, source="reserve_by_customer", note="note")


def _backtest(tests: pl.DataFrame) -> Parts:
    if tests.is_empty():
        return
    yield heading("How past forecasts fared")
    yield paragraph(
        "What would have been forecast from the claims known then, for the months since and the"
        " parts sold by then. Only the part that should by now be reported is compared, without the"
        " months of campaigns."
    )
    verdicts = pl.col("within_interval", "cost_within_interval")
    rows = tests.sort(pl.all_horizontal(verdicts.fill_null(True)), "product", "months_ago")
    rows = rows.with_columns(
        verdicts.replace_strict({True: "in bounds", False: "missed"}, return_dtype=pl.String),
        made=pl.format("{} months ago", "months_ago"),
        month=pl.col("made_month").dt.strftime("%Y-%m"),
    )
    cost_bounds = ("cost_lower", "cost_upper")
    columns = [
        Column("product", "Product"),
        Column("made", "Made", detail="month"),
        Column("expected", "Claims forecast", wording.count, bounds=("lower", "upper")),
        Column("observed", "Claims that came", wording.count),
        Column("error", "Error", wording.change, detail="within_interval"),
        Column("expected_cost", cost_title("Cost forecast", rows), wording.count, cost_bounds),
        Column("observed_cost", "Cost that came", wording.count),
        Column("cost_error", "Error", wording.change, detail="cost_within_interval"),
    ]
    yield table(rows, columns, source="forecast_backtest", note="note", shown=10)


def _points(months: pl.DataFrame, past: pl.DataFrame) -> pl.DataFrame:
    received, completed, forecast = map(pl.lit, _SERIES)
    key = ["product", "month"]
    # The completed line starts from the last month that is as good as whole.
    open_month = pl.col("unreported") > 0.01 * pl.col("reported")
    recent = (open_month | open_month.shift(-1)).cum_max().over("product")
    layers = [
        past.select(*key, claims="reported", series=received),
        past.sort(key)
        .filter(recent)
        .select(*key, claims=pl.col("reported") + pl.col("unreported"), series=completed),
        months.drop_nulls("expected").select(
            *key, "lower", "upper", claims="expected", series=forecast
        ),
    ]
    return (
        pl.concat(layers, how="diagonal_relaxed")
        .sort("product", "series", "month")
        .rename({"product": "choice"})
    )


def _draw() -> alt.TopLevelMixin:
    axis = alt.Axis(format="%Y-%m", tickCount=8)
    month = alt.X("utcyearmonth(month):T", title="Month of repair", axis=axis)
    colours = alt.Scale(domain=list(_SERIES), range=list(_SERIES.values()))
    tips = [
        alt.Tooltip("utcyearmonth(month):T", title="Month"),
        alt.Tooltip("claims:Q", title="Claims", format=",.0f"),
    ]
    band = (
        alt.Chart(ROWS)
        .transform_filter("datum.series == 'Forecast'")
        .mark_area(color=BLUE, opacity=0.2)
        .encode(x=month, y=alt.Y("lower:Q", title="Claims"), y2="upper:Q")
    )
    lines = (
        alt.Chart(ROWS)
        .mark_line(point=alt.OverlayMarkDef(size=12))
        .encode(
            x=month,
            y=alt.Y("claims:Q", title="Claims"),
            color=alt.Color("series:N", title=None, scale=colours),
            tooltip=tips,
        )
    )
    return alt.layer(band, lines).properties(width=WIDTH, height=300)
