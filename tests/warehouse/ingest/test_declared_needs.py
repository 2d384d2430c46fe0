"""Reading and staging follow a table's declaration, and know no table by its name."""

import ast
import json
import os
import shutil
import subprocess
import sys

import pytest

from schemas import DELIVERED
from tests.helpers import workspace_with
from warehouse.core.discovery import WAREHOUSE, subclass
from warehouse.ingest.reading.table_layout import Layout

DECLARATION = '''
from schemas.base import Delivered, column


class BenchRuns(Delivered):
    """One row per rig and run."""

    _key = ("rig", "run")
    _staged_by_file = True
    _keeps_rejected = True
    _layout = "BenchLayout"
    _replacement = "BenchReplacement"

    rig: str = column("The rig.", kind="name")
    run: str = column("The run.", kind="id")
    hours: float = column("How long it ran.", ge=0)
'''
SPECIAL_CODE = """
import polars as pl

from warehouse.ingest.reading.table_layout import Layout
from warehouse.ingest.staging.replacement import Replacement


class BenchLayout(Layout):
    def complete(self, rows, headings):
        return rows.with_columns(pl.col("rig").forward_fill()), []


class BenchReplacement(Replacement):
    def warn_of_conflicts(self, replaced):
        self.journal.warn("bench", f"{replaced} run again")
"""
STAGE = """
import json
import sys
from pathlib import Path

from warehouse.core.journal import Journal, all_notices
from warehouse.core.run import Run
from warehouse.core.workspace import Workspace
from warehouse.ingest.inbox import archive_inbox
from warehouse.ingest.raw import read_deliveries
from warehouse.ingest.staging import EXTRA_TABLES, stage_all

run = Run.start(Workspace.open(Path(sys.argv[1])))
journal = Journal(run, "staging", "inbox")
read_deliveries(run, archive_inbox(run.workspace, journal), journal)
stage_all(run, journal)
found = {
    name: sorted(run.read(name).select("rig", "run", "hours").rows())
    for name in ("stg_bench_runs", "rejected_bench_runs")
}
found["files"] = len(list(run.path("stg_bench_runs").iterdir()))
found["notices"] = all_notices(run)["message"].to_list()
print(json.dumps(found | {"comes from": EXTRA_TABLES["rejected_bench_runs"]}))
"""


def test_a_new_subject_with_its_own_layout_edits_no_shared_file(tmp_path):
    code = tmp_path / "code"
    for package in ("assets", "retex", "schemas", "warehouse"):
        shutil.copytree(WAREHOUSE.parent / package, code / package)
    (code / "schemas/delivered/bench.py").write_text(DECLARATION)
    (code / "warehouse/subjects/bench/ingest").mkdir(parents=True)
    (code / "warehouse/subjects/bench/ingest/runs.py").write_text(SPECIAL_CODE)
    files = {
        "bench_runs/1.csv": "rig,run,hours\nA,1,10\n,2,20\nB,1,30\n",
        "bench_runs/2.csv": "rig,run,hours\nA,2,25\n,3,-1\nB,1,-2\n",
    }
    workspace = workspace_with(tmp_path / "workspace", files)
    done = subprocess.run(
        [sys.executable, "-c", STAGE, workspace.root],
        cwd=code,
        env=os.environ | {"PYTHONPATH": str(code)},
        capture_output=True,
        text=True,
        check=False,
    )
    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout) == {
        "stg_bench_runs": [["A", "1", 10], ["A", "2", 25], ["B", "1", 30]],
        "rejected_bench_runs": [["A", "3", -1]],
        "files": 2,
        "notices": ["1 run again"],
        "comes from": "bench_runs",
    }


def test_a_layout_that_no_subject_defines_is_an_error():
    with pytest.raises(LookupError, match="one subclass of Layout named Misspelt, and defines 0"):
        subclass(Layout, "Misspelt", "subjects/*/ingest/*.py")


def test_shared_code_holds_the_name_of_no_delivered_table():
    """import-linter forbids importing a declaration. This finds a table that is named in text."""
    names = {prefix + name for name in DELIVERED for prefix in ("", "raw_", "stg_", "rejected_")}
    paths = sorted((WAREHOUSE / "ingest").rglob("*.py"))
    assert paths
    assert not [
        (path.name, node.value)
        for path in paths
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.Constant) and node.value in names
    ]
