"""Which components fail most."""

import altair as alt
import polars as pl

from warehouse.render.charts import BLUE, GREY, ROWS, chart
from warehouse.render.parts import Meta, Parts, Tables, paragraph
from warehouse.subjects.library.report.blocks import IS_OTHERS

ANCHOR = "pareto"
TITLE = "Pareto of failures"
ORDER = 20

BARS = 20


def section(tables: Tables, meta: Meta) -> Parts:
    bars = _bars(tables["component_library"])
    if bars.is_empty():
        return
    yield paragraph(
        "Failures found in the parts that were analysed, all technologies together. These are"
        " counts, not scaled for sampling or volume: to compare rates, use the library."
    )
    title = "Analysed failures by component"
    yield chart(_draw, bars, title=title, selector="Product", source="component_library")


def _bars(library: pl.LazyFrame) -> pl.DataFrame:
    failures = pl.col("failures")
    rest = pl.format("{} more components", pl.len())
    return (
        library.filter(~IS_OTHERS, failures > 0)
        .group_by("product", "component")
        .agg(failures.sum())
        .sort(-failures.sum().over("product"), "product", -failures, "component")
        .with_columns(rank=pl.int_range(pl.len()).over("product").clip(upper_bound=BARS))
        .group_by(pl.col("product").alias("choice"), "rank", maintain_order=True)
        .agg(
            failures.sum(),
            component=pl.when(pl.len() > 1).then(rest).otherwise(pl.col("component").first()),
        )
        .with_columns(
            share=failures / failures.sum().over("choice"),
            cumulative=(failures.cum_sum() / failures.sum()).over("choice"),
        )
        .collect()
    )


def _draw() -> alt.TopLevelMixin:
    base = alt.Chart(ROWS).encode(
        y=alt.Y("component:N", sort=None, title=None, axis=alt.Axis(ticks=False, labelPadding=8)),
        x=alt.X("failures:Q", title="Analysed failures", axis=alt.Axis(tickMinStep=1, tickCount=6)),
        tooltip=[
            alt.Tooltip("component:N", title="Component"),
            alt.Tooltip("failures:Q", title="Failures", format=","),
            alt.Tooltip("share:Q", title="Share", format=".1%"),
            alt.Tooltip("cumulative:Q", title="Cumulative share", format=".1%"),
        ],
    )
    counts = base.mark_text(align="left", dx=5).encode(text=alt.Text("failures:Q", format=","))
    cumulative = (
        base.transform_calculate(
            words="format(datum.cumulative, '.1%') + (datum.rank ? '' : ' cumulative')"
        )
        .mark_text(align="left", dx=55, color=GREY)
        .encode(x=alt.value("width"), text="words:N")
    )
    return alt.layer(base.mark_bar(color=BLUE, height=16), counts, cumulative).properties(
        width=560, height=alt.Step(24)
    )
