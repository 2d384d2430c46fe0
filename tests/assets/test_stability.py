"""Campaigns and changes of production, from delivered files to the laws."""

from dataclasses import replace
from datetime import date

import polars as pl
import pytest

from benchmarks.real_fleets.fleets import CLEAN, against_truth, run_fleet, run_steps
from retex.simulate.spec import Campaign, Change
from retex.warranty.stability.production import find_changes
from tests.helpers import notices
from warehouse.subjects.stability import report
from warehouse.subjects.stability.campaigns import monthly_coefficients, search_months
from warehouse.subjects.stability.dating import with_production
from warehouse.subjects.stability.study import read_study
from warehouse.subjects.stability.unanalysed import unanalysed_claims

MARCH, LAST = date(2024, 3, 1), date(2025, 12, 1)
REPAIRED = pl.col("repair_date").dt.truncate("1mo")
TROUBLED = replace(
    CLEAN,
    scale=3,
    campaigns=(Campaign("Motor", 0.01, MARCH), Campaign("Driver", 0.02, LAST, project="A2")),
    changes=(
        Change("Seal", 0.3, date(2023, 7, 1)),
        Change("Driver", 4, date(2000, 1, 1), country="China"),
    ),
)
TABLES = ("component_library", "failure_rows")


def plain(tables):
    claims = tables["claims"].drop("cost", "verbatim", "mileage_km")
    return tables | {"claims": claims}


def check(run, component, name):
    (row,) = run.read("stability_checks").filter(component=component, check_name=name).to_dicts()
    return row


def failed(run):
    return set(
        run.read("stability_checks").filter(verdict="fails")["component", "check_name"].rows()
    )


@pytest.fixture(scope="module")
def troubled(tmp_path_factory):
    return run_fleet(tmp_path_factory.mktemp("troubled"), TROUBLED, 0, *TABLES, deliver=plain)


def test_each_fault_is_found_in_its_own_block(troubled):
    assert failed(troubled) == {("Seal", "production"), ("Driver", "countries")}
    campaigns = troubled.read("campaigns").filter(finding="campaign")
    assert set(campaigns["component", "project", "repair_month"].rows()) == {
        *(("Motor", project, MARCH) for project in ("A1", "A2", "B1")),
        ("Driver", "A2", LAST),
    }
    assert check(troubled, "Motor", "calendar")["verdict"] == "corrected"
    assert "Motor · Standard in 2024-03" in notices(troubled, "campaign_left_out")
    china = troubled.read("hazard_ratios").filter(component="Driver", name="China")
    assert china["hazard_ratio"].item() == pytest.approx(4, rel=0.15)


def test_the_law_is_free_of_the_campaign_and_a_step_is_under_review(troubled):
    laws = {row["component"]: row for row in against_truth(troubled, TROUBLED).to_dicts()}
    assert abs(laws["Motor"]["error"]) < 0.1
    assert laws["Seal"]["status"] == "review"
    step = check(troubled, "Seal", "production")
    assert step["note"].startswith("Parts made from 2023-07")
    assert "corrective_actions" in laws["Seal"]["note"]
    assert step["effect"] == pytest.approx(laws["Seal"]["error"], rel=0.3)


def test_every_failure_is_in_a_law_or_says_why_not(troubled):
    rows, campaigns = troubled.read("failure_rows"), troubled.read("campaigns").filter("left_out")
    counted = rows.group_by("component").agg(pl.sum("in_library"))
    library = troubled.read("component_library")["component", "failures"]
    assert dict(counted.rows()) == dict(library.rows())
    assert (rows["left_out_as"].is_null() == rows["in_library"]).all()
    assert (~rows["in_library"]).sum() == campaigns["observed"].sum() > 1000


def test_months_leave_the_exposure_and_the_product_too(troubled):
    last = (pl.col("project") == "A2") & (pl.col("repair_month") == 2025 * 12 + 11)
    kept = (pl.col("repair_month") != 2024 * 12 + 2) & ~last
    stratum = ["project", "country", "period", "band_start"]
    coefficients = troubled.read("sampling_coefficients").update(
        troubled.read("flood_coefficients").select(*stratum, "coefficient"), on=stratum
    )
    cells = troubled.read("w5_cells").filter(kept).join(coefficients, on=stratum)
    exposure = (cells["exposure"] * cells["coefficient"]).sum()
    motor = troubled.read("life_tables").filter(component="Motor")
    product = troubled.read("level_life_tables").filter(level="product")
    assert motor["exposure"].sum() == pytest.approx(exposure)
    assert product["exposure"].sum() == pytest.approx(exposure)
    failures = (
        troubled.read("w5_clean_analyses")
        .join(troubled.read("w6_origin_blocks"), on=["origin", "meaning"])
        .filter("used", kept)
    )
    assert product["failures"].sum() == failures.height


def test_the_report_names_what_stands_out_and_keeps_names_as_text(troubled):
    hostile = pl.col("component").replace("Motor", "<i>Motor")
    tables = {n: troubled.scan(n).with_columns(hostile) for n in ("campaigns", "hazard_ratios")}
    page = "".join(report.section(tables, {"confidence": 0.9}))
    assert "&lt;i&gt;Motor" in page
    assert "2024-03" in page
    assert "China" in page


@pytest.mark.parametrize("sampling", ["cell", "single"])
def test_a_campaign_whose_parts_never_come_back_biases_no_block(tmp_path, sampling):
    spec = replace(CLEAN, scale=3, sampling=replace(CLEAN.sampling, mean_return_days=0))

    def flooded(tables):
        tables = plain(tables)
        march = tables["claims"].filter(REPAIRED == MARCH)
        copies = [march.with_columns(pl.col("claim_id", "vin") + f"x{n}") for n in range(15)]
        return tables | {"claims": pl.concat([tables["claims"], *copies])}

    settings = f'sampling = "{sampling}"'
    clean, flood = (
        run_fleet(tmp_path / name, spec, 0, "life_tables", deliver=deliver, settings=settings)
        for name, deliver in (("clean", plain), ("flood", flooded))
    )
    assert clean.read("campaigns").is_empty()
    assert set(flood.read("campaigns")["finding", "repair_month"].rows()) == {("flood", MARCH)}
    before, after = (
        run.read("life_tables")["failures", "exposure"].sum() for run in (clean, flood)
    )
    assert after["failures"].item() == before["failures"].item()
    assert after["exposure"].item() == pytest.approx(before["exposure"].item(), rel=0.02)


def test_a_declared_fix_a_wrong_lag_and_a_drive_for_parts_raise_no_alarm(tmp_path):
    spec = replace(
        CLEAN,
        scale=6,
        sales_lag=(0.02, 0.03, 0.1, 0.2, 0.3, 0.2, 0.15),
        sampling=replace(CLEAN.sampling, by_repair_year={2024: 3}),
        changes=(Change("Seal", 0.3, date(2023, 7, 1), description="New glue"),),
    )

    def deliver(tables):
        usual = (pl.col("repair_date").dt.year() != 2024) | (pl.int_range(pl.len()) % 5 == 0)
        analyses = tables["analyses"].filter(usual | (REPAIRED == MARCH))
        return {n: t for n, t in plain(tables).items() if n != "sales_lag"} | {"analyses": analyses}

    run = run_fleet(tmp_path, spec, 0, "stability_checks", deliver=deliver)
    assert set(run.read("stability_checks")["verdict"]) == {"holds"}


def test_months_of_sale_stand_in_and_a_missing_country_is_untested(tmp_path):
    def deliver(tables):
        tables = plain(tables)
        undated = {n: tables[n].drop("production_date", "country") for n in ("claims", "analyses")}
        return tables | undated

    spec = replace(CLEAN, scale=3, changes=TROUBLED.changes[:1])
    run = run_fleet(tmp_path, spec, 0, "stability_checks", deliver=deliver)
    assert failed(run) == {("Seal", "production")}
    note = check(run, "Seal", "production")["note"]
    # Nine parts in ten are sold within four months of being made.
    assert "Parts sold from 2023-07" <= note[:23] <= "Parts sold from 2023-11"
    assert "production_date" in note
    assert check(run, "Seal", "countries")["verdict"] == "untested"


def test_a_young_fleet_in_completed_months_keeps_campaigns_out_of_each_period(tmp_path):
    start = date(2024, 9, 1)
    spec = replace(
        CLEAN,
        scale=10,
        projects=tuple(replace(each, production_start=start) for each in CLEAN.projects),
        customers=(replace(CLEAN.customers[0], warranty_km=60_000), CLEAN.customers[1]),
        age_columns="mis",
        mis_convention="completed",
        with_sales=True,
        changes=(Change("Seal", 0.5, date(2025, 1, 1), description="New glue"),),
        campaigns=(Campaign("Seal", 0.01, date(2025, 8, 1)),),
    )
    settings = 'mis_counts = "completed"'
    run = run_fleet(tmp_path, spec, 0, *TABLES, deliver=plain, settings=settings)
    assert check(run, "Seal", "calendar")["verdict"] == "corrected"
    assert check(run, "Seal", "production")["verdict"] == "holds"
    assert run.read("action_effects")["hazard_ratio"].item() == pytest.approx(0.5, rel=0.25)
    rows = run.read("failure_rows").filter(component="Seal")
    assert {"campaign", "another period"} <= set(rows["left_out_as"])
    assert (
        rows["in_library"].sum()
        == run.read("life_tables").filter(component="Seal")["failures"].sum()
    )
    assert run.read("hazard_ratios")["limits_differ"].all()


def test_costs_and_verbatims_show_a_recent_fix_of_a_wearing_part(tmp_path):
    spec = replace(CLEAN, scale=1.5, changes=(Change("Motor", 0.3, date(2024, 7, 1)),))
    run = run_fleet(tmp_path, spec, 0, "stability_checks")
    assert failed(run) == {("Motor", "production")}
    study = read_study(run)
    rows = unanalysed_claims(run, study).rows.join(study.series, on="series")
    # A block's claims with no analysis are in proportion to its analysed failures.
    failures = dict(
        study.failures.join(study.series, on="series").group_by("component").len().rows()
    )
    times = study.sampling.claims.sum() / study.sampling.analysed.sum() - 1
    motor = rows.filter(component="Motor")["weight"].sum()
    assert motor == pytest.approx(times * failures["Motor"], rel=0.25)


def test_a_recent_fix_of_all_components_fails_every_block(tmp_path):
    changes = tuple(Change(each.name, 0.4, date(2024, 7, 1)) for each in CLEAN.components)
    run = run_fleet(tmp_path, replace(CLEAN, changes=changes), 0, "stability_checks", deliver=plain)
    assert failed(run) == {(each.name, "production") for each in CLEAN.components}
    assert check(run, "Motor", "production")["note"].startswith("In the product, parts made from")


def test_last_month_is_replayed_as_it_was_seen_and_a_note_says_what_could_hide(tmp_path):
    def fleet_of(run):
        study = read_study(run)
        found = search_months(study, 0.01, 0.1)
        fleet = study.fleet(monthly_coefficients(study, found))
        claims = unanalysed_claims(run, study)
        return with_production(fleet, study, run, claims, found.disturbed)[0]

    run = run_fleet(tmp_path, CLEAN, 1, "stability_checks")
    note = check(run, "Motor", "production")["note"]
    assert "Parts made in the last 18 months may fail from 0." in note
    replay = fleet_of(run).earlier(1)
    then = fleet_of(run_steps(tmp_path, "stability_checks", as_of="2025-11"))
    assert (replay.failures_by_month == then.failures_by_month).all()
    for fleet, other in ((replay, then), (replay.unanalysed, then.unanalysed)):
        recent = [each.exposure[..., -4:].sum() for each in (fleet, other)]
        assert recent[0] == pytest.approx(recent[1], rel=0.05)
        lately = [each.failures_by_month[:, -4:].sum() for each in (fleet, other)]
        assert lately[0] == pytest.approx(lately[1], rel=0.03)
    assert find_changes(replay).recent_lower == pytest.approx(
        find_changes(then).recent_lower, rel=0.04
    )
