"""The schedule and the sensors, to merge with any definitions that have the job `refresh`."""

import datetime
import json
from zoneinfo import ZoneInfo

import dagster as dg

from assets._sources import INBOX, SETTINGS, inbox_version, settings_version
from assets._workspace import USER_ERROR
from pipelines import webhook
from retex.errors import InputError
from warehouse.core.locks import alone
from warehouse.core.run import Run
from warehouse.core.settings import load_settings
from warehouse.core.settings.schedule import ScheduleSettings
from warehouse.core.workspace import Workspace
from warehouse.ingest import arrivals

_ON = dg.DefaultSensorStatus.RUNNING
_UNDER_WAY = [dg.DagsterRunStatus.STARTING, dg.DagsterRunStatus.STARTED]
_UNDER_WAY += [dg.DagsterRunStatus.CANCELING]
# A run takes the workspace's lock only once its process has started.
SILENCE_SECONDS = 600
# The UI keeps every event; the terminal would get a thousand lines a run.
_QUIET = {"loggers": {"console": {"config": {"log_level": "WARNING"}}}}


def _now() -> datetime.datetime:
    return datetime.datetime.now(datetime.UTC)


def automation(workspace: Workspace) -> dg.Definitions:
    """What the workspace's [schedule] asks for."""
    settings = load_settings(workspace.settings_file).schedule
    sensors = [_failed_runs(workspace), _interrupted_runs(workspace), _changed_sources(workspace)]
    if settings.watch_inbox:
        sensors.append(_inbox_changed(workspace, settings))
    if settings.monthly_tables:
        sensors.append(_late_deliveries(workspace, settings))
    return dg.Definitions(
        jobs=[late_delivery] if settings.monthly_tables else [],
        schedules=[_monthly(workspace, settings)] if settings.enabled else [],
        sensors=sensors,
    )


def _monthly(workspace: Workspace, settings: ScheduleSettings) -> dg.ScheduleDefinition:
    try:
        return dg.ScheduleDefinition(
            name="monthly_refresh",
            job_name="refresh",
            run_config=_QUIET,
            cron_schedule=settings.cron,
            execution_timezone=settings.time_zone,
            default_status=dg.DefaultScheduleStatus.RUNNING,
            description="Refreshes at the times that retex.toml sets.",
        )
    except dg.DagsterInvalidDefinitionError:
        raise InputError(
            f"schedule.cron is {settings.cron!r}, which is not a schedule",
            'Write minute, hour, day, month and weekday: "0 6 6 * *" is 06:00 on the 6th.',
            workspace.settings_file.name,
        ) from None


def _changed_sources(workspace: Workspace) -> dg.SensorDefinition:
    @dg.sensor(minimum_interval_seconds=30, default_status=_ON)
    def changed_sources(context: dg.SensorEvaluationContext) -> dg.SensorResult | dg.SkipReason:
        """Observes the inbox and the settings, so that the UI marks what a change leaves stale."""
        try:
            run = Run.start(workspace)
            versions = {INBOX: inbox_version(workspace), SETTINGS: settings_version(run)}
        except (InputError, OSError) as error:
            return dg.SkipReason(str(error))
        changed = []
        for name, version in versions.items():
            last = context.instance.fetch_observations(dg.AssetKey(name), limit=1).records
            seen = last[0].asset_observation if last else None
            if not seen or seen.data_version != version:
                changed.append(dg.AssetObservation(name, tags={"dagster/data_version": version}))
        return dg.SensorResult(asset_events=[*changed])

    return changed_sources


def _inbox_changed(workspace: Workspace, settings: ScheduleSettings) -> dg.SensorDefinition:
    @dg.sensor(job_name="refresh", minimum_interval_seconds=60, default_status=_ON)
    def inbox_changed(context: dg.SensorEvaluationContext) -> dg.RunRequest | dg.SkipReason:
        """Refreshes once the inbox differs from the release and its files have stopped changing."""
        # The wait is timed here, since a copied file can keep an old date.
        now = _now().timestamp()
        try:
            state = arrivals.digest(arrivals.inbox_state(workspace))
            seen, since = json.loads(context.cursor or "[null, 0]")
            if state != seen:
                since = now
                context.update_cursor(json.dumps([state, since]))
            if now - since < settings.quiet_minutes * 60:
                return dg.SkipReason("Waiting until the files have stopped changing.")
            files = arrivals.delivered_files(workspace)
        except OSError as error:
            return dg.SkipReason(f"The inbox cannot be read yet: {error}")
        if not files or arrivals.is_released(workspace, files):
            return dg.SkipReason("Nothing is new in the inbox.")
        waiting = [dg.DagsterRunStatus.QUEUED, *_UNDER_WAY]
        if context.instance.get_runs_count(dg.RunsFilter(job_name="refresh", statuses=waiting)):
            return dg.SkipReason("A refresh is under way.")
        # Dagster runs a key once: a failed refresh is tried again only after a change.
        file = workspace.settings_file
        edited = file.stat().st_mtime_ns if file.exists() else None
        return dg.RunRequest(run_key=arrivals.digest([state, since, edited]), run_config=_QUIET)

    return inbox_changed


@dg.op(config_schema={"message": str})
def report_late_delivery(context: dg.OpExecutionContext) -> None:
    raise dg.Failure(context.op_config["message"], {USER_ERROR: True}, allow_retries=False)


@dg.job(executor_def=dg.in_process_executor)
def late_delivery() -> None:
    """Always fails, so that a late delivery stands out among the runs."""
    report_late_delivery()


def _late_deliveries(workspace: Workspace, settings: ScheduleSettings) -> dg.SensorDefinition:
    @dg.sensor(job=late_delivery, minimum_interval_seconds=3600, default_status=_ON)
    def late_deliveries() -> list[dg.RunRequest] | dg.SkipReason:
        """Reports, once a month, each monthly table that has no new file after the due day."""
        now = _now().astimezone(ZoneInfo(settings.time_zone))
        requests = []
        for table in arrivals.late_tables(workspace, settings, now):
            message = f"inbox/{table} has no new file. One was due by {now:%Y-%m}-"
            message += f"{settings.due_day:02}."
            config = {"ops": {"report_late_delivery": {"config": {"message": message}}}}
            requests.append(dg.RunRequest(f"{now:%Y-%m} {table}", config, tags={"table": table}))
        return requests or dg.SkipReason("No delivery is late.")

    return late_deliveries


def _failed_runs(workspace: Workspace) -> dg.SensorDefinition:
    @dg.run_failure_sensor(default_status=_ON, description="Tells the webhook of a failed run.")
    def failed_runs(context: dg.RunFailureSensorContext) -> None:
        cause = _cause(context)
        if context.dagster_run.job_name == late_delivery.name:
            warning = webhook.notify(workspace, webhook.LATE, cause)
        else:
            warning = webhook.notify(workspace, webhook.FAILED, f"The refresh failed. {cause}")
        if warning:
            # This fails the sensor's tick, where it shows. No run is touched.
            raise dg.Failure(warning)

    return failed_runs


def _cause(context: dg.RunFailureSensorContext) -> str:
    for event in context.get_step_failure_events():
        failure = event.step_failure_data.user_failure_data
        if failure and USER_ERROR in failure.metadata:
            return str(failure.description)
        return f"The step {event.step_key} failed: see the run {context.dagster_run.run_id}."
    return str(context.failure_event.message)


def _interrupted_runs(workspace: Workspace) -> dg.SensorDefinition:
    @dg.sensor(minimum_interval_seconds=300, default_status=_ON)
    def interrupted_runs(context: dg.SensorEvaluationContext) -> dg.SkipReason:
        """Marks as failed a run whose process died. It would hold up the queue for ever."""
        instance, message = context.instance, "Its process was stopped before the end."
        closed = 0
        for run in instance.get_runs(dg.RunsFilter(statuses=_UNDER_WAY)):
            last = instance.get_records_for_run(run.run_id, limit=1, ascending=False).records
            if last and _now().timestamp() - last[0].timestamp < SILENCE_SECONDS:
                continue
            if _is_refreshing(workspace):
                break
            instance.report_run_failed(run, message)
            closed += 1
            # `failed_runs` does not see the runs of the command line.
            if run.remote_job_origin is None and (
                warning := webhook.notify(
                    workspace, webhook.FAILED, f"The refresh failed. {message}"
                )
            ):
                context.log.warning(warning)
        return dg.SkipReason(f"Interrupted runs found: {closed}.")

    return interrupted_runs


def _is_refreshing(workspace: Workspace) -> bool:
    try:
        with alone(workspace):
            return False
    except InputError:
        return True
