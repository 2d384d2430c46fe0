import shutil

import polars as pl
import pytest

from tests.helpers import publish, workspace_with
from tests.warehouse.audit.explained import TABLES
from warehouse.audit.explain import Record


@pytest.fixture(scope="session")
def old(tmp_path_factory):
    """The first of two releases, in a workspace whose inbox was emptied."""
    analyses, claims = TABLES["analyses"], TABLES["claims"]
    files = {name: rows for name, rows in TABLES.items() if name != "analyses"} | {
        # Some analyses lose their claim, and the second file replaces rows of the first.
        "claims": claims.filter(~pl.col("claim_id").is_in(analyses["claim_id"][::40].to_list())),
        "analyses/1.csv": analyses.head(analyses.height // 2 + 50),
        "analyses/2.csv": analyses.tail(-(analyses.height // 2)),
    }
    workspace = workspace_with(tmp_path_factory.mktemp("explain") / "démo [1]", files)
    first = publish(workspace).name
    publish(workspace, as_of="2023-06")
    shutil.rmtree(workspace.inbox)
    return Record(workspace, first)
