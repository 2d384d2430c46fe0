"""A step works again when, and only when, something that it read has changed."""

import polars as pl
import pytest

from assets._steps import table
from retex.errors import InputError
from tests.helpers import computed
from warehouse.core.journal import all_notices
from warehouse.core.receipts import Ledger
from warehouse.core.run import Run
from warehouse.core.steps import Graph
from warehouse.core.subject import Subject
from warehouse.core.workspace import Workspace

TOY = Subject("toy", "Playing")


@table(TOY)
def level(settings, journal):
    journal.inform("months", str(settings.unreported_months))
    return pl.DataFrame({"high": [settings.confidence > 0.8]})


@table(TOY)
def shape(level, settings):
    return pl.DataFrame({"shape": [settings.fixed_shape if level["high"].item() else 1.0]})


@table(TOY)
def told(level, run):
    return all_notices(run)


@table(TOY)
def dumped(settings):
    return pl.DataFrame({"size": [len(settings.model_dump())]})


def worked(folder, steps=(level, shape, told), **settings):
    graph = Graph(steps)
    ledger = Ledger(Run.start(Workspace(folder), **settings), graph)
    return {step.name for step in graph if ledger.fulfil(step)}


@pytest.mark.parametrize(
    ("before", "after", "steps"),
    [
        ({}, {}, set()),
        ({}, {"sampling": "single"}, set()),
        ({}, {"confidence": 0.95}, {"level"}),
        ({}, {"confidence": 0.7}, {"level", "shape", "told"}),
        ({}, {"fixed_shape": 2}, {"shape"}),
        ({"confidence": 0.7}, {"confidence": 0.7, "fixed_shape": 2}, set()),
        ({}, {"unreported_months": 9}, {"level", "told"}),
    ],
)
def test_only_the_steps_that_read_a_change_work_again(tmp_path, before, after, steps):
    assert worked(tmp_path, **before) == {"level", "shape", "told"}
    assert worked(tmp_path, **after) == steps


def test_a_step_that_dumps_the_settings_has_read_them_all(tmp_path):
    worked(tmp_path, [dumped])
    assert worked(tmp_path, [dumped], sampling="single") == {"dumped"}


def test_a_step_cannot_read_a_table_that_it_does_not_declare(tmp_path):
    @table(TOY)
    def stray(run):
        return run.read("level")

    with pytest.raises(LookupError, match="does not declare the table level"):
        worked(tmp_path, [level, stray])


def test_a_step_that_fails_counts_as_never_run(tmp_path, monkeypatch):
    worked(tmp_path)
    with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):
        patch.setattr(Run, "write", lambda *_: 1 / 0)
        worked(tmp_path, confidence=0.7)
    ledger = Ledger(Run.start(Workspace(tmp_path)), Graph([level, shape]))
    with pytest.raises(InputError, match="not materialized: level"):
        ledger.fulfil(shape)
    assert worked(tmp_path) == {"level"}


@pytest.mark.parametrize("content", [b"", b"\0" * 99, b"[]", b'{"read": {}}', b"\xff"])
def test_a_damaged_receipt_counts_as_none(tmp_path, content):
    worked(tmp_path)
    (Run.start(Workspace(tmp_path)).step_folder("shape") / "receipt.json").write_bytes(content)
    assert worked(tmp_path) == {"shape"}


def test_a_graph_refuses_an_input_that_no_step_writes():
    with pytest.raises(ValueError, match="shape reads level, which no step writes"):
        Graph([shape])


def test_a_folder_changes_version_when_a_rejected_row_changes_and_its_size_does_not(tmp_path):
    def dates(day):
        claims = f"claim_id,repair_date,mis\n1,2024-01-05,3\n2,2024-{day},-1\n"
        files = {"claims": claims, "production": "production_month,quantity\n2023-01,100\n"}
        return computed(tmp_path, files, "w1_claim_months").read("w1_claim_months")

    assert not dates("02-05").sort(pl.all()).equals(dates("03-05").sort(pl.all()))
