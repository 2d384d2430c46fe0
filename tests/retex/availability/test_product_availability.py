import numpy as np
import polars as pl
import pytest

from retex.availability.repairs import HOURS_PER_MONTH, product_availability, renewals
from tests.helpers import notices, workspace_with
from warehouse.core.journal import Journal
from warehouse.core.run import Run
from warehouse.subjects.product_availability.inputs import timed_blocks

AGES = np.arange(1, 181)


def failed(beta, eta):
    return -np.expm1(-((AGES / eta) ** beta))


@pytest.mark.parametrize("repair", [0.01, 0.7, 2.4])
def test_renewals_agree_with_a_simulation(repair):
    lives = 30 * np.random.default_rng(0).weibull(2.5, (200_000, 12))
    failures_at = np.cumsum(lives + repair, axis=1) - repair
    failures, down = renewals(failed(2.5, 30)[None], np.array([repair]))
    for start, end in [(6, 24), (24, 48), (90, 120)]:
        count = ((failures_at > start) & (failures_at <= end)).sum(axis=1).mean()
        time = np.clip(failures_at + repair, start, end) - np.clip(failures_at, start, end)
        assert failures[0, start:end].sum() == pytest.approx(count, rel=0.01)
        assert down[0, start:end].sum() == pytest.approx(time.sum(axis=1).mean(), rel=0.01)


def test_constant_rates_reach_mtbf_over_mtbf_plus_mttr():
    laws = {("A", "x"): (40, 1.0), ("B", "x"): (20, 0.25), ("B", "y"): (80, 0.75)}
    blocks = pl.DataFrame(
        [("P", *key, share, HOURS_PER_MONTH / 2) for key, (_, share) in laws.items()],
        ["product", "component", "technology", "volume_share", "repair_hours"],
        orient="row",
    )
    curves = pl.concat(
        pl.DataFrame({"age_months": AGES, "unreliability": failed(1, eta)}).with_columns(
            product=pl.lit("P"),
            component=pl.lit(component),
            technology=pl.lit(technology),
            lower=pl.Series(failed(1, 1.2 * eta)),
            upper=pl.Series(failed(1, eta / 1.2)),
            extrapolated=False,
        )
        for (component, technology), (eta, _) in laws.items()
    )
    last = product_availability(blocks, curves).row(-1, named=True)
    true = 40 / 40.5 * (0.25 * 20 / 20.5 + 0.75 * 80 / 80.5)
    assert 1 - last["availability"] == pytest.approx(1 - true, rel=1e-3)
    assert last["lower"] < true < last["upper"]
    assert product_availability(blocks.clear(), curves).is_empty()


def test_the_most_specific_time_wins_and_a_gap_leaves_the_product_out(tmp_path):
    run = Run.start(workspace_with(tmp_path, {}))
    library = pl.DataFrame(
        {
            "product": ["P", "P", "P", "Q"],
            "component": ["Fan", "Lens", "Clip", "Pump"],
            "status": ["validated", "validated", "pooled", "validated"],
        }
    ).with_columns(technology=pl.lit("Standard"), failures=5, beta=1.0, volume_share=1.0)
    times = pl.DataFrame(
        {
            "product": [None, "P", None, None],
            "component": ["Fan", None, "The others", "Pmp"],
            "repair_hours": [5.0, 1.0, 2.0, 9.0],
        }
    ).with_columns(technology=pl.lit(None, pl.String), file=pl.lit("f"), line=2)
    blocks = timed_blocks(library, times.with_row_index("row_id"), Journal(run, "step", "subject"))
    assert dict(blocks.select("component", "repair_hours").rows()) == {
        "Clip": 2,
        "Fan": 5,
        "Lens": 1,
    }
    assert "Q / Pump" in notices(run, "repair_time_missing")
    assert "Pmp" in notices(run, "repair_time_unmatched")
