import duckdb
import polars as pl

from schemas import PUBLISHED
from warehouse.core.run import Run
from warehouse.core.workspace import Workspace
from warehouse.release.database import write_database


def test_the_database_holds_every_table(tmp_path):
    run = Run.start(Workspace(tmp_path))
    run.folder.mkdir(parents=True)
    for rows, (name, table) in enumerate(PUBLISHED.items()):
        table.table_dtypes().to_frame().clear(rows).write_parquet(run.path(name))
    write_database(run, tmp_path / "retex.duckdb")
    with duckdb.connect(tmp_path / "retex.duckdb", read_only=True) as connection:
        for name in PUBLISHED:
            assert connection.table(name).pl().equals(pl.read_parquet(run.path(name))), name
