"""Ordinary use of Dagster: single assets, re-execution, other executors, and what its UI shows."""

import json
import shutil
import signal
from dataclasses import replace

import dagster as dg
import pytest

from assets._catalogue import graph
from benchmarks.warranty_scenarios import SMALL
from pipelines.definitions import defs
from pipelines.outcome import QUIET, run_failure
from pipelines.refresh import open_instance, refresh
from retex.simulate import simulate_fleet
from schemas import DELIVERED, PUBLISHED
from schemas.suites import SUITES
from tests.helpers import published, workspace_with
from warehouse.core.locks import sharing
from warehouse.core.run import Run
from warehouse.core.workspace import Workspace, read_manifest

SETTINGS = "[library]\nmax_populations = 1\n[forecast]\nbacktest_months = []\n"
LIFE = "time,state\n" + "".join(f"{age},{'FS'[age % 2]}\n" for age in range(1, 41))
HISTORY = ("blocks", "block_history", "drift_checks", "reserve_movements")
AFTER_HISTORY = (*graph().writer("row_counts").tables, "release")


def refresh_job():
    return defs.resolve_job_def("refresh")


def config(workspace, **more):
    return (
        {"resources": {"workspace": {"config": {"directory": str(workspace.root)}}}} | QUIET | more
    )


def materialize(workspace, *tables):
    """As the UI does for a selection or, with none, for all assets."""
    selection = [dg.AssetKey(table) for table in tables] or None
    return refresh_job().execute_in_process(
        config(workspace), asset_selection=selection, raise_on_error=False
    )


def refusal(result):
    assert not result.success
    return str(run_failure(result))


def recorded(result):
    assert result.success, run_failure(result)
    events = result.get_asset_materialization_events()
    return {event.asset_key.to_user_string(): event.materialization for event in events}


def computed_tables(result):
    made = recorded(result)
    return {name for name in made.keys() - {"release"} if made[name].metadata["computed"].value}


def versions(result):
    return {name: each.tags["dagster/data_version"] for name, each in recorded(result).items()}


def set_confidence(workspace, confidence):
    workspace.settings_file.write_text(f"confidence = {confidence}\n{SETTINGS}")


def flip_a_bit(path):
    content = bytearray(path.read_bytes())
    content[len(content) // 2] ^= 1
    path.write_bytes(content)
    return content


@pytest.fixture(scope="module")
def fleet():
    return simulate_fleet(replace(SMALL, scale=0.05), 0).tables


@pytest.fixture(scope="module")
def first(fleet, tmp_path_factory):
    """A workspace of simulated claims, and the run that refreshed it."""
    workspace = workspace_with(tmp_path_factory.mktemp("fleet"), fleet, SETTINGS)
    return workspace, materialize(workspace)


@pytest.fixture
def workspace(first, tmp_path):
    return Workspace.open(shutil.copytree(first[0].root, tmp_path / "copy"))


def test_a_release_refuses_tables_of_another_confidence(workspace):
    before = published(workspace.root, "component_library")
    set_confidence(workspace, 0.6)
    library = ("component_library", "reliability_curves", "block_populations")
    message = refusal(materialize(workspace, *library, "release"))
    assert "was made before a change to the setting confidence" in message
    assert len(workspace.release_ids()) == 1

    computed = computed_tables(materialize(workspace))
    assert "weibull_parameters" in computed
    assert not computed & {"stg_claims", "life_tables", "sampling_coefficients"}
    assert read_manifest(workspace.published)["settings"]["confidence"] == 0.6
    after = published(workspace.root, "component_library")
    assert (after["beta_lower"] > before["beta_lower"]).all()


def test_a_release_refuses_tables_of_another_inbox(workspace):
    recorded(materialize(workspace, *HISTORY, *AFTER_HISTORY))
    workspace_with(workspace.root, {"life_data": LIFE})
    assert "life_data/life_data.csv" in refusal(materialize(workspace, *HISTORY, *AFTER_HISTORY))
    message = refusal(materialize(workspace, "deliveries", "release"))
    assert "before a change to the table deliveries" in message
    assert len(workspace.release_ids()) == 2


def test_a_release_refuses_the_history_of_the_last_one(workspace):
    assert "the releases that it compares with" in refusal(materialize(workspace, "release"))


@pytest.mark.parametrize("name", ["weibull_parameters.parquet", "steps/*/attachments/library.xlsx"])
def test_a_damaged_table_or_file_is_refused_and_then_made_again(workspace, name):
    (path,) = Run.start(workspace).folder.glob(name)
    content = flip_a_bit(path)
    assert "damaged" in refusal(materialize(workspace, "release"))
    recorded(materialize(workspace))
    assert path.read_bytes() != content


@pytest.mark.parametrize(
    ("damaged", "reader"), [("w6_block_cells", "life_tables"), ("stg_claims", "w1_claim_months")]
)
def test_no_step_reads_a_damaged_table_and_a_refresh_mends_it(first, workspace, damaged, reader):
    run = Run.start(workspace)
    path = next(run.path(damaged).glob("*"), run.path(damaged))
    # A staged file and its copy in the cache are one file on most disks.
    for each in (path, *workspace.scratch.glob(f"cache/{path.name.partition('-')[2] or 'none'}")):
        flip_a_bit(each)
    assert f"damaged or not materialized: {damaged}" in refusal(materialize(workspace, reader))
    assert versions(materialize(workspace))["stg_claims"] == versions(first[1])["stg_claims"]
    laws = published(workspace.root, "component_library")
    assert laws.equals(published(first[0].root, "component_library"))


def test_staging_alone_says_that_the_cache_is_gone(workspace):
    shutil.rmtree(workspace.scratch / "cache")
    shutil.rmtree(Run.start(workspace).step_folder("staging"))
    assert "the cache has lost the rows" in refusal(materialize(workspace, "stg_claims"))


def test_deliveries_alone_leaves_the_other_tables(workspace):
    laws = published(workspace.root, "weibull_parameters")
    assert recorded(materialize(workspace, "deliveries")).keys() == {"deliveries"}
    made = recorded(materialize(workspace, "weibull_parameters"))["weibull_parameters"]
    assert made.metadata["dagster/row_count"].value == laws.height > 0
    assert Run.start(workspace).read("weibull_parameters").equals(laws)


def test_a_missing_input_is_an_error(fleet, workspace, tmp_path):
    new = workspace_with(tmp_path / "new", fleet)
    recorded(materialize(new, "deliveries"))
    assert "not materialized" in refusal(materialize(new, "weibull_parameters"))
    assert "not materialized: staging_counts" in refusal(materialize(new, "life_tables"))
    Run.start(workspace).path("life_tables").unlink()
    assert "not materialized: life_tables" in refusal(materialize(workspace, "component_library"))


def test_every_asset_can_be_selected_alone():
    job = refresh_job()
    keys = {
        key for asset in defs.assets if isinstance(asset, dg.AssetsDefinition) for key in asset.keys
    }
    assert {key.to_user_string() for key in keys} >= {*PUBLISHED, "release", "stg_claims"}
    for key in keys:
        assert job.get_subset(asset_selection={key}).asset_layer.executable_asset_keys == {key}


def test_one_table_of_each_kind_of_step_is_materialized_alone(workspace):
    sql = next(step for step in graph() if step.op == "warranty_sql")
    for table in ("raw_claims", "stg_claims", sql.tables[0], "markets", "reliability_curves"):
        shutil.rmtree(Run.start(workspace).step_folder(graph().writer(table).name))
        result = materialize(workspace, table)
        assert computed_tables(result) == recorded(result).keys() == {table}


def test_no_work_is_done_where_nothing_changed(first, workspace):
    again = materialize(workspace)
    always = {"deliveries", *(f"raw_{name}" for name in DELIVERED), *HISTORY, *AFTER_HISTORY}
    assert computed_tables(again) <= always
    assert {name for name, _ in versions(again).items() - versions(first[1]).items()} <= always

    workspace_with(workspace.root, {"reviews": "component,decision,reason\nSeal,pool,Too few\n"})
    computed = computed_tables(materialize(workspace))
    assert {"stg_reviews", "component_library"} <= computed
    assert not computed & {"markets", "life_tables", "weibull_parameters", "claims_forecast"}


def test_the_command_records_only_what_a_new_file_leaves_stale(workspace):
    def recorded_by_refresh():
        with open_instance(workspace) as instance:
            earlier = len(instance.get_runs())
            refresh(workspace)
            runs = instance.get_runs()
            events = [
                e for run in runs[: len(runs) - earlier] for e in instance.all_logs(run.run_id)
            ]
        made = [event.asset_materialization for event in events]
        checked = [event.asset_check_evaluation for event in events]
        return [
            {each.asset_key.to_user_string() for each in kind if each} for kind in (made, checked)
        ]

    everything = recorded_by_refresh()
    assert everything[0] >= set(PUBLISHED)
    workspace_with(workspace.root, {"reviews": "component,decision,reason\nSeal,pool,Too few\n"})
    assets, checks = recorded_by_refresh()
    assert {"stg_reviews", "component_library", "release"} <= assets
    assert {"component_library", "row_counts"} <= checks
    assert not (assets | checks) & {"markets", "life_tables", "claims_forecast"}
    assert "reviews" in published(workspace.root, "row_counts")["table_name"]
    set_confidence(workspace, 0.6)
    assert recorded_by_refresh() == everything


def test_a_release_drops_the_tables_of_other_versions(workspace):
    run = Run.start(workspace)
    leftovers = [run.path("renamed"), run.step_folder("renamed") / "receipt.json"]
    leftovers.append(workspace.scratch / "run" / "cells.parquet")
    for path in leftovers:
        path.parent.mkdir(exist_ok=True)
        path.touch()
    recorded(materialize(workspace, *HISTORY, *AFTER_HISTORY))
    assert not any(path.exists() for path in leftovers)
    assert run.has("life_tables")


def test_new_code_leaves_every_table_stale(workspace, monkeypatch):
    monkeypatch.setattr("warehouse.core.receipts.code_version", lambda: "new")
    assert "before a change to Retex" in refusal(materialize(workspace, "release"))


def execute(workspace, instance, again=None, **more):
    """As a run that the UI launches, which can be re-executed and can use any executor."""
    job = dg.reconstructable(refresh_job)
    options = again and dg.ReexecutionOptions.from_failure(again.run_id, instance)
    return dg.execute_job(job, instance, config(workspace, **more), reexecution_options=options)


@pytest.fixture
def instance(tmp_path_factory):
    folder = str(tmp_path_factory.mktemp("dagster"))
    with dg.DagsterInstance.local_temp(folder, {"telemetry": {"enabled": False}}) as opened:
        yield opened


@pytest.mark.parametrize("broken", ["hours,verdict\n5,F\n", "time,state\n" + "5,maybe\n" * 30])
def test_re_execution_from_a_failure_reads_the_mended_file(tmp_path, instance, broken):
    workspace = workspace_with(tmp_path, {"life_data": broken})
    failed = execute(workspace, instance)
    assert "life_data" in refusal(failed)
    assert dg.AssetKey("deliveries") not in [
        event.asset_key for event in failed.get_asset_materialization_events()
    ]
    workspace_with(tmp_path, {"life_data": LIFE})
    assert execute(workspace, instance, again=failed).success
    assert published(tmp_path, "weibull_parameters")["failures"].to_list() == [20]


def test_re_execution_from_a_later_failure_names_the_file_that_it_would_miss(tmp_path, instance):
    header = "component,failure_mode,severity,occurrence,detection\n"
    lines = "".join(f"Seal,Leak {number},9,2,3\n" for number in range(30))
    workspace = workspace_with(tmp_path, {"fmea": header + lines}, "[fmea]\nhighest_severity = 5\n")
    failed = execute(workspace, instance)
    assert "too many rejected rows in fmea" in refusal(failed)
    workspace_with(tmp_path, {"fmea": header + lines.replace(",9,", ",4,")})
    message = refusal(execute(workspace, instance, again=failed))
    assert "fmea/fmea.csv" in message
    assert "Run a whole refresh" in message


def test_steps_in_several_processes_share_the_workspace(workspace, instance):
    set_confidence(workspace, 0.6)
    tables = ("claims_by_month", "warranty_laws", "life_data_laws", "weibull_parameters")
    result = dg.execute_job(
        dg.reconstructable(refresh_job),
        instance,
        config(workspace, execution={"config": {"multiprocess": {"max_concurrent": 3}}}),
        asset_selection=[dg.AssetKey(table) for table in tables],
    )
    assert "weibull_parameters" in computed_tables(result)
    assert any(event.event_type_value == "STEP_WORKER_STARTED" for event in result.all_events)


def test_two_runs_do_not_share_the_workspace(workspace):
    with sharing(workspace, "another run"):
        events = materialize(workspace, "deliveries").all_events
    errors = [getattr(event.event_specific_data, "error", None) for event in events]
    assert "another refresh is still running" in " ".join(map(str, errors))
    recorded(materialize(workspace, "deliveries"))


def test_ctrl_c_in_a_step_is_no_failure(tmp_path, monkeypatch):
    monkeypatch.setattr(
        "assets._metadata.count_rows", lambda *_: signal.raise_signal(signal.SIGINT)
    )
    workspace = workspace_with(tmp_path, {"life_data": LIFE})
    with pytest.raises(KeyboardInterrupt):
        refresh(workspace)
    assert not workspace.release_ids()


def test_the_inbox_and_the_settings_are_observed(first, workspace):
    def observed(result):
        events = result.get_asset_observation_events()
        seen = [event.event_specific_data.asset_observation for event in events]
        return {each.asset_key.to_user_string(): each.data_version for each in seen}

    before = observed(first[1])
    assert before.keys() == {"inbox", "settings"}
    set_confidence(workspace, 0.6)
    after = observed(materialize(workspace, "inbox", "settings"))
    assert [after[name] == before[name] for name in ("inbox", "settings")] == [True, False]
    workspace_with(workspace.root, {"life_data": LIFE})
    assert observed(materialize(workspace, "inbox"))["inbox"] != before["inbox"]


def test_each_check_is_named_for_what_it_checks(first):
    checks = first[1].get_asset_check_evaluations()
    named = {check.asset_key.to_user_string(): check.check_name for check in checks}
    assert named.keys() == SUITES.keys()
    assert named["row_counts"] == "every_row_is_accounted_for"
    assert all(name.count("_") >= 2 for name in named.values())


def test_previews_show_rows_and_no_private_column(first, fleet):
    previews = {
        name: [record.data for record in each.metadata["preview"].records]
        for name, each in recorded(first[1]).items()
        if "preview" in each.metadata
    }
    assert previews["stg_claims"][0]["claim_id"] in fleet["claims"]["claim_id"]
    assert previews["component_library"][0]["component"] == "Driver"
    shown = json.dumps(previews)
    assert '"vin' not in shown
    assert '"verbatim"' not in shown
    assert not any(vin in shown for vin in fleet["claims"]["vin"].drop_nulls())
