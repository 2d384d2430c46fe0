"""A new subject is new files and no edit, and they are the files that the page gives."""

import re

from tests.conftest import ROOT
from tests.helpers import published, workspace_with

PAGE = (ROOT / "docs" / "develop" / "add-a-subject.md").read_text(encoding="utf-8")
STOCK = "component,parts,monthly_use\nSeal,50,8\nMotor,4,1\nFan,-1,1\n"


def test_a_new_subject_is_read_published_and_reported(source, run_copy, tmp_path):
    for name, code in re.findall(r"```python\n# (\S+)\n(.*?)```", PAGE, re.DOTALL):
        assert not (source / name).exists()
        (source / name).parent.mkdir(exist_ok=True)
        (source / name).write_text(code, encoding="utf-8")
    workspace = workspace_with(tmp_path / "w", {"stock": STOCK}, "[spares]\nreserve_parts = 10")
    run_copy("pipelines", "refresh", workspace.root)
    assert published(workspace.root, "stock_cover").rows() == [("Motor", 0), ("Seal", 5)]
    assert published(workspace.root, "row_counts").rows() == [("stock", 3, 2, 0, 0, 1)]
    assert "Spare parts" in (workspace.published / "report.html").read_text(encoding="utf-8")
    lineage = published(workspace.root, "table_lineage").filter(table_name="stock_cover")
    assert "inbox/stock" in lineage["source_table"]

    run_copy("warehouse.tools.reference", tmp_path / "manual")
    assert "stock_cover" in (tmp_path / "manual/reference/tables/spares.md").read_text("utf-8")
    assert "reserve_parts" in (tmp_path / "manual/reference/settings.md").read_text("utf-8")
