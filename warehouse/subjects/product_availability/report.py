"""The time that each product spends under repair."""

import altair as alt
import polars as pl

from retex.availability.repairs import HOURS_PER_MONTH
from warehouse.core import wording
from warehouse.render.charts import BLUE, ORANGE, ROWS, WIDTH, chart, thinned
from warehouse.render.parts import Meta, Parts, Tables, paragraph

ANCHOR = "product-availability"
TITLE = "Availability of products"
ORDER = 72


def section(tables: Tables, meta: Meta) -> Parts:
    months = tables["product_availability"].sort("product", "age_months").collect()
    if months.is_empty():
        return
    yield paragraph(
        "The time that a product spends out of service when each failed block is replaced by a new"
        f" one, inside its {wording.level(meta['confidence'])} bounds."
    )
    per_thousand = 1000 * HOURS_PER_MONTH
    points = months.select(
        "age_months",
        part=pl.when("extrapolated")
        .then(pl.lit("Extrapolated"))
        .otherwise(pl.lit("Ages observed")),
        hours=1000 * pl.col("downtime_hours"),
        least=per_thousand * (1 - pl.col("upper")),
        most=per_thousand * (1 - pl.col("lower")),
        choice="product",
    )
    edge = pl.col("part").is_first_distinct() | pl.col("part").is_last_distinct()
    points = points.filter(thinned(40) | edge.over("choice"))
    title = "Downtime by month of age"
    yield chart(_draw, points, title=title, selector="Product", source="product_availability")


def _draw() -> alt.TopLevelMixin:
    colours = alt.Scale(domain=["Ages observed", "Extrapolated"], range=[BLUE, ORANGE])
    base = alt.Chart(ROWS).encode(
        x=alt.X("age_months:Q", title="Months in service", scale=alt.Scale(nice=False)),
        y=alt.Y("hours:Q", title="Hours a month, per 1,000 products"),
        color=alt.Color("part:N", scale=colours, title=None),
    )
    band = base.mark_area(fillOpacity=0.15, opacity=1).encode(y="least:Q", y2="most:Q")
    return alt.layer(band, base.mark_line()).properties(width=WIDTH, height=240)
