"""`retex sheet`, and what `retex fit` makes of its files."""

import io
import shutil

import openpyxl
import polars as pl
import pytest

from benchmarks.life_sheets import compare
from retex.errors import InputError
from schemas.published.common import BLOCK
from tests.helpers import published, refused, retex
from warehouse.audit.explain.record import Record
from warehouse.core.workspace import Workspace
from warehouse.tools.fit_file import read_life_file
from warehouse.tools.life_sheet import read_sheet, remarks, write_sheet


def sheet_of(folder, component=None, technology=None, product=None):
    return read_sheet(Record(Workspace.open(folder)), component, technology, product)


def test_every_block_of_the_demo_gets_its_law_again(demo, tmp_path):
    sheet = sheet_of(demo)
    write_sheet(sheet, "weibull++", tmp_path / "all.xlsx")
    rows, said = read_life_file(tmp_path / "all.xlsx", None, None)
    assert "each subset gets a law of its own" in said[0]
    rows = rows.with_columns(pl.col("group").str.strip_suffix(" (months)"))
    rows = rows.join(sheet.laws.select("group", *BLOCK), on="group")
    library = published(demo, "component_library")
    found = compare(rows, library, published(demo, "reliability_curves"))
    assert found.height == (library["failures"] > 0).sum()
    assert set(found["kind"]) >= {"weibull", "mixture", "assumed shape"}
    assert found["beta"].to_numpy() == pytest.approx(1, abs=0.02)
    assert found["f36"].to_numpy() == pytest.approx(1, abs=0.03)
    widths = found.select("^.*_width$").drop_nulls().to_numpy()
    assert widths == pytest.approx(1, abs=0.15)


@pytest.mark.parametrize("name", ["a.xlsx", "a.csv"])
def test_one_block_from_command_to_command(demo, tmp_path, name):
    path = tmp_path / name
    how = ("--output", path) if path.suffix == ".xlsx" else ("--format", "csv")
    done = retex("sheet", demo, "led module", "--technology", "gen1", "--layout", "minitab", *how)
    assert "Release 0001_2025-12" in done.stderr
    if path.suffix == ".csv":
        path.write_text(done.stdout, encoding="utf-8")
        assert done.stdout.startswith("Start (months),End (months),Frequency,Group\n*,0.")
    else:
        assert ("Release", "0001_2025-12") in openpyxl.load_workbook(path)["About"].values
    fit = pl.read_csv(io.StringIO(retex("fit", path, "--format", "csv").stdout))
    law = published(demo, "component_library").filter(technology="Gen1")
    names = ["failures", "beta", "beta_lower", "beta_upper"]
    expected = law.select(*names, "eta_months").row(0)
    assert fit.select(*names, "eta").row(0) == pytest.approx(expected, rel=0.005)


def test_it_says_where_a_plain_fit_would_mislead(demo, tmp_path):
    assert "--model mixture" in " ".join(remarks(sheet_of(demo, "Connector")))
    assert "--shape 1." in " ".join(remarks(sheet_of(demo, "Heat sink")))
    assert "Warning" not in " ".join(remarks(sheet_of(demo, "Outer lens")))
    for folder in ("inbox", "published", "releases"):
        shutil.copytree(demo / folder, tmp_path / folder)
    path = Workspace.open(tmp_path).release() / "parquet/component_library.parquet"
    wider = pl.col("beta_upper") ** 2 / pl.col("beta_lower")
    pl.read_parquet(path).with_columns(beta_upper=wider).write_parquet(path)
    assert "only 50% as wide" in " ".join(remarks(sheet_of(tmp_path, "Outer lens")))
    path.with_name("life_sheets.parquet").unlink()
    with pytest.raises(InputError, match="no life-data sheets"):
        sheet_of(tmp_path)


def test_mistakes_are_explained(demo, tmp_path):
    refused(retex("sheet", demo, "--output", tmp_path / "a.txt"), ".xlsx")
    refused(retex("sheet", demo, "--output", demo / "published" / "a.xlsx"), "Retex alone writes")
    with pytest.raises(InputError, match="fits 2 blocks"):
        sheet_of(demo, "Seal")
    with pytest.raises(InputError, match='no product "Wiper"'):
        sheet_of(demo, product="Wiper")
