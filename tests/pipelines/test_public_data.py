"""Input that others wrote, with its headings mapped and its files unedited."""

import json
import shutil

import polars as pl
import pytest

from pipelines.refresh import refresh
from tests.helpers import published, refused, retex, workspace_with

HEADINGS = """
[headings.claims]
sale_date = "registration_date"
[headings.life_data]
group = "model"
"""


def test_vehicles_and_disks_refresh(shared_data, tmp_path):
    workspace = workspace_with(tmp_path, {}, HEADINGS)
    files = {name: f"vehicles/{name}.csv" for name in ("claims", "production", "sales_lag")}
    for table, file in (files | {"life_data": "backblaze_drives.csv"}).items():
        (workspace.inbox / table).mkdir()
        shutil.copy(shared_data / file, workspace.inbox / table)
    assert refresh(workspace).name == "0001_2015-12"
    laws = published(tmp_path, "weibull_parameters")
    vehicles = laws.filter(level="claims").select("beta", "eta").row(0)
    assert vehicles == pytest.approx((2.08, 63.5), rel=0.03)
    disks = laws.filter(level="life_data")
    assert disks.height == 85
    assert disks.filter(failures=0)["beta"].to_list() == [None] * 32
    one = disks.filter(component="ST4000DM000").select("beta", "eta").row(0)
    assert one == pytest.approx((0.894224, 21497.6), rel=1e-4)


def fitted(*arguments):
    done = retex("fit", *arguments, "--format", "json")
    assert done.returncode == 0, done.stderr
    return {row["group"]: row for row in json.loads(done.stdout)}


def test_fit_gives_the_hard_answers(shared_data):
    laws = fitted(shared_data / "hard_fits.csv")
    for group, beta, eta, _ in pl.read_csv(shared_data / "hard_fits_expected.csv").iter_rows():
        law = laws[group]
        if beta is None:
            assert (law["beta"], law["eta"]) == (None, None)
            assert law["note"]
        else:
            assert law["beta"] == pytest.approx(beta, rel=1e-4)
            assert law["eta"] == pytest.approx(eta, rel=2e-3)


def test_fit_by_a_column(shared_data):
    by_mode = fitted(shared_data / "life/device_g.csv", "--by", "mode")
    assert by_mode["Wearout"]["beta"] == pytest.approx(4.337282, rel=1e-4)
    by_model = fitted(shared_data / "backblaze_drives.csv", "--by", "Model")
    assert by_model["ST3000DM001"]["eta"] == pytest.approx(1106.13, rel=1e-4)
    refused(retex("fit", shared_data / "backblaze_drives.csv", "--by", "modl"), "model")


def test_fit_names_the_rows_that_it_leaves_out(tmp_path):
    path = tmp_path / "life.csv"
    path.write_text("time,state\n300,F\nsoon,F\n500,F\n800,S\n1000,S\n1000,S\n")
    done = retex("fit", path, "--shape", 2, "--format", "json")
    assert "life.csv, line 3" in done.stderr
    assert json.loads(done.stdout)[0]["fixed_eta_lower"] == pytest.approx(748.27, rel=1e-4)
    refused(retex("fit", tmp_path / "none.csv"), "no such file")
