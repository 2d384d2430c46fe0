"""The reserve's and the blocks' moves in a release and in `retex diff`."""

import json
import shutil
from datetime import date

import polars as pl
import pytest
from polars.testing import assert_frame_equal
from typer.testing import CliRunner

from pipelines.cli import app
from schemas import PUBLISHED
from tests.helpers import computed_again, notices, published
from warehouse.core.run import Run
from warehouse.core.workspace import Workspace
from warehouse.release.current import make_current
from warehouse.release.diff import Comparison
from warehouse.release.diff.changes import differences
from warehouse.release.diff.stored import Stored

SEAL = {"product": "Lamp", "component": "Seal", "technology": "Standard"}
IS_SEAL = pl.col("component") == "Seal"


def diff(workspace, *arguments):
    done = CliRunner().invoke(app, ["diff", str(workspace.root), *arguments])
    assert done.exit_code == 0, done.exception
    return done.stdout


@pytest.fixture
def copy(old, tmp_path):
    return Workspace(shutil.copytree(old.workspace.root, tmp_path / "w"))


def test_the_table_the_report_and_diff_give_the_same_movements(old):
    table = published(old.workspace.root, "reserve_movements")
    assert table.select("compared_with", "latest").unique().rows() == [(old.manifest["id"], True)]
    printed = pl.DataFrame(json.loads(diff(old.workspace, "--section=reserve", "--format=json")))
    columns = ["movement", "claims", "cost"]
    assert_frame_equal(printed.filter(product="Lamp")[columns], table[columns])
    page = (old.workspace.published / "report.html").read_text(encoding="utf-8")
    for cost in table["cost"]:
        assert f">{round(cost):,}<" in page
    assert old.read("reserve_movements").is_empty()


def test_diff_leads_with_the_reserve_and_keeps_the_detail_within_reach(old):
    text = diff(old.workspace)
    titles = ("Why the reserve moved", "Blocks that moved most", "What else changed")
    assert 0 == text.index(titles[0]) < text.index(titles[1]) < text.index(titles[2])
    changes = json.loads(diff(old.workspace, "--format", "json"))
    assert list(dict.fromkeys(each["kind"] for each in changes))[:3] == ["reserve", "law", "as_of"]
    assert "age_months=" not in text and len(text.splitlines()) < 70 < len(changes)
    assert len(diff(old.workspace, "--section", "changes").splitlines()) == len(changes) + 2


def test_diff_does_not_read_the_facts(copy):
    before = diff(copy)
    for path in copy.releases.glob("*/parquet/fact_*.parquet"):
        path.unlink()
    assert diff(copy) == before


def test_the_movements_of_earlier_releases_are_kept(copy):
    first, second = copy.release_ids()
    history = computed_again(Run.start(copy, "2023-06"), "reserve_movements")
    rows = history.read("reserve_movements")
    kept = published(copy.root, "reserve_movements")
    assert_frame_equal(rows.filter(~pl.col("latest")), kept.with_columns(latest=False))
    assert rows.filter("latest")["compared_with"].unique().to_list() == [second]
    make_current(copy, copy.releases / first)
    rows = computed_again(Run.start(copy, "2023-06"), "reserve_movements").read("reserve_movements")
    assert set(rows.filter("withdrawn")["release_id"]) == {second}
    assert rows.filter("latest")["cost"].equals(kept["cost"])


def test_a_damaged_earlier_release_gives_a_warning_and_no_movement(copy):
    for folder in (copy.release(), copy.published):
        (folder / "parquet/claims_paid.parquet").unlink()
    run = computed_again(Run.start(copy, "2023-06"), "reserve_movements")
    assert "claims_paid" in notices(run, "reserve_not_compared")
    assert not run.read("reserve_movements")["latest"].any()


def scaled(column, factor):
    return lambda rows: rows.with_columns(
        pl.when(IS_SEAL).then(pl.col(column) * factor).otherwise(column).cast(rows.schema[column])
    )


def with_row(table, **values):
    row = pl.DataFrame([SEAL | values], PUBLISHED[table].table_dtypes())
    return {table: lambda rows: pl.concat([rows, row])}


def with_status(status):
    changed = pl.when(IS_SEAL).then(pl.lit(status)).otherwise("status")
    return {"component_library": lambda rows: rows.with_columns(status=changed)}


@pytest.mark.parametrize(
    ("edits", "why"),
    [
        ({"component_library": scaled("failures", 2)}, r"new failures: \d+, with no more exposure"),
        ({"life_tables": scaled("exposure", 1.5)}, r"more exposure: \+50%, with 0 new failures .*"),
        (with_row("block_projects", project="C9"), "regrouping: gains project C9"),
        (
            with_row("action_effects", effective_date=date(2024, 5, 1), in_library=False),
            "action: declared for 2024-05-01",
        ),
        (
            with_row("assumption_checks", check_name="returns", verdict="corrected"),
            "correction: now for returns",
        ),
        (
            with_row("campaigns", repair_month=date(2024, 5, 1), left_out=True),
            "correction: leaves out repairs of 2024-05",
        ),
        (with_status("pooled"), r"status: \w+ to pooled"),
    ],
)
def test_each_cause_of_a_blocks_move_is_named_alone(old, tmp_path, edits, why):
    later = shutil.copytree(old.folder, tmp_path / "later")
    for table, edit in (edits | {"reliability_curves": scaled("unreliability", 1.5)}).items():
        path = later / "parquet" / f"{table}.parquet"
        path.unlink()
        edit(old.read(table)).write_parquet(path)
    moves = Comparison(old.folder, later).blocks
    assert moves.select("component", "beyond_bounds").rows() == [("Seal", True)]
    assert moves["change"].item() == pytest.approx(0.5)
    assert moves["why"].str.contains(f"^{why}$").item(), moves["why"].item()


@pytest.mark.parametrize(("as_of", "listed"), [(None, 2), ("2030-01", 1)])
def test_extra_claims_so_far_may_grow_as_months_pass(old, tmp_path, as_of, listed):
    folders = [shutil.copytree(old.folder, tmp_path / name) for name in "ab"]
    for folder, claims in zip(folders, (10.0, 30.0), strict=True):
        row = {"product": "Lamp", "project": "A1", "production_month": date(2022, 1, 1)}
        for name in ("extra_claims", "final_extra_claims"):
            row |= {name: claims, f"{name}_lower": claims - 5, f"{name}_upper": claims + 5}
        path = folder / "parquet/early_warnings.parquet"
        path.unlink()
        pl.DataFrame([row], PUBLISHED["early_warnings"].table_dtypes()).write_parquet(path)
    before, after = map(Stored, folders)
    after.manifest["as_of"] = as_of or before.manifest["as_of"]
    assert sum(each.kind == "figure" for each in differences(before, after)) == listed
