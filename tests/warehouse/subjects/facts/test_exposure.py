"""The exposure by month of production, on counts with no noise."""

import numpy as np
import polars as pl
import pytest

from warehouse.subjects.facts.exposure import exposure_rows


def test_a_bad_month_loses_its_own_parts_however_few_of_its_claims_are_dated():
    mis, months = np.arange(10), (24_240, 24_241)
    dated = np.where(mis < 5, 0.2, 0.9)
    # Each month makes 10,000 parts, sold together. They lose 500 and 10 a month.
    lost = np.array([[500], [10]])
    at_risk = 10_000 - lost * (mis + 0.5)
    cells = pl.DataFrame({"mis": mis, "dated": dated, "exposure": at_risk.sum(0)}).with_columns(
        market=0, sale_month=months[1], units=20_000, observed=20_000, represented=1
    )
    sales = pl.DataFrame({"production_month": months}).with_columns(
        market=0, sale_month=months[1], share=0.5
    )
    counts = pl.DataFrame(
        {
            "production_month": [month for month in (*months, None) for _ in mis],
            "mis": np.tile(mis, 3),
            "claims": np.append(lost * dated, lost.sum() * (1 - dated)),
        }
    ).with_columns(
        market=0, all_claims="claims", costed=0, cost=0, all_cost=0, unrepresented_claims=0
    )
    names = dict.fromkeys(("product", "project", "country"), "A")
    market = {"market": 0, "project_number": 0, "age_rule": "calendar", "warranty_months": 24}
    rows = exposure_rows(cells, sales, counts, pl.DataFrame(names | market))
    rates = (rows["claims"] / rows["exposure"]).to_numpy().reshape(3, -1)
    assert rates == pytest.approx(np.vstack([lost.sum() / at_risk.sum(0), lost / at_risk]))
    assert rows["cost"].count() == rows["full_cost"].count() == 0
