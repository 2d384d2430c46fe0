"""From the simulated avionics fleet's files to the report, against the fleet's true rates."""

import json
import re

import altair as alt
import polars as pl
import pytest
from polars import col

from retex.simulate import simulate_avionics
from tests.helpers import computed
from tests.warehouse.release.simulated_release import MARKUP, META, release
from warehouse.core import wording
from warehouse.release.report import render_report

TABLES = ("removal_codes", "testability_field", "testability_trend", "unit_reliability")


@pytest.fixture(scope="module")
def fleet():
    # Large, so that a bias of two points falls outside the bounds.
    return simulate_avionics(0, scale=15, report_share=0.5)


@pytest.fixture(scope="module")
def tables(fleet, tmp_path_factory):
    # All 38 intervals must hold at once, so each is wider than by default.
    settings = "confidence = 0.999"
    run = computed(tmp_path_factory.mktemp("avionics"), fleet.tables, *TABLES, settings=settings)
    return {name: run.read(name) for name in TABLES}


def field_section(tables):
    page = render_report(release(**tables), META)
    return re.search(r'<section id="testability.field">(.*?)</section>', page, re.DOTALL)[1]


def test_every_removal_is_coded_and_each_source_serves(fleet, tables):
    codes = tables["removal_codes"]
    assert sorted(codes["removal_id"]) == sorted(fleet.tables["removals"]["removal_id"])
    assert set(codes["detection_source"]) >= {"person", "machine_report", "rules"}
    assert 0 < codes["needs_review"].mean() < 0.4


@pytest.mark.parametrize(
    ("perimeter", "indicator"),
    [
        ("contractual", "detection"),
        ("contractual", "isolation"),
        ("operational", "detection"),
        ("operational", "isolation"),
        ("operational", "false_alarm"),
        ("operational", "no_fault_found"),
    ],
)
def test_the_bounds_hold_the_true_rates(fleet, tables, perimeter, indicator):
    truth = fleet.truth.filter(col("indicator").str.starts_with(indicator), perimeter=perimeter)
    rates = tables["testability_field"].join(
        truth.rename({"value": "true"}), on=["equipment", "perimeter", "indicator"]
    )
    assert rates.height == truth.height >= 2
    assert (rates["upper"] - rates["lower"]).max() < 0.1
    outside = rates.filter(~col("true").is_between("lower", "upper").fill_null(False))
    assert not outside.select("indicator", "true", "lower", "upper").rows()


@pytest.mark.parametrize("time", ["mtbur_hours", "mtbf_hours"])
def test_the_bounds_hold_the_true_mean_times(fleet, tables, time):
    units = tables["unit_reliability"].join(fleet.truth.filter(indicator=time), on="unit")
    assert units.filter(col("value").is_between(f"{time}_lower", f"{time}_upper")).height == 9


def test_the_report_gives_each_rate_with_its_bounds_and_a_valid_chart(tables):
    html = field_section(tables)
    for row in tables["testability_field"].drop_nulls("value").select("value", "lower").rows():
        value, lower = (wording.percent(share).replace("<", "&lt;") for share in row)
        assert f"{value} <small>{lower} to" in html
    assert f"<dd>{tables['removal_codes']['needs_review'].sum():,}</dd>" in html
    (trend,) = map(json.loads, re.findall(r'application/json">(.*?)</script>', html))
    alt.LayerChart.from_dict(trend["spec"])
    assert len(trend["choices"]) >= 20


def test_the_report_ignores_the_order_of_rows_and_keeps_text_as_text(tables):
    marked = {
        name: rows.with_columns(equipment=col("equipment") + MARKUP)
        for name, rows in tables.items()
    }
    marked["removal_codes"] = marked["removal_codes"].with_columns(finding=pl.lit(MARKUP))
    html = field_section(marked)
    assert "<img" not in html
    same = field_section({name: rows.reverse() for name, rows in marked.items()}) == html
    assert same
