"""Files that others wrote, against what other readers find in them."""

import csv
from datetime import date, datetime

import openpyxl
import polars as pl

from schemas.delivered.life_data import LifeData
from schemas.delivered.warranty import Claims
from warehouse.ingest.reading import ReadingSettings, read_table


def test_faa_reports(shared_data):
    path = shared_data / "maintenance/faa_737_landing_gear.xlsx"
    headings = {"sale_date": "DifficultyDate", "repair_date": "SubmissionDate"}
    headings |= {"claim_id": "OperatorControlNumber", "verbatim": "Discrepancy"}
    reading = read_table(path, Claims, ReadingSettings(headings={"claims": headings}))

    def true_date(cell):
        if isinstance(cell, str):
            return datetime.strptime(cell.split()[0], "%m/%d/%Y").date()
        return date(cell.year, cell.day, cell.month)

    cells = list(openpyxl.load_workbook(path).active.iter_rows(min_row=2, values_only=True))
    expected = [(n, *map(true_date, row[1:3])) for n, row in enumerate(cells, 2) if row[0]]
    rows = reading.rows
    assert rows.select("line", "sale_date", "repair_date").rows() == expected
    assert rows.height + reading.understood["skipped"]["continues the row above"]["count"] == 491
    # Proof of the swap: no report precedes its event, and some identifiers hold the date.
    assert (rows["repair_date"] >= rows["sale_date"]).all()
    stamp = pl.col("claim_id").str.slice(4, 8).str.to_date("%Y%m%d", strict=False)
    stamped = rows.filter(pl.col("claim_id").str.starts_with("SWAA"), stamp.dt.day() <= 12)
    assert stamped.height > 10
    assert stamped.select((stamp - pl.col("repair_date")).dt.total_days().abs().median()).item() < 3


def test_excavator_work_orders(shared_data):
    path = shared_data / "maintenance/excavator_work_orders.csv"
    profile = {"files": "*", "headings": {"repair_date": "BscStartDate"}, "constants": {"mis": 0}}
    rows = read_table(path, Claims, ReadingSettings(profiles={"mine": profile})).rows
    with path.open(encoding="utf-8", newline="") as file:
        orders = list(csv.DictReader(file))
    assert rows.height == 5485
    assert rows["repair_date"].to_list() == [date.fromisoformat(o["BscStartDate"]) for o in orders]
    assert rows["cost"].to_list() == [float(o["Cost"]) if o["Cost"] else None for o in orders]


def test_vehicles_and_drives(shared_data):
    headings = {"claims": {"sale_date": "registration_date"}, "life_data": {"group": "model"}}
    settings = ReadingSettings(headings=headings)
    claims = read_table(shared_data / "vehicles/claims.csv", Claims, settings).rows
    assert claims["sale_date"].count() == claims.height == 684
    drives = read_table(shared_data / "backblaze_drives.csv", LifeData, settings).rows
    assert (drives["group"].n_unique(), drives["problem"].count()) == (85, 0)
