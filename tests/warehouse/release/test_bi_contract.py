"""What BI tools rely on: comments, unique keys, and block keys that never change."""

import hashlib

import duckdb
import pytest

from schemas import PUBLISHED
from tests.helpers import published
from warehouse.audit.block_history import block_key


@pytest.fixture
def database(demo):
    with duckdb.connect(demo / "published" / "retex.duckdb", read_only=True) as connection:
        yield connection


def test_every_table_and_column_has_a_comment(database):
    tables = dict(database.execute("select table_name, comment from duckdb_tables()").fetchall())
    assert set(tables) == set(PUBLISHED)
    assert [name for name, comment in tables.items() if not comment] == []
    columns = database.execute(
        "select table_name, column_name, comment from duckdb_columns() where not internal"
    ).fetchall()
    assert len(columns) == sum(len(table.table_columns()) for table in PUBLISHED.values())
    assert [column for column in columns if not column[2]] == []


def test_keys_are_unique(demo):
    keyed = {name: table._key for name, table in PUBLISHED.items() if table._key}
    repeated = [
        n for n, key in keyed.items() if published(demo, n)[list(key)].is_duplicated().any()
    ]
    assert repeated == []


def test_blocks_relate_the_history_to_the_library(database):
    (related,) = database.execute(
        "select count(*) from component_library as library"
        " join blocks using (product, component, technology, block_key)"
        " join block_history as history using (block_key)"
        " where history.failures = library.failures"
        " and release_id = (select max(release_id) from block_history)"
    ).fetchone()
    assert related == database.execute("select count(*) from component_library").fetchone()[0] > 0


def test_a_block_key_never_changes():
    digest = hashlib.sha256(b'["lamp", "led module", "gen2"]').hexdigest()
    assert block_key("Lamp", "LED module", "Gen2") == f"B{digest[:16]}"
    assert block_key("LAMP ", "led  Module", "gen2") == f"B{digest[:16]}"
    assert block_key("a b", "c", "d") != block_key("a", "b c", "d")
