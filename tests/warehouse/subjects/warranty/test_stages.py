"""On the warranty path, a working table is named after its stage, and the stages run in order."""

import graphlib
import re

from pipelines.definitions import defs
from schemas import PUBLISHED
from warehouse.core.discovery import WAREHOUSE
from warehouse.core.sql import sql_files


def stage(name):
    """The 3 of w3_known_claims. Other tables have stage 0."""
    return int(found[1]) if (found := re.match(r"w(\d)_", name)) else 0


def test_no_working_table_reads_one_of_a_later_stage():
    reads = {
        spec.key.to_user_string(): [each.asset_key.to_user_string() for each in spec.deps]
        for spec in defs.resolve_all_asset_specs()
    }
    # The latest stage behind each table, whether or not a published table lies between them.
    latest = {}
    for table in graphlib.TopologicalSorter(reads).static_order():
        latest[table] = max([stage(table), *(latest[each] for each in reads[table])])
    working = [table for table in reads if stage(table)]
    assert "w5_clean_claims" in working
    assert [table for table in working if latest[table] > stage(table)] == []


def test_a_working_table_is_named_after_the_stage_of_its_folder():
    folders = [WAREHOUSE / "subjects" / name for name in ("warranty", "forecast", "early_warning")]
    files = {
        name: path
        for name, path in sql_files().items()
        if name not in PUBLISHED and any(map(path.is_relative_to, folders))
    }
    assert "w3_known_claims" in files
    for name, path in files.items():
        assert stage(name), name
        assert path.parent.name == "sql" or stage(path.parent.name) == stage(name), name
