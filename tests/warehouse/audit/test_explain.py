"""`retex explain`, on an old release of a simulated fleet whose inbox was emptied."""

import json
from datetime import date

import polars as pl
import pytest

from retex.errors import InputError
from schemas import PUBLISHED
from tests.warehouse.audit.explained import TABLES, archived_lines, printed, sections
from warehouse.audit.explain import Record, explain
from warehouse.audit.lineage import trace_tables
from warehouse.core.run import Run
from warehouse.core.sql import sql_files


def test_the_failures_listed_add_up_to_the_published_count(old):
    library = old.read("component_library")
    assert library.filter(component="The others")["failures"].item() > 0
    for component, count in library.select("component", "failures").iter_rows():
        found = sections(old, component, rows=True)
        assert found["failures"].select("file", "line").n_unique() == count
        for name in ("life_table", "projects", "failure_files"):
            assert found[name]["failures"].sum() == count
        by_age = found["life_table"].group_by("mis").agg(pl.sum("failures"))
        expected = {mis: n for mis, n in by_age.iter_rows() if n}
        assert dict(found["failures"]["mis"].value_counts().iter_rows()) == expected
        exposure = found["life_table"]["exposure"].sum()
        assert found["projects"]["exposure"].sum() == pytest.approx(exposure)


def test_a_block_has_its_curve_and_its_checks_and_the_others_those_of_their_members(old):
    found, checks = sections(old, "Seal"), old.read("assumption_checks")
    curve = old.read("reliability_curves", component="Seal", age_months=120)
    assert found["curve"].filter(age_months=120).row(0) == curve.row(0)[3:]
    assert found["checks"].rows() == [row[3:] for row in checks.filter(component="Seal").rows()]
    assert {"production", "calendar", "mileage", "returns"} <= set(found["checks"]["check_name"])
    assert set(found["hazard_ratios"]["factor"]) == {"country", "project"}
    assert set(sections(old, "The others")["checks"]["component"]) == {"Clip", "Screw"}


@pytest.mark.parametrize("component", ["Seal", "Driver"])
def test_each_line_in_the_archive_is_such_a_failure(old, component):
    lines = archived_lines(old)
    codes = {code: rest for code, *rest in TABLES["failure_codes"].iter_rows()}
    failures = sections(old, component, rows=True)["failures"]
    assert 0 < failures["claim_line"].null_count() < failures.height / 10
    for failure in failures.iter_rows(named=True):
        analysis = lines[failure["sha256"], failure["line"]]
        assert analysis["responsibility"] == "Supplier"
        assert codes[analysis["failure_code"]] == [component, failure["failure_mode"]]
        assert component == "Seal" or analysis["production_date"] >= "2023-02"
        claim = (
            lines[failure["claim_sha256"], failure["claim_line"]]
            if failure["claim_line"]
            else analysis
        )
        assert (claim["claim_id"], claim["project"]) == (analysis["claim_id"], failure["project"])
        sold, repaired = (date.fromisoformat(claim[day]) for day in ("sale_date", "repair_date"))
        assert failure["mis"] == 12 * (repaired.year - sold.year) + repaired.month - sold.month


def test_failures_before_an_action_are_counted_apart(old):
    found = sections(old, "driver")
    assert found["actions"]["description"].to_list() == ["New capacitor"]
    before = found["periods"].filter(in_library=False)["failures"].sum()
    assert found["failure_files"]["not_in_life_table"].sum() >= before > 0


def test_the_rows_behind_the_exposure_are_those_counted_as_used(old):
    found = sections(old, "Seal")
    used = dict(found["row_counts"].select("table_name", "used").iter_rows())
    for (table,), files in found["exposure_files"].group_by("table_name"):
        assert files["used_rows"].sum() == used[table], table
    assert {"claims", "analyses", "production"} <= set(found["exposure_files"]["table_name"])


def test_each_release_has_its_own_explanation(old):
    now, then = (sections(record, "Seal") for record in (Record(old.workspace), old))
    assert now["release"]["as_of"].item() == "2023-06" < then["release"]["as_of"].item()
    assert now["law"]["failures"].item() < then["law"]["failures"].item()


def test_a_column_is_followed_down_to_delivered_columns(old):
    found = sections(old, "failure_rows.mis")
    staged = found["column_lineage"].filter(known_by="staged", source_table="inbox/claims")
    assert {"sale_date", "repair_date", "mis"} <= set(staged["source_column"])
    assert not {"cost", "verbatim"} & set(staged["source_column"])
    assert "month in service" in found["columns"]["description"].item()
    assert "analyses/2.csv" in found["files"]["file"]


def test_lineage_covers_every_published_column_and_keeps_subjects_apart(old):
    edges = old.read("column_lineage")
    declared = {(name, c) for name, table in PUBLISHED.items() for c in table.table_columns()}
    assert declared <= set(edges.select("table_name", "column_name").iter_rows())
    behind = set(old.upstream("component_library")["source_table"])
    assert {"inbox/claims", "inbox/production", "inbox/reviews"} <= behind
    assert not {"inbox/mmel", "inbox/removals", "inbox/life_data"} & behind


def test_traced_columns_are_those_that_duckdb_wrote(old):
    run = Run.start(old.workspace)
    names = tuple(sorted(name for name in sql_files() if run.has(name)))
    for table, columns in trace_tables(names).items():
        written = set(run.scan(table).collect_schema())
        written -= {"block_key"} - set(columns)
        assert written <= set(columns) if table in PUBLISHED else written == set(columns), table
        for source, column in (pair for sources in columns.values() for pair in sources):
            assert not source or column in run.scan(source).collect_schema(), (table, column)


@pytest.mark.parametrize(
    ("name", "hint"),
    [("Sael", "Seal"), ("life_tabels", "life_tables"), ("markets.unit", "units")],
)
def test_an_unknown_name_gets_the_nearest(old, name, hint):
    with pytest.raises(InputError, match=hint):
        explain(old, name)


def test_every_format_prints_the_same_failures(old):
    count = old.read("component_library", component="Seal")["failures"].item()
    document = json.loads(printed(old, "Seal", "--rows", "--format", "json").stdout)
    assert len(document["failures"]) == document["law"]["failures"] == count
    listing = printed(old, "Seal", "--section", "failures", "--format", "csv").stdout
    assert len(listing.splitlines()) == count + 1
    text = printed(old, "Seal", "--rows").stdout
    assert document["failures"][0]["sha256"] in text
    assert not any(vin in text for vin in TABLES["analyses"]["vin"])


def test_a_file_lost_from_the_archive_is_named(old, tmp_path):
    kept = old.workspace.archived(old.read("deliveries", table_name="claims")["sha256"].item())
    kept.rename(tmp_path / "aside")
    try:
        assert "claims/claims.csv is missing from the archive" in printed(old, "markets").stderr
    finally:
        (tmp_path / "aside").rename(kept)


def test_a_block_shows_only_the_settings_of_the_subjects_behind_it(old):
    shown = sections(old, "Seal")["settings"]["setting"]
    assert {"confidence", "library.review_failures"} <= set(shown)
    others = {"forecast", "early_warning", "fmea", "aeel", "testability"}
    assert others <= old.manifest["settings"].keys()
    assert not others & {name.partition(".")[0] for name in shown}
