"""The Superset dashboard's SQL and the facts' indexes, on the demo published to PostgreSQL.

benchmarks/superset checks the same figures in Superset itself.
"""

import shutil

import duckdb
import psycopg
import pytest
from psycopg.sql import Literal

from benchmarks.superset import figures
from schemas import PUBLISHED
from tests.servers import postgres_server
from warehouse.release.postgres import publish_release

CHARTS = figures.definitions("charts")
DATASETS = {each["uuid"]: each for each in figures.definitions("datasets").values()}
(DASHBOARD,) = figures.definitions("dashboards").values()


@pytest.fixture(scope="module")
def db(demo):
    with postgres_server() as url:
        publish_release(demo / "published", url)
        with psycopg.connect(url, autocommit=True, options="-c search_path=retex") as connection:
            yield connection


def query(chart, filters):
    """As Superset writes it, with the dashboard's filters whose scope holds the chart."""
    dataset, params = DATASETS[chart["dataset_uuid"]], chart["params"]
    measures = {each["metric_name"]: each["expression"] for each in dataset["metrics"]}
    names = figures.columns_of(params)
    groups = [name for name in names if name not in measures]
    assert set(groups) <= {column["column_name"] for column in dataset["columns"]}
    (place,) = (
        each["meta"]["chartId"]
        for name, each in DASHBOARD["position"].items()
        if name.startswith("CHART") and each["meta"]["uuid"] == chart["uuid"]
    )
    conditions = ["true", *(each["sqlExpression"] for each in params.get("adhoc_filters", []))]
    for each in DASHBOARD["metadata"]["native_filter_configuration"]:
        name = each["targets"][0]["column"]["name"]
        if name in filters and place not in each["scope"]["excluded"]:
            conditions.append(f"{name} = {Literal(filters[name]).as_string()}")
    grouping = f"group by {', '.join(groups)}" if groups and groups != names else ""
    return (
        f"select {', '.join(measures.get(name, name) for name in names)}"
        f" from ({dataset['sql']}) virtual_table where {' and '.join(conditions)} {grouping}"
    )


def test_each_chart_gives_the_releases_figures_under_each_filter(db, demo):
    release, rates = demo / "published", set()
    for filters in [*figures.selections(release), {"product": "Headlamp", "project": "A30"}]:
        right = figures.expected(release, filters)
        assert right.keys() == CHARTS.keys()
        for name, chart in CHARTS.items():
            shown = db.execute(query(chart, filters)).fetchall()
            assert any(row[-1] is not None or name == "reserve" for row in shown), name
            assert figures.differences(shown, right[name]) == [], (name, filters)
        rates.add(right["per_1000"][0])
    assert len(rates) == 4


def test_other_age_rules_warranties_and_currencies(db, demo, tmp_path):
    changes = """
        update dim_projects set age_rule = 'completed', currency = 'CNY' where project like 'B%';
        update dim_projects set currency = 'EUR' where project like 'A%';
        update markets set warranty_months = 12 where project = 'A10';
        delete from fact_exposure where project = 'A10' and mis > 12;
        delete from fact_exposure where project = 'A20' and mis = 5;
        delete from fact_claims where project = 'A10' and mis > 12 or project = 'A20' and mis = 5;
    """
    for name in ("retex.duckdb", "manifest.json"):
        shutil.copyfile(demo / "published" / name, tmp_path / name)
    with duckdb.connect(tmp_path / "retex.duckdb") as database:
        database.execute(changes)
    right = figures.expected(tmp_path, {})
    with db.transaction(force_rollback=True):
        db.execute(changes)
        shown = {name: db.execute(query(chart, {})).fetchall() for name, chart in CHARTS.items()}
    for name in CHARTS:
        assert figures.differences(shown[name], right[name]) == [], name
    assert {cost for _, cost in shown["cost_by_age"]} == {None}
    assert [project for project, _, at_12, *_ in shown["projects"] if at_12 is None] == ["A20"]


def test_the_projects_figures_are_those_of_warranty_indicators(db):
    indicators = db.execute(
        """select project, at_12.currency,
            at_12.claims_per_1000, at_3.claims_per_1000, at_12.cost_per_unit
        from (select * from warranty_indicators where level = 'project' and age_months = 12) at_12
        join (select * from warranty_indicators where age_months = 3) at_3 using (project)"""
    ).fetchall()
    shown = db.execute(query(CHARTS["projects"], {})).fetchall()
    assert len(shown) > 1
    assert figures.differences(shown, indicators, tolerance=1e-5) == []


def test_the_data_sets_declare_the_columns_that_they_have(db):
    for dataset in DATASETS.values():
        found = db.execute(f"select * from ({dataset['sql']}) t limit 0").description
        assert [each.name for each in found] == [each["column_name"] for each in dataset["columns"]]


def test_a_filter_on_the_claims_uses_an_index(db):
    for table in ("fact_claims", "fact_exposure"):
        indexed = db.execute(
            "select attname from pg_index join pg_attribute on attrelid = indrelid"
            " and attnum = indkey[0] where indrelid = %s::regclass",
            [table],
        )
        assert {name for (name,) in indexed} >= set(PUBLISHED[table]._relations) != set()
    plan = db.execute("explain select * from fact_claims where production_month = '2025-06-01'")
    assert "retex_by_fact_claims_production_month" in str(plan.fetchall())
