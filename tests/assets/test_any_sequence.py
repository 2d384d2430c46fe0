"""Whatever was changed and materialized before, a refresh gives what a cold one gives."""

import contextlib
import random
import shutil
from dataclasses import replace

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from assets._catalogue import graph
from benchmarks.warranty_scenarios import SMALL
from pipelines.refresh import refresh
from retex.errors import InputError
from retex.simulate import simulate_fleet
from schemas import PUBLISHED
from tests.helpers import publish, workspace_with
from warehouse.core.receipts import Ledger
from warehouse.core.run import Run
from warehouse.core.workspace import Workspace, read_manifest

QUICK = {"library.max_populations": 1, "forecast.backtest_months": []}
SETTINGS = {
    "confidence": [0.8, 0.95],
    "sampling": ['"single"', '"cell"'],
    "as_of": ['"2025-03"', '"2025-09"'],
    "fixed_shape": [1.0, 2.5],
    "unreported_months": [0, 6],
    "default_warranty_months": [12, 36],
    "scope.age_limit_months": [12, 20],
    "scope.production_from": ['"2022-06"', '"2023-01"'],
    "library.validated_failures": [50, 100_000],
    "early_warning.recent_months": [1, 24],
    "responsibility.customer": ['["supplier"]', "[]"],
    "fmea.highest_severity": [5, 10],
}
FMEA = "component,failure_mode,severity,occurrence,detection\nSeal,Leak,{},2,3\nMotor,Stall,4,3,2\n"


@pytest.fixture(scope="module")
def fleet():
    return simulate_fleet(replace(SMALL, scale=0.05), 0).tables


def some_file(rng, fleet):
    """A path in the inbox, and its new content."""
    claims, number = fleet["claims"].sample(30, seed=rng.randrange(99)), rng.randint(3, 9)
    return rng.choice(
        [
            ("claims/z.csv", claims.with_columns(pl.col("cost") * number)),
            ("claims/a.csv", claims.with_columns(claim_id="N" + pl.col("claim_id"), vin=None)),
            ("claims/bad.csv", claims.head(number).with_columns(claim_id=None, repair_date=None)),
            ("claims/notes.docx", "Not a table."),
            ("analyses", fleet["analyses"].sample(fraction=number / 10, seed=number)),
            ("production", fleet["production"].with_columns(pl.col("quantity") * number)),
            ("reviews", f"component,decision,reason\n{rng.choice(['SEAL', 'Motor'])},pool,Few\n"),
            ("corrective_actions", f"component,effective_date\nSeal,2023-0{number}-01\n"),
            ("life_data", f"time,state\n1,F\n2,F\n{number},F\n9,S\n"),
            (f"fmea/{rng.choice('ab')}.csv", FMEA.format(number)),
        ]
    )


def change(rng, workspace, fleet, settings, kinds):
    """Makes one change, as a user might, and returns what it was."""
    kind = rng.choice(kinds)
    if kind == "file":
        name, content = some_file(rng, fleet)
        workspace_with(workspace.root, {name: content})
    elif kind == "removal":
        # Claims and production stay, so that there is always something to publish.
        files = sorted(workspace.inbox.glob("*/*"))
        name = rng.choice([path for path in files if path.stem not in ("claims", "production")])
        name.unlink()
    else:
        name = rng.choice(list(SETTINGS))
        settings[name] = rng.choice([each for each in SETTINGS[name] if each != settings.get(name)])
    workspace.settings_file.write_text("".join(f"{k} = {v}\n" for k, v in settings.items()))
    return f"{kind} {name}"


def run_some_steps(rng, workspace):
    """As a user who materializes a few assets in the UI, whose inputs may be stale or missing."""
    ledger = Ledger(Run.start(workspace), graph())
    for step in graph():
        if rng.random() < 0.2:
            with contextlib.suppress(InputError):
                ledger.fulfil(step)


@pytest.mark.parametrize("seed", range(4))
def test_any_sequence_ends_in_the_release_of_a_cold_refresh(fleet, tmp_path, seed):
    rng, settings, story = random.Random(seed), dict(QUICK), []
    warm = workspace_with(tmp_path / "warm", fleet)
    # Dagster runs the last two. The others take its steps in turn, which is quicker.
    for number, refreshed in enumerate((publish, publish, refresh, refresh)):
        # With the same settings as its last run, the command selects only the stale assets.
        files_only = number == 3 and seed % 2
        kinds = ["file", "file", "removal", *([] if files_only else ["setting", "setting"])]
        story += [change(rng, warm, fleet, settings, kinds) for _ in range(rng.randint(1, 3))]
        run_some_steps(rng, warm)
        story.append(change(rng, warm, fleet, settings, kinds))
        # It has the same earlier releases, and nothing else that a refresh left.
        cold = shutil.copytree(
            warm.root, tmp_path / f"cold {len(story)}", ignore=shutil.ignore_patterns(".retex")
        )
        assert_same(refreshed(warm), publish(Workspace.open(cold)), story)


def assert_same(warm, cold, story):
    print(story)
    for table in PUBLISHED:
        rows = [pl.read_parquet(each / "parquet" / f"{table}.parquet") for each in (warm, cold)]
        assert_frame_equal(*rows, check_exact=True)
    manifests = [read_manifest(each) | {"created_at": None} for each in (warm, cold)]
    for manifest in manifests:
        # DuckDB's files differ in their bytes, and this one is a copy of the tables above.
        del manifest["outputs"]["retex.duckdb"]
    assert manifests[0] == manifests[1]
