import altair as alt
import numpy as np
import polars as pl
import pytest

from tests.helpers import computed, notices
from tests.retex.availability.test_preventive_intervals import classical
from tests.warehouse.release.simulated_release import MARKUP, META, release
from tests.warehouse.release.test_report_page import charts, sections
from warehouse.release.report import render_report

MMEL = f"""system,architecture,item,installed,required,mtbur_hours,beta,eta_hours,\
interruption_cost,urgent_cost,deferred_cost,preventive_cost
S,,Pump,1,1,,3,9000,10000,2000,,1000
S,Cheap,Pump,1,1,,3,9000,10000,2000,,200
S,Usual,Valve,2,1,8000,,,,,,
S,Usual,{MARKUP},2,1,,2,9000,10000,2000,,500
S,Usual,Lamp,2,2,50000,,,10000,2000,900,300
Broken,,Fan,1,2,,3,9000,10000,2000,900,300
"""
MISSIONS = "mission,cycles,cycles_per_day,flight_hours,operating_hours\nLong,60000,4,1.5,2\n"


def files(days_per_reading=None):
    mmel = pl.read_csv(MMEL.encode()).with_columns(
        category=pl.lit("C"),
        accept_probability=0.9,
        oi_if_nogo=0.8,
        oi_if_refused=0.5,
        oi_if_accepted=0.05,
    )
    if days_per_reading is None:
        return {"mmel": mmel, "missions": MISSIONS}
    random = np.random.default_rng(3)
    slopes = {f"L{i}": slope for i, slope in enumerate(np.linspace(0.5, 0.9, 8))} | {"Gone": 1.3}
    readings = [
        ("Lamp", serial, k * days_per_reading, slope * k + random.normal(0, 0.01))
        for serial, slope in slopes.items()
        for k in range(10)
    ]
    return {
        "mmel": mmel,
        "missions": MISSIONS,
        "degradation": pl.DataFrame(readings, ["item", "serial", "time", "value"], orient="row"),
        "degradation_limits": "item,threshold,model,time_unit\nLamp,10,linear,days\n",
    }


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    return computed(tmp_path_factory.mktemp("preventive"), files(50), "preventive_intervals")


def row(run, item, criterion="cost", serial=None, architecture="Usual"):
    rows = run.read("preventive_intervals").filter(
        pl.col("serial").eq_missing(serial),
        item=item,
        criterion=criterion,
        architecture=architecture,
    )
    (found,) = rows.to_dicts()
    return found


@pytest.mark.parametrize("architecture, price", [("Usual", 1000), ("Cheap", 200)])
def test_a_lone_unit_is_replaced_at_the_classical_age(run, architecture, price):
    pump = row(run, "Pump", architecture=architecture)
    _, hours = classical(3, 9000, 0.8 * 10_000 + 2000, price)
    # Two items that fail in one cycle share one interruption.
    assert pump["failure_cost"] == pytest.approx(10_000, rel=1e-3)
    assert pump["long_run_cycles"] * 2 == pytest.approx(hours, rel=0.002)
    assert pump["best_operating_hours"] == pytest.approx(hours, rel=0.03)
    assert pump["best_flight_hours"] == pump["best_cycles"] * 1.5


def test_without_preventive_work_the_dispatch_forecast_is_found_again(run):
    items = run.read("dispatch_items").filter(architecture="Usual")
    for item in ("Pump", "Valve", MARKUP):
        expected = items.filter(item=item)["oi_total"].item()
        found = row(run, item, "interruptions")["interruptions_without"]
        assert found == pytest.approx(expected, rel=0.015)


def test_a_constant_rate_gains_nothing_whatever_the_costs(run):
    for criterion in ("cost", "interruptions"):
        valve = row(run, "Valve", criterion)
        assert (valve["verdict"], valve["best_cycles"]) == ("no gain", None)
        assert "gains nothing" in valve["note"]


def test_a_missing_cost_is_named_and_is_no_zero(run):
    unpriced = row(run, MARKUP)
    assert (unpriced["verdict"], unpriced["cost"]) == ("unknown", None)
    assert "deferred_cost" in unpriced["note"]
    assert MARKUP in notices(run, "preventive_costs_missing")
    free = row(run, MARKUP, "interruptions")
    assert (free["verdict"], free["cost"]) == ("every stop", None)
    assert f"{free['latest_cycles']:,} cycles keeps 90%" in free["note"]


def test_each_unit_is_replaced_shortly_before_its_own_line_meets_the_threshold(run):
    for i, slope in enumerate(np.linspace(0.5, 0.9, 8)):
        left_cycles = (10 / slope - 9) * 50 * 4
        unit = row(run, "Lamp", serial=f"L{i}")
        assert unit["verdict"] == "replace"
        assert 0.85 * left_cycles < unit["best_cycles"] < 1.01 * left_cycles
    gone = row(run, "Lamp", serial="Gone")
    assert (gone["verdict"], gone["best_cycles"]) == ("failed", 0)
    assert row(run, "Lamp")["law"] == "degradation"


def test_the_best_time_is_a_point_of_the_published_curve(run):
    pump = row(run, "Pump")
    curve = run.read("preventive_curves").filter(
        item="Pump", architecture="Usual", criterion="cost"
    )
    assert 60 <= curve.height <= 62
    least = curve.sort("cost").row(0, named=True)
    assert (least["cycles"], least["cost"]) == (pump["best_cycles"], pump["cost"])
    assert curve["cost"][-1] == pump["cost_without"]


def test_it_runs_with_no_readings_and_without_a_broken_system(tmp_path):
    rows = computed(tmp_path, files(), "preventive_intervals").read("preventive_intervals")
    assert rows["system"].unique().to_list() == ["S"]
    assert rows["serial"].is_null().all()
    assert rows.filter(item="Lamp")["verdict"].unique().to_list() == ["no gain"]


def test_the_section_is_valid_escaped_and_blind_to_the_order_of_rows(run):
    tables = {name: run.read(name) for name in ("preventive_intervals", "preventive_curves")}
    page = render_report(release(**tables), META)
    html = sections(page)["maintenance"]
    assert "<img src=x" not in html
    assert "constant failure rate: Valve" in html
    assert len(charts(html)) == 4
    for chart in charts(html):
        alt.LayerChart.from_dict(chart["spec"])
    backwards = {name: rows.reverse() for name, rows in tables.items()}
    same = render_report(release(**backwards), META) == page
    assert same
