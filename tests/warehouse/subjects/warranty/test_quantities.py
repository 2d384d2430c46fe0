"""A row of several claims counts as the same claims, one a row."""

import numpy as np
import polars as pl
import pytest

from retex.errors import InputError
from schemas.suites.audit import SUITES
from tests.helpers import computed, notices
from tests.warehouse.subjects.warranty import twins


def one_a_row(claims):
    rows = claims.with_columns(nth=pl.int_ranges("quantity")).explode("nth")
    if "claim_id" in rows.columns:
        further = pl.format("{}-{}", "claim_id", "nth")
        rows = rows.with_columns(pl.when(nth=0).then("claim_id").otherwise(further))
    return rows.with_columns(pl.col("cost") / pl.col("quantity")).drop("quantity", "nth")


def assert_rows_reconcile(run):
    suite = SUITES[0]
    checked = suite.view({name: run.scan(name) for name in ("row_counts", *suite.others)})
    assert checked["reconciled"].all()
    assert checked["in_laws"].all()
    assert checked["in_facts"].all()


def test_every_figure_is_that_of_the_same_claims_one_a_row(tmp_path):
    units, claims = twins.fleet(seed=1)
    quantity = pl.Series(np.random.default_rng(1).choice([1, 1, 2, 3], claims.height))
    claims = claims.with_columns(quantity=quantity, cost=pl.col("cost") * quantity)
    shared = twins.analysed(claims) | {
        "sales": twins.monthly_sales(units, parts=2),
        "projects": "project,product,parts_per_vehicle\nA,Lamp,2\nB,Lamp,2\n",
    }
    tables = (*twins.FIGURES, "w5_claim_totals", "exposure_sources", "failure_rows")
    run = twins.refreshed(tmp_path / "rows", shared | {"claims": claims}, *tables)
    twin = twins.refreshed(tmp_path / "twin", shared | {"claims": one_a_row(claims)}, *tables)
    twins.assert_same_figures(run, twin)
    assert run.read("warranty_reserve")["cost"].min() > 0
    assert run.count("failure_rows") == twin.count("failure_rows") > 100
    assert_rows_reconcile(run)
    sources = run.read("exposure_sources").filter(table_name="claims")
    assert (
        sources["used_rows"].sum() == run.read("row_counts").filter(table_name="claims")[0, "used"]
    )
    assert twins.warnings(run) - twins.warnings(twin) == {"more_parts_than_fitted"}


def test_counts_by_month_and_age_need_no_identifier(tmp_path):
    units, claims = twins.fleet(seed=2)
    repaired, sold = pl.col("repair_date").dt, pl.col("sale_date").dt
    mis = 12 * (repaired.year() - sold.year()) + repaired.month() - sold.month()
    counts = claims.group_by(
        "project", repair_date=repaired.to_string("%Y-%m"), mis=mis, maintain_order=True
    ).agg(quantity=pl.len(), cost=400 * pl.len())
    sales = {"sales": twins.monthly_sales(units)}
    tables = ("weibull_parameters", "warranty_reserve", "w5_claim_totals")
    run = twins.refreshed(tmp_path / "rows", sales | {"claims": counts}, *tables)
    twin = twins.refreshed(tmp_path / "twin", sales | {"claims": one_a_row(counts)}, *tables)
    twins.assert_same_figures(run, twin, tables[:2])
    assert_rows_reconcile(run)
    law = run.read("weibull_parameters").filter(level="claims").row(0, named=True)
    assert law["beta"] == pytest.approx(1.5, rel=0.1)
    assert law["eta"] == pytest.approx(2000 / 30.44, rel=0.15)


def test_no_part_is_no_claim_and_a_fraction_is_rounded_up(tmp_path):
    units, claims = twins.fleet(seed=3, size=600)
    odd = pl.Series([0, 0.5, 1.5, None] + [1] * (claims.height - 4), dtype=pl.Float64)
    claims = claims.sort("repair_date").drop("vin").with_columns(quantity=odd)
    files = twins.analysed(claims) | {"claims": claims, "sales": twins.monthly_sales(units)}
    run = twins.refreshed(tmp_path, files, "w5_clean_claims")
    parts = run.read("w5_clean_claims").group_by("claim").agg(pl.len(), pl.sum("cost"))
    costs = claims["cost"]
    assert parts.sort("claim").head(3).rows() == [
        (1, 1, costs[1]),
        (2, 2, costs[2]),
        (3, 1, costs[3]),
    ]
    assert twins.reasons(run, "claims")[2] == "no part was replaced"
    assert twins.reasons(run, "analyses")[2] == "its claim is not used: no part was replaced"
    assert "from line 3 (2 rows)" in notices(run, "claim_quantity_fraction")
    assert "from line 2 (1 row)" in notices(run, "claim_quantity_zero")


def test_a_quantity_that_cannot_be_parts_is_refused(tmp_path):
    claims = "repair_date,mis,Qty\n" + "2023-05-28,3,900000\n" * 30
    with pytest.raises(InputError, match=r'"Qty".*more than 20,000,000 claims'):
        computed(tmp_path, {"claims": claims}, "stg_claims")


def test_an_unknown_cost_dilutes_nothing(tmp_path):
    units, claims = twins.fleet(seed=4)
    shared = twins.analysed(claims) | {"sales": twins.monthly_sales(units)}
    some = pl.when(pl.int_range(pl.len()) % 4 == 0).then(250)
    priced = ("claims_forecast", "claims_forecast_detail", "warranty_reserve")
    for name, cost in {"some": some, "none": pl.lit(None, pl.Int64)}.items():
        files = shared | {"claims": claims.with_columns(cost=cost)}
        run = twins.refreshed(tmp_path / name, files, *priced, "forecast_backtest")
        past = run.read("forecast_backtest").select(expected="observed", cost="observed_cost")
        for rows in (*map(run.read, priced), past):
            rows = rows.filter(pl.col("expected") > 0)
            assert rows.height
            if name == "some":
                np.testing.assert_allclose(rows["cost"], 250 * rows["expected"], rtol=1e-6)
            else:
                assert rows["cost"].count() == 0


def test_each_part_of_a_claim_may_have_an_analysis(tmp_path):
    files = {
        "claims": "claim_id,repair_date,mis,quantity\nK1,2023-05-28,4,2\nK2,2023-05-28,4,1\n",
        "analyses": "claim_id,failure_code,responsibility\n"
        + "".join(f"{row},Supplier\n" for row in ("K1,F0", "K1,F1", "K1,F1", "K2,F0", "K2,F1")),
        "failure_codes": "failure_code,component\nF0,Seal\nF1,Motor\n",
        "sales": "sale_month,quantity\n2023-01,500\n",
    }
    run = twins.refreshed(
        tmp_path, files, "w5_cells", settings='as_of = "2023-05"\nunreported_months = 0'
    )
    assert sorted(run.read("w5_clean_analyses")["line"]) == [3, 4, 6]
    assert run.read("w5_cells").select("claims", "analysed").sum().row(0) == (3, 3)
    assert "2 rows of analyses" in notices(run, "key_reused")
