import os

import duckdb
import polars as pl
import pytest

from schemas import PUBLISHED
from warehouse.core.run import Run
from warehouse.release.database import draft_database, finish_database


def write(run, name, rows):
    PUBLISHED[name].table_dtypes().to_frame().clear(rows).write_parquet(run.path(name))


def stored(run):
    finish_database(run, run.folder / "retex.duckdb")
    with duckdb.connect(run.folder / "retex.duckdb", read_only=True) as connection:
        return {name: connection.table(name).pl() for name in PUBLISHED}


@pytest.fixture
def run(tmp_path):
    run = Run(None, tmp_path)
    for rows, name in enumerate(PUBLISHED):
        write(run, name, rows)
    return run


@pytest.mark.parametrize("drafted", [False, True])
def test_the_database_holds_every_table_with_or_without_a_draft(run, drafted):
    if drafted:
        draft_database(run)
    for name, rows in stored(run).items():
        assert rows.equals(pl.read_parquet(run.path(name))), name


def test_a_table_written_again_after_the_draft_is_the_one_stored(run):
    draft_database(run)
    write(run, "reliability_curves", 500)
    later = run.path("reliability_curves").stat().st_mtime + 5
    os.utime(run.path("reliability_curves"), (later, later))
    assert stored(run)["reliability_curves"].height == 500
