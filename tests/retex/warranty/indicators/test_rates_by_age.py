"""Rates by age, on expected counts with a closed form and on draws."""

import numpy as np
import polars as pl
import pytest
from scipy import stats

from retex.warranty.indicators.rates import rates_by_age

AGES = (3, 6, 12, 24, 36)


def market(name="P", warranty=36, completed=False, parts=1e4, rate=0.001, months=None):
    """A constant rate. A calendar month at either end of the warranty has half the claims."""
    mis = np.arange(warranty + (not completed)) if months is None else np.array(months)
    half = np.isin(mis, [] if completed else [0, warranty])
    claims = parts * rate * np.where(half, 0.5, 1)
    rows = pl.DataFrame({"mis": mis, "claims": claims, "cost": 200 * claims})
    return rows.with_columns(
        name=pl.lit(name),
        completed=completed,
        warranty_months=warranty,
        parts=parts,
        claim_square=1.0,
        cost_square=200.0**2,
    )


def rates(*markets):
    return rates_by_age(pl.concat(markets), "name", AGES, 0.9)


@pytest.mark.parametrize("completed", [(False, False), (True, True), (True, False)])
def test_an_age_is_exact_however_months_are_counted(completed):
    found = rates(market(completed=completed[0]), market("P", 24, completed[1], parts=3e4))
    assert found["claims_per_1000"].to_list() == pytest.approx(AGES)
    assert found["cost_per_unit"].to_list() == pytest.approx([0.2 * age for age in AGES])


def test_a_market_counts_only_at_the_ages_of_its_warranty():
    found = rates(market(), market(warranty=24, rate=0.003))
    assert found["claims_per_1000"].to_list() == pytest.approx([6, 12, 24, 48, 36])
    assert rates(market(warranty=18))["age_months"].max() == 12


@pytest.mark.parametrize(
    ("options", "ages"),
    [
        ({"months": range(12)}, [3, 6]),
        ({"months": range(13)}, [3, 6, 12]),
        ({"months": range(12), "completed": True}, [3, 6, 12]),
        ({"months": range(2, 37)}, []),
        ({"months": [*range(8), *range(9, 37)]}, [3, 6]),
    ],
)
def test_an_age_needs_parts_at_every_age_before_it(options, ages):
    assert rates(market(**options))["age_months"].to_list() == ages


@pytest.mark.parametrize(("rate", "count"), [(0.0, 0), (0.0001, 12)])
def test_equal_weights_give_garwoods_bounds(rate, count):
    row = rates(market(completed=True, rate=rate)).row(2, named=True)
    lower = stats.chi2.ppf(0.05, 2 * count) / 20 if count else 0
    upper = stats.chi2.ppf(0.95, 2 * count + 2) / 20
    assert [row["claims_per_1000_lower"], row["claims_per_1000_upper"]] == pytest.approx(
        [lower, upper]
    )
    assert row["cost_per_unit_upper"] == pytest.approx(0.2 * upper)


def test_the_bounds_hold_where_few_parts_are_old():
    cells = market().join(pl.DataFrame({"fleet": range(2000)}), how="cross")
    left = 1 - pl.col("mis") / 38
    cells = cells.with_columns(pl.col("parts", "claims") * left)
    cells = cells.with_columns(claims=np.random.default_rng(0).poisson(cells["claims"]))
    found = rates_by_age(cells, "fleet", AGES, 0.9)
    held = pl.col("age_months").is_between("claims_per_1000_lower", "claims_per_1000_upper")
    covered = found.group_by("age_months").agg(held.mean().alias("held"))["held"]
    assert covered.is_between(0.89, 0.95).all()
