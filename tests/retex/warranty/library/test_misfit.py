import numpy as np
import polars as pl
import pytest

from retex.warranty import library_tables

BLOCK = {"product": "Lamp", "component": "Seal", "technology": "Standard"}


def life_table(bump):
    """A constant rate, with `bump` more failures in each of months 16 to 19."""
    mis = np.arange(36)
    failures = 8 + bump * ((mis >= 16) & (mis < 20))
    return pl.DataFrame(
        BLOCK | {"mis": mis, "failures": failures, "failures_completed": failures, "exposure": 1e5}
    ).with_columns(exposure_completed="exposure")


def block(today, *earlier):
    """The library's row, given the bump of today, of last month, and so on."""
    months = [today, *earlier]
    return library_tables(
        life_table(today),
        pl.DataFrame(BLOCK | {"volume_share": 1.0}),
        pl.DataFrame({"product": "Lamp", "beta": 1.0}),
        max_populations=1,
        earlier_tables=lambda _, back: life_table(months[min(back, len(months) - 1)]),
    ).library.row(0, named=True)


@pytest.fixture(scope="module")
def bumps():
    """Bumps with which the test of fit passes clearly, barely passes, and fails."""
    p_values = {bump: block(bump)["ks_p_value"] for bump in range(14)}
    barely = next(bump for bump, p in p_values.items() if 0.05 < p <= 0.15)
    assert p_values[0] > 0.15 and p_values[13] <= 0.05
    return 0, barely, 13


def test_a_block_that_has_never_failed_is_validated_when_it_barely_passes(bumps):
    clear, barely, _ = bumps
    assert block(barely, barely, clear)["status"] == "validated"


def test_a_block_that_failed_stays_under_review_while_it_barely_passes(bumps):
    _, barely, failing = bumps
    row = block(barely, barely, failing)
    assert row["status"] == "review"
    assert "lately" in row["note"]


def test_a_clear_pass_ends_the_review(bumps):
    clear, barely, failing = bumps
    assert block(clear, failing)["status"] == "validated"
    assert block(barely, clear, failing)["status"] == "validated"


def statuses(tables, **options):
    """The library's row of each month, given its life table and those of the months before."""
    rows = [
        library_tables(
            table,
            pl.DataFrame(BLOCK | {"volume_share": 1.0}),
            pl.DataFrame({"product": "Lamp", "beta": 1.0}),
            earlier_tables=lambda _, back, month=month: tables[max(month - back, 0)],
            **options,
        ).library
        for month, table in enumerate(tables)
    ]
    return pl.concat(rows)


def with_more(count):
    """So many more failures in all, dealt in turn to months 16 to 19."""
    more = np.bincount(16 + np.arange(count) % 4, minlength=36)
    return life_table(0).with_columns(pl.col("failures", "failures_completed") + more)


def test_one_failure_that_comes_and_goes_at_the_limit_changes_the_status_once(bumps):
    counts = range(4 * bumps[1], 4 * bumps[1] + 9)
    p_values = statuses([with_more(n) for n in counts], max_populations=1)["ks_p_value"]
    assert p_values.is_sorted(descending=True)
    limit = counts[(p_values <= 0.05).arg_max()]
    months = statuses([with_more(limit - 1 + n % 2) for n in range(6)], max_populations=1)
    assert (months["ks_p_value"] <= 0.05).to_list() == [False, True] * 3
    assert months["status"].to_list() == ["validated", *["review"] * 5]


def test_a_mixture_that_wins_and_loses_by_one_failure_changes_the_status_once():
    low, high = 20, 120
    while high - low > 1:
        middle = (low + high) // 2
        single = statuses([with_more(middle)])["model"].item() == "weibull"
        low, high = (middle, high) if single else (low, middle)
    months = statuses([with_more(count) for count in (low, high, low, high)])
    assert (months["model"] == "weibull").to_list() == [True, False] * 2
    assert (months["ks_p_value"] <= 0.05).to_list() == [True, False] * 2
    assert set(months["status"]) == {"review"}
