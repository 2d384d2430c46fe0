"""A refresh on two Celery workers, with real Redis and PostgreSQL servers."""

import contextlib
import dataclasses
import os
import shutil
import signal
import sys

import psycopg
import pytest
from polars.testing import assert_frame_equal

from pipelines.cluster_servers import BROKER, DATABASE, reach_servers
from retex.errors import InputError
from retex.simulate.fleet import simulate_fleet
from retex.simulate.headlamps import headlamp_fleet
from schemas import PUBLISHED
from tests.helpers import publish, published, refused, retex, workspace_with
from tests.servers import (
    PASSWORD,
    assert_no_password,
    postgres_server,
    redis_server,
    running,
    wait_until,
)
from warehouse.core.locks import alone, steps_folder


@pytest.fixture(scope="module")
def servers():
    with (
        postgres_server() as database,
        redis_server() as broker,
        pytest.MonkeyPatch.context() as patch,
    ):
        patch.setenv(DATABASE, database)
        patch.setenv(BROKER, broker)
        yield {DATABASE: database, BROKER: broker}


def test_two_workers_give_the_tables_of_a_local_refresh(servers, tmp_path):
    spec = dataclasses.replace(headlamp_fleet(), scale=0.05)
    local = workspace_with(tmp_path / "local", simulate_fleet(spec).tables)
    shared = shutil.copytree(local.root, tmp_path / "partagé [演示]")
    log = tmp_path / "workers.log"

    # Its first step stays in the queue, and must not disturb the next refresh.
    refused(retex("cluster-refresh", shared, "--wait", 2), "no worker took a step")

    with contextlib.ExitStack() as workers:
        for name in ("one@test", "two@test"):
            command = [sys.executable, "-m", "pipelines", "worker", "--name", name]
            workers.enter_context(running(command, log))
        publish(local)
        done = retex("cluster-refresh", shared, "--wait", 120)
        assert done.returncode == 0, done.stderr + log.read_text(encoding="utf-8")

        (shared / "inbox" / "claims" / "bad.csv").write_text("claim_id,mis\n1,2\n")
        failed = retex("cluster-refresh", shared, "--wait", 120)
        refused(failed, "claims/bad.csv", "repair_date")

    assert published(shared, "weibull_parameters").height > 0
    for table in PUBLISHED:
        assert_frame_equal(published(shared, table), published(local.root, table), check_exact=True)
    with psycopg.connect(servers[DATABASE]) as database:
        runs = database.execute("select status, run_body from runs order by id").fetchall()
        events = " ".join(text for (text,) in database.execute("select event from event_logs"))
    assert [status for status, _ in runs[-3:]] == ["FAILURE", "SUCCESS", "FAILURE"]
    assert events.count("one@test") > 1 and events.count("two@test") > 1
    files = [path for path in (log, *shared.rglob("*")) if path.is_file()]
    written = "".join(path.read_bytes().decode("latin-1") for path in files)
    assert_no_password(f"{runs} {events} {done} {failed} {written}")


def test_a_refresh_stops_when_a_worker_is_refused_or_dies(servers, tmp_path):
    workspace = workspace_with(tmp_path / "life", {"life_data": "time,state\n1,F\n2,F\n"})
    retex_command = [sys.executable, "-m", "pipelines"]
    lead = [*retex_command, "cluster-refresh", workspace.root, "--wait", "120"]
    first, second, ticket = tmp_path / "first", tmp_path / "second", workspace.scratch / "ticket"

    def frozen_in_a_step():
        worker.send_signal(signal.SIGSTOP)
        os.waitpid(worker.pid, os.WUNTRACED)
        if any(steps_folder(workspace).glob("*.busy")):
            return True
        worker.send_signal(signal.SIGCONT)

    with contextlib.ExitStack() as processes:
        leader = processes.enter_context(running(lead, first))
        wait_until(ticket.exists, leader, first)
        ticket.unlink()
        worker = processes.enter_context(running([*retex_command, "worker"], tmp_path / "worker"))
        assert leader.wait(180) == 1
        leader = processes.enter_context(running(lead, second))
        wait_until(frozen_in_a_step, leader, second)
        worker.kill()
        assert leader.wait(60) == 1
    for log, words in ((first, "cannot see its lock"), (second, "a worker died")):
        assert words in log.read_text() and "Traceback" not in log.read_text(), log.read_text()
    with alone(workspace):
        assert workspace.release_ids() == []


@pytest.mark.parametrize(
    ("name", "change", "words"),
    [
        (BROKER, lambda url: "", "RETEX_BROKER_URL is not set"),
        (BROKER, lambda url: url.replace("right", "right2"), "refuses the user or the password"),
        (BROKER, lambda url: url.replace("%2F", "/"), "cannot be read"),
        (BROKER, lambda url: f"redis://:{PASSWORD[:7]}", "cannot be read"),
        (BROKER, lambda url: f"{url}?password={PASSWORD[:7]}", "cannot be read"),
        (DATABASE, lambda url: url.replace("right", "right2"), "refuses the user or the password"),
        (DATABASE, lambda url: url.replace("%40", "@"), "cannot be read"),
        (DATABASE, lambda url: url.replace("%40", "%"), "cannot be read"),
    ],
)
def test_a_wrong_url_is_explained_without_its_password(servers, monkeypatch, name, change, words):
    monkeypatch.setattr("os.environ", servers | {name: change(servers[name])})
    with pytest.raises(InputError, match=words) as error:
        reach_servers()
    assert_no_password(str(error.value))
