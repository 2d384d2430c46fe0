"""What a SQL file reads, and what the runner gives it."""

import json
import re

import duckdb
import polars as pl
import pytest

from tests.helpers import workspace_with
from warehouse.core import sql, sql_sources
from warehouse.core.run import Run
from warehouse.core.sql_parsing import find_reads


def reads(query):
    return find_reads({"query": query}, sql.sql_text("macros"))["query"]


@pytest.fixture
def files(tmp_path, monkeypatch):
    """Replaces the warehouse's SQL files by those given, and keeps the macros."""
    folder, macros = tmp_path / "sql", sql.sql_text("macros")
    folder.mkdir()
    monkeypatch.setattr(sql_sources, "WAREHOUSE", folder)
    monkeypatch.setattr(sql_sources, "_READS_CACHE", tmp_path / "cache" / "reads.json")

    def restart():
        for function in vars(sql_sources).values():
            getattr(function, "cache_clear", lambda: None)()

    def write(**texts):
        for name, text in {"macros": macros, **texts}.items():
            (folder / f"{name}.sql").write_text(text, encoding="utf-8")
        restart()

    yield write
    restart()


@pytest.fixture
def run(tmp_path):
    settings = "unreported_months = 5\nscope.sites = ['Écouen']"
    run = Run.start(workspace_with(tmp_path / "workspace", {}, settings))
    run.write("numbers", pl.DataFrame({"n": [1, 2, 3]}))
    return run


@pytest.mark.parametrize(
    ("query", "tables"),
    [
        ("select * from a, b", "a b"),
        ("from a semi join (from b) using (k) where k in (from c)", "a b c"),
        ("select x is distinct from y, 'from b' from a -- join c", "a"),
        ("with s as (from a), t as (from s) from t, range(3), unnest([1])", "a"),
        ("with a as (from a, b), b as (from c) from a", "a b c"),
        ("select (with s as (from a) select max(x) from s) from s", "a s"),
        ("with s as (from a) from s union all from s", "a"),
    ],
)
def test_the_tables_of_a_query(query, tables):
    assert reads(query)["tables"] == tables.split()


def test_the_inputs_of_every_file_are_those_that_duckdb_parses():
    with duckdb.connect() as connection:
        for name in sql.sql_files():
            (tree,) = connection.execute(
                "select json_serialize_sql(?)", [sql.sql_text(name)]
            ).fetchone()
            assert not json.loads(tree)["error"], name
            tables, steps = (re.findall(rf'"{key}":"(\w+)"', tree) for key in ("table_name", "key"))
            assert sql.sql_inputs(name) == sorted({*tables} - {*steps}), name


@pytest.mark.parametrize(
    ("query", "settings"),
    [
        ("select 1 -- setting('as_of')", ""),
        ("select setting('as_of'), SETTING('forecast.backtest_months')", "as_of forecast"),
        ("select setting_names('responsibility.' || outcome || 'x') from a", "responsibility"),
        ("select in_scope('sites', site) from a", "scope"),
        ("select production_is_scoped() from customer_settings()", "customers scope"),
    ],
)
def test_the_settings_of_a_query(query, settings):
    assert reads(query)["settings"] == settings.split()


def test_a_query_gets_the_settings_that_it_names(files, run):
    files(
        query="select setting('unreported_months'), setting_names('scope.sites'), setting('as_of')"
    )
    assert sql.select(run, "query").row(0) == ("5", ["ecouen"], None)


@pytest.mark.parametrize(
    "query",
    ["select setting(name) from (select 'sampling' as name)", "select setting('scope.sits')"],
    ids=["not found by the parser", "misspelt"],
)
def test_a_setting_that_was_not_given_is_an_error(files, run, query):
    files(query=query)
    with pytest.raises(duckdb.Error, match="No setting s"):
        sql.build(run, "query")


def test_an_ephemeral_file_runs_inside_its_readers(files, run):
    files(
        scaled="-- materialized: ephemeral\nselect n * setting('unreported_months')::integer as n"
        " from numbers -- last",
        large="-- materialized: ephemeral\nwith kept as (from scaled where n > 5) from kept",
        totals="-- One row.\n\n-- A step.\nwith kept as (from large)"
        " select max(n), count(*) from kept",
    )
    assert list(sql.sql_files()) == ["totals"]
    assert sql.sql_inputs("totals") == ["numbers"]
    assert sql.sql_settings("totals") == ["unreported_months"]
    assert sql.sql_description("totals") == "One row."
    sql.build(run, "totals")
    assert run.read("totals").rows() == [(15, 2)]


def test_a_misspelt_materialization_is_refused(files):
    files(query="-- materialized: view\nselect 1")
    with pytest.raises(ValueError, match=r"query\.sql is materialized as 'view'"):
        sql.sql_files()


def test_files_are_parsed_again_only_when_one_changes(files, monkeypatch):
    files(query="from a")
    assert sql.sql_inputs("query") == ["a"]
    files(query="from b")
    assert sql.sql_inputs("query") == ["b"]
    monkeypatch.delattr("warehouse.core.sql_parsing.find_reads")
    files(query="from b")
    assert sql.sql_inputs("query") == ["b"]


@pytest.mark.parametrize("name", ["cache", "cache/reads.json"], ids=["unwritable", "damaged"])
def test_files_are_parsed_when_the_cache_is_unusable(files, tmp_path, name):
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_text("{")
    files(query="from a")
    assert sql.sql_inputs("query") == ["a"]
