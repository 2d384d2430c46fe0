"""Steps that run in threads give what they give one after another."""

import random
import shutil
import signal
import threading
import time

import pytest

from assets._steps import STEPS
from assets.ahead import Step, begun, working_ahead
from pipelines.compute import compute
from pipelines.refresh import refresh
from schemas import PUBLISHED
from tests.helpers import workspace_with
from warehouse.core.run import Run
from warehouse.core.workspace import Workspace

PATIENCE = 60


@pytest.mark.parametrize("seed", range(10))
def test_each_step_runs_once_and_after_its_inputs(seed):
    rng, done, steps = random.Random(seed), [], {}
    for name in map(str, range(40)):
        inputs = tuple(rng.sample(list(steps), min(len(steps), rng.randrange(4))))
        steps[name] = Step(inputs, lambda _, name=name: done.append(name))
    with working_ahead(None, threads=4) as crew:
        crew.take({name: steps[name] for name in rng.sample(list(steps), 20)})
        crew.take(steps)
        for step in steps.values():
            begun(step).result(PATIENCE)
    assert sorted(done) == sorted(steps)
    for name, step in steps.items():
        assert all(done.index(each) < done.index(name) for each in step.inputs)
    assert begun(steps["0"]) is None


def test_steps_that_need_nothing_of_each_other_run_together():
    meeting = threading.Barrier(2, timeout=PATIENCE)
    steps = {name: Step((), lambda _: meeting.wait()) for name in "ab"}
    with working_ahead(None, threads=2) as crew:
        crew.take(steps)
        assert [begun(step).exception(PATIENCE) for step in steps.values()] == [None, None]


def test_an_error_is_kept_for_its_step_and_stops_only_those_that_follow():
    done = []
    steps = {
        "bad": Step((), lambda _: 1 / 0),
        "after": Step(("bad",), lambda _: done.append("after")),
        "beside": Step((), lambda _: done.append("beside")),
    }
    with working_ahead(None, threads=1) as crew:
        crew.take(steps)
        assert isinstance(begun(steps["bad"]).exception(PATIENCE), ZeroDivisionError)
        begun(steps["beside"]).result(PATIENCE)
    assert done == ["beside"]


def test_an_interrupted_refresh_cuts_its_steps_short_and_waits_for_them():
    started, done = threading.Event(), []

    def slow(_):
        try:
            started.set()
            for _ in range(100 * PATIENCE):
                time.sleep(0.01)
            done.append("all")
        finally:
            time.sleep(0.1)
            done.append("tidied")

    steps = {name: Step((), slow if name == "slow" else done.append) for name in ("slow", "next")}
    with pytest.raises(KeyboardInterrupt), working_ahead(None, threads=1) as crew:
        crew.take(steps)
        started.wait(PATIENCE)
        raise KeyboardInterrupt
    assert done == ["tidied"]


def test_ctrl_c_in_a_step_of_dagster_is_no_failure(tmp_path, monkeypatch):
    monkeypatch.setattr("assets._steps.count_rows", lambda *_: signal.raise_signal(signal.SIGINT))
    workspace = workspace_with(tmp_path, {"life_data": "time,state\n5,F\n"})
    with pytest.raises(KeyboardInterrupt):
        refresh(workspace)
    assert not workspace.release_ids()


def test_a_step_touches_no_table_that_may_not_be_written_yet(demo, tmp_path, monkeypatch):
    """A table that it read by chance would make a release depend on the order of threads."""
    folder = shutil.copytree(demo, tmp_path / "demo", symlinks=True)
    run, touched, path = Run.start(Workspace.open(folder)), set(), Run.path
    monkeypatch.setattr(Run, "path", lambda run, table: touched.add(table) or path(run, table))
    upstream, strays = {}, {}

    def visit(table):
        if (step := STEPS[table]) not in upstream:
            upstream[step] = {step}.union(*map(visit, step.inputs))
            touched.clear()
            compute(run, table, written=step.inputs)
            strays[table] = {name for name in touched if STEPS[name] not in upstream[step]}
        return upstream[step]

    for table in PUBLISHED:
        visit(table)
    assert {table: names for table, names in strays.items() if names} == {}
