"""`retex explain` traces a row of any table to its claims, checked against the delivered files."""

import json
from dataclasses import replace
from datetime import date
from types import SimpleNamespace

import polars as pl
import pytest

from pipelines.cli import explain as command
from retex.errors import InputError
from retex.simulate import Change, simulate_fleet
from retex.simulate.spec import Campaign
from schemas import PUBLISHED
from tests.helpers import computed
from tests.warehouse.audit.explained import SPEC, TABLES, archived_lines, printed, sections
from warehouse.audit.explain import alarm, claims, explain


def key_of(table, row):
    return {name: "" if row[name] is None else str(row[name]) for name in PUBLISHED[table]._key}


def delivered(record, rows):
    """The rows of the archived files that these places name."""
    lines, hashes = archived_lines(record), dict(record.read("deliveries")["file", "sha256"].rows())
    return [lines[hashes[file], line] for file, line in rows.select("file", "line").rows()]


@pytest.mark.parametrize(
    ("table", "column"),
    [
        ("claims_by_month", "reported"),
        ("claims_paid", "claims"),
        ("production_month_claims", "claims"),
        ("markets", "claims"),
        ("sampling_coefficients", "claims"),
        ("fact_exposure", "claims"),
        ("component_library", "failures"),
        ("life_tables", "failures"),
        ("block_projects", "failures"),
        ("failure_pareto", "failures"),
        ("responsibility_shares", "claims"),
    ],
)
def test_the_claims_listed_are_those_that_a_row_counts(old, table, column):
    rows = old.read(table, pl.col(column) > 0)
    for row in rows.sample(min(4, rows.height), seed=1).iter_rows(named=True):
        check = sections(old, table, where=key_of(table, row))["check"].filter(column=column)
        assert check["listed"].item() == pytest.approx(row[column]), row
        assert check["agrees"].item()


def test_an_early_warning_lists_the_claims_that_raised_it(tmp_path):
    bad = date(2022, 9, 1)
    spec = replace(
        SPEC,
        changes=(Change("Seal", 8, bad, bad),),
        campaigns=(Campaign("Driver", 0.02, date(2022, 11, 1)),),
    )
    files = simulate_fleet(spec, seed=2).tables
    # B1 gives no date of report, and some analyses have no claim.
    delivered_claims = (
        files["claims"]
        .filter(~pl.col("claim_id").is_in(files["analyses"]["claim_id"][::10].to_list()))
        .with_columns(pl.when(pl.col("project") != "B1").then("reported_date"))
    )
    names = ("early_warnings", "fact_claims", "forecast_campaigns")
    run = computed(tmp_path, files | {"claims": delivered_claims}, *names)
    record = SimpleNamespace(
        manifest={"settings": run.settings.model_dump()}, scan=lambda name: run.read(name).lazy()
    )
    alarms = run.read("early_warnings")
    facts = record.scan("fact_claims").with_columns(counted="in_rates")
    listed = alarm.by_time_known(record, facts, alarms.lazy()).collect()
    counts = listed.group_by("project", "production_month").agg(
        **{name: counted.sum() for name, counted in alarm.COUNTS.items()}, all=pl.sum("counted")
    )
    both = alarms.join(counts, on=["project", "production_month"], suffix="_listed")
    assert both.filter(production_month=bad).height == 3
    assert both["observed"].to_list() == both["observed_listed"].to_list()
    assert both["analysed"].to_list() == both["analysed_listed"].to_list()
    assert (both["all"] > both["observed"]).all()
    assert run.count("forecast_campaigns")


def test_every_table_made_from_claims_can_be_traced(old):
    traced = [table for table in old.tables if claims.is_claim_based(old, table)]
    assert {"warranty_reserve", "early_warnings", "warranty_indicators"} <= set(traced)
    assert not {"row_counts", "notices", "dispatch_summary"} & set(traced)
    for table in traced:
        for row in old.read(table).head(1).iter_rows(named=True):
            found = sections(old, table, where=key_of(table, row))
            assert found["basis"]["rows"].item() == 1, table
            assert found["claim_files"]["counted"].sum() == (
                found["claims"].filter("counted")["claims"].sum()
            )


def test_the_reserve_rests_on_every_claim_that_was_paid_and_on_all_the_volumes(old):
    found = sections(old, "reserve", product="lamp", rows=True)
    assert found["figures"].select("basis", "horizon").rows() == [("reserve", "end of warranty")]
    counted = found["lines"].filter("counted")
    assert counted.height == old.read("claims_by_month")["reported"].sum()
    assert "second claim on the same part" in counted["remark"]
    assert found["lines"].filter(counted=False)["remark"].null_count() == 0
    assert [row["claim_id"] for row in delivered(old, counted)] == counted["claim_id"].to_list()
    assert found["volumes"]["quantity"].sum() == TABLES["production"]["quantity"].sum()


def test_a_month_of_the_forecast_rests_on_all_the_past(old):
    month = sections(old, "claims_forecast", where={"month": "2026-03"})
    assert month["claims"].equals(sections(old, "reserve")["claims"])


def test_a_month_of_production_leads_to_its_claims_and_its_lines_of_volumes(old):
    where = {"project": "a1", "production_month": "2022-05", "age_months": "12"}
    found = sections(old, "production_month_claims", where=where, rows=True)
    made = pl.col("production_date").dt.strftime("%Y-%m") == "2022-05"
    young = TABLES["claims"].filter(made, pl.col("mis") <= 12, project="A1")
    assert sorted(found["lines"]["claim_id"]) == sorted(young["claim_id"]) != []
    volumes = delivered(old, found["volumes"].rename({"first_line": "line"}))
    assert [(row["project"], row["production_month"]) for row in volumes] == [
        ("A1", "2022-05-01")
    ] * 2
    assert sum(int(row["quantity"]) for row in volumes) == found["figures"]["units"].item()


def test_several_rows_select_each_claim_once(old):
    where = {"project": "B1", "production_month": "2022-05"}
    every_age = sections(old, "production_month_claims", where=where)["claims"]
    oldest = sections(old, "production_month_claims", where=where | {"age_months": "24"})["claims"]
    assert every_age.equals(oldest)
    whole = sections(old, "claims_paid", where={"product": "Lamp"})["claims"].filter("counted")
    assert whole["claims"].sum() == old.read("claims_paid")["claims"].sum()


def test_a_claim_leads_to_its_line_and_to_that_of_its_analysis(old):
    failure = old.read("failure_rows").drop_nulls("claim_line").head(1)
    (analysis,) = delivered(old, failure)
    found = sections(old, analysis["claim_id"].lower())
    assert delivered(old, found["claim"])[0]["claim_id"] == analysis["claim_id"]
    assert delivered(old, found["failures"]) == [analysis]
    file, line = found["claim"].select("file", "line").row(0)
    document = json.loads(printed(old, file, "--line", str(line), "--format", "json").stdout)
    assert {cell["heading"]: cell["value"] for cell in document["cells"]}["vin"] == analysis["vin"]
    assert [each["claim_id"] for each in document["claim"]] == [analysis["claim_id"]]
    assert analysis["vin"] not in printed(old, analysis["claim_id"]).stdout


def test_a_long_list_is_cut_with_a_note_but_whole_as_csv(old, monkeypatch):
    monkeypatch.setattr(claims, "_LINES_SHOWN", 10)
    monkeypatch.setattr(command, "_BATCH_ROWS", 7)
    asked = ("markets", "--where", "project=A2", "--section", "lines")
    cut = printed(old, *asked, "--format", "json")
    assert len(json.loads(cut.stdout)) == 10
    assert "--section lines --format csv" in cut.stderr
    whole = pl.read_csv(printed(old, *asked, "--format", "csv").stdout.encode())
    assert whole["claim_id"].equals(old.read("fact_claims", project="A2")["claim_id"])


@pytest.mark.parametrize(
    ("name", "where", "words"),
    [
        ("markets", {"projet": "A1"}, "Choose among: project"),
        ("markets", {"country": "Frence"}, "Choose among: France"),
        ("claims_by_month", {"month": "March"}, "like 2025-03"),
        ("claims_by_month", {"month": "1999-01"}, 'has the month "1999-01"'),
        ("Seal", {"project": "A1"}, "picks rows of a table"),
        ("W99999999", {}, "No claim has that id"),
        ("claims/clams.csv", {}, "claims/claims.csv"),
    ],
)
def test_a_mistake_is_named(old, name, where, words):
    with pytest.raises(InputError, match=words):
        explain(old, name, where=where)
