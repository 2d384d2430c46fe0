import datetime
import os

import dagster as dg
import filelock
import pytest

from pipelines import automation as module
from pipelines.automation import automation, late_delivery
from retex.errors import InputError
from tests.helpers import workspace_with
from tests.webhook_mock import SECRET, mock_webhook
from warehouse.core.files import write_json
from warehouse.core.journal import Journal
from warehouse.core.run import Run
from warehouse.ingest.arrivals import delivered_files
from warehouse.ingest.inbox import archive_inbox

LIFE = {"life_data": "time,state\n30,F\n"}


@dg.op
def crash():
    raise ZeroDivisionError


@dg.job
def refresh():
    crash()


@pytest.fixture
def instance():
    with dg.DagsterInstance.ephemeral() as instance:
        yield instance


@pytest.fixture
def ticking(instance, monkeypatch):
    """A sensor as a function of the time, which keeps its cursor as the daemon would."""

    def start(workspace, name):
        defs = dg.Definitions.merge(dg.Definitions(jobs=[refresh]), automation(workspace))
        cursor = None

        def tick(now):
            nonlocal cursor
            now = datetime.datetime.fromisoformat(f"{now}Z") if isinstance(now, str) else now
            monkeypatch.setattr(module, "_now", lambda: now)
            context = dg.build_sensor_context(instance=instance, cursor=cursor, definitions=defs)
            result = defs.resolve_sensor_def(name).evaluate_tick(context)
            cursor = result.cursor
            return result.run_requests

        return tick

    return start


def archived(workspace):
    return archive_inbox(workspace, Journal(Run.start(workspace), "deliveries", "inbox"))


def release(workspace, *folders):
    manifest = {"format_version": 1, "id": "0001", "as_of": None, "created_at": "", "settings": {}}
    manifest |= {"inputs": archived(workspace).to_dicts(), "outputs": {}}
    for folder in folders:
        write_json(workspace.root / folder / "manifest.json", manifest)


def test_the_schedule_is_monthly_and_on_unless_set_otherwise(tmp_path):
    defs = automation(workspace_with(tmp_path, {}))
    (schedule,) = defs.schedules
    assert (schedule.cron_schedule, schedule.default_status.name) == ("0 6 6 * *", "RUNNING")
    assert {sensor.name for sensor in defs.sensors} == {
        "failed_runs",
        "interrupted_runs",
        "changed_sources",
    }
    paris = workspace_with(tmp_path, {}, '[schedule]\ntime_zone = "Europe/Paris"')
    assert automation(paris).schedules[0].execution_timezone == "Europe/Paris"
    assert not automation(workspace_with(tmp_path, {}, "[schedule]\nenabled = false")).schedules


@pytest.mark.parametrize(
    "line",
    [
        'cron = "monthly"',
        'cron = "0 25 6 * *"',
        'cron = "0 6 30 2 *"',
        'time_zone = "Paris"',
        'time_zone = "Europe"',
        'monthly_tables = ["claim"]',
    ],
)
def test_a_wrong_setting_is_named(tmp_path, line):
    with pytest.raises(InputError, match=f"retex.toml: schedule.{line.split()[0]}"):
        automation(workspace_with(tmp_path, {}, f"[schedule]\n{line}"))


def test_the_sensors_see_the_files_that_a_refresh_reads(tmp_path):
    names = ["claims/a.csv", "Life Data/b.csv", "claims/~$a.xlsx", "claims/a.pdf", "c.csv"]
    names += ["claims/.old/a.csv", "claims/2025/a.csv", "claims/__MACOSX/a.csv", "notes/a.csv"]
    (tmp_path / "inbox" / "claims").mkdir(parents=True)
    workspace = workspace_with(tmp_path, {name: name for name in names})
    expected = dict(archived(workspace).select("file", "sha256").rows())
    assert delivered_files(workspace) == expected
    assert len(expected) == 3


def test_the_watch_waits_for_quiet_and_asks_once_per_change(tmp_path, ticking, instance):
    workspace = workspace_with(tmp_path, LIFE, "[schedule]\nwatch_inbox = true")
    tick = ticking(workspace, "inbox_changed")
    assert not tick("2026-01-05T10:00")
    workspace_with(tmp_path, {"life_data": "time,state\n30,F\n40,S\n"})
    assert not tick("2026-01-05T10:09")
    assert not tick("2026-01-05T10:18")
    (first,) = tick("2026-01-05T10:19")
    assert tick("2026-01-05T10:20")[0].run_key == first.run_key

    release(workspace, "published", "releases/0001")
    assert not tick("2026-01-05T10:21")
    workspace_with(tmp_path, {"life_data/more.csv": "time,state\n50,F\n"})
    assert not tick("2026-01-05T10:22")
    assert tick("2026-01-05T10:32")[0].run_key != first.run_key
    run = instance.create_run_for_job(refresh, status=dg.DagsterRunStatus.STARTED)
    assert not tick("2026-01-05T10:33")
    instance.report_run_failed(run)
    assert tick("2026-01-05T10:34")

    # The user went back from this release to the first.
    release(workspace, "releases/0002")
    assert not tick("2026-01-05T10:35")


def test_a_table_is_late_after_its_day_until_new_content_comes(tmp_path, ticking):
    settings = '[schedule]\nmonthly_tables = ["life_data"]\ntime_zone = "Asia/Shanghai"'
    workspace = workspace_with(tmp_path, LIFE, settings)
    read_on = datetime.datetime(2025, 12, 6, tzinfo=datetime.UTC).timestamp()
    os.utime(workspace.archived(archived(workspace)["sha256"][0]), (read_on, read_on))
    tick = ticking(workspace, "late_deliveries")
    assert not tick("2025-12-20T00:00")
    assert not tick("2026-01-05T15:59")
    assert [request.run_key for request in tick("2026-01-05T16:00")] == ["2026-01 life_data"]
    workspace_with(tmp_path, {"life_data/same.csv": LIFE["life_data"], "claims": "other"})
    assert tick("2026-01-07T00:00")
    workspace_with(tmp_path, {"life_data/new.csv": "time,state\n50,F\n"})
    assert not tick("2026-01-07T01:00")


def test_failed_runs_and_late_deliveries_reach_the_webhook(
    tmp_path, ticking, instance, monkeypatch
):
    def fail(job, config=None):
        result = job.execute_in_process(config, instance=instance, raise_on_error=False)
        sensor = next(s for s in automation(workspace).sensors if s.name == "failed_runs")
        event = result.get_run_failure_event()
        context = dg.build_run_status_sensor_context(
            sensor.name, event, instance, result.dagster_run
        )
        sensor(context.for_run_failure())

    with mock_webhook(monkeypatch) as hook:
        settings = f'[schedule]\nmonthly_tables = ["claims"]\n{hook.setting}'
        workspace = workspace_with(tmp_path, {}, settings)
        (late,) = ticking(workspace, "late_deliveries")("2026-01-06T00:00")
        fail(late_delivery, late.run_config)
        fail(refresh)
    assert [call["event"] for call in hook.calls] == ["late_delivery", "refresh_failed"]
    assert "inbox/claims has no new file. One was due by 2026-01-05." in hook.calls[0]["text"]
    assert "The step crash failed" in hook.calls[1]["text"]

    with mock_webhook(monkeypatch, 500) as hook:
        monkeypatch.setenv("RETEX_WEBHOOK", hook.url)
        with pytest.raises(dg.Failure, match="status 500") as failure:
            fail(refresh)
    assert SECRET not in str(failure.value)
    assert failure.value.__context__ is None


def test_a_killed_run_frees_the_queue_but_a_slow_one_is_left(
    tmp_path, ticking, instance, monkeypatch
):
    with mock_webhook(monkeypatch) as hook:
        workspace = workspace_with(tmp_path, {}, f"[schedule]\n{hook.setting}")
        run = instance.create_run_for_job(refresh, status=dg.DagsterRunStatus.STARTED)
        instance.report_engine_event("Working.", run)
        tick, now = ticking(workspace, "interrupted_runs"), datetime.datetime.now(datetime.UTC)
        tick(now)
        with filelock.FileLock(workspace.scratch / "refresh.lock"):
            tick(now + datetime.timedelta(hours=1))
        assert not instance.get_run_by_id(run.run_id).is_finished
        tick(now + datetime.timedelta(hours=1))
    assert instance.get_run_by_id(run.run_id).is_failure
    assert [call["event"] for call in hook.calls] == ["refresh_failed"]


def test_a_change_of_the_inbox_or_the_settings_is_observed_once(tmp_path, instance):
    workspace = workspace_with(tmp_path, {"life_data": "time,state\n5,F\n"})
    sensor = next(s for s in automation(workspace).sensors if s.name == "changed_sources")

    def observed():
        events = sensor.evaluate_tick(dg.build_sensor_context(instance=instance)).asset_events
        for event in events:
            instance.report_runless_asset_event(event)
        return [event.asset_key.to_user_string() for event in events]

    assert [observed(), observed()] == [["inbox", "settings"], []]
    workspace.settings_file.write_text("confidence = 80")
    assert observed() == []
    workspace.settings_file.write_text("confidence = 0.8")
    assert observed() == ["settings"]
    workspace_with(tmp_path, {"life_data/more.csv": "time,state\n6,F\n"})
    assert observed() == ["inbox"]
