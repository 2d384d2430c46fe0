"""Claims by month of production, at four ages."""

import altair as alt
import polars as pl

from warehouse.render.charts import (
    ORANGE,
    ROWS,
    WIDTH,
    chart,
    probability_axis,
    probability_tooltip,
)
from warehouse.render.parts import Meta, Parts, Tables, label, paragraph

ANCHOR = "production-months"
TITLE = "Claims by month of production"
ORDER = 75

_AGES = {3: "#8fbbe0", 6: "#4f93cc", 12: "#1f5f9e", 24: "#12283f"}


def section(tables: Tables, meta: Meta) -> Parts:
    key = ["product", "project", "production_month"]
    rates = tables["production_month_claims"].select(*key, "age_months", "claims", "claim_rate")
    # An alarm may be too young to have a rate, so it has a row of its own.
    alarms = tables["early_warnings"].sort("recent", "ratio", *key, descending=True)
    alarms = alarms.select(key).with_row_index("rank")
    points = (
        pl.concat([rates, alarms], how="diagonal")
        .with_columns(pl.min("rank").over("project"))
        .sort("rank", *key, "age_months", nulls_last=True)
        .select(
            choice=label("project", "product"),
            made=pl.col("production_month").dt.strftime("%Y-%m"),
            age="age_months",
            claims="claims",
            rate="claim_rate",
        )
        .collect()
    )
    if points.is_empty():
        return
    yield paragraph(
        "Claims per part by 3, 6, 12 and 24 months in service, corrected for parts not yet sold and"
        " claims not yet reported. A point is drawn once half of its claims can be seen."
    )
    yield chart(
        _draw,
        points,
        title="Claim rate by month of production",
        selector="Project",
        source="production_month_claims",
        limit=300,
    )


def _draw() -> alt.TopLevelMixin:
    rows = alt.Chart(ROWS).encode(
        x=alt.X(
            "made:T",
            title="Month of production",
            scale=alt.Scale(type="utc"),
            axis=alt.Axis(format="%Y-%m", tickCount=8),
        )
    )
    alarms = rows.transform_filter("!isValid(datum.age)")
    rates = rows.transform_filter("isValid(datum.age)").encode(
        y=alt.Y("rate:Q", title="Claims per part", axis=probability_axis()),
        color=alt.Color(
            "age:O",
            title="Months in service",
            scale=alt.Scale(domain=list(_AGES), range=list(_AGES.values())),
        ),
        tooltip=[
            alt.Tooltip("utcyearmonth(made):T", title="Made in"),
            alt.Tooltip("age:Q", title="Months in service"),
            alt.Tooltip("claims:Q", title="Claims known"),
            probability_tooltip("rate", "Corrected rate"),
        ],
    )
    return alt.layer(
        alarms.mark_rule(color=ORANGE, strokeDash=[4, 3], strokeWidth=1.5),
        alarms.mark_text(text="Alarm", color=ORANGE, dy=-8).encode(y=alt.value(0)),
        rates.mark_line(point=alt.OverlayMarkDef(size=18), strokeWidth=1.5),
    ).properties(width=WIDTH, height=320)
