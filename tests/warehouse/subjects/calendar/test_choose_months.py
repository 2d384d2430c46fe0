from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest

from retex.errors import InputError
from retex.months import month_number, month_text
from tests.helpers import computed
from warehouse.subjects.calendar.as_of import choose_months

SEEDS = range(10)


def claim_days(last, monthly=600, *, growth=1.0, seed=0, closed=(), customer="A", reported=True):
    """Poisson claims on the working days of two years, `monthly` a month at the end."""
    end = date.fromisoformat(last)
    days = pl.date_range(end.replace(year=end.year - 2, day=1), end, eager=True)
    worked = np.is_busday(days.to_numpy(), holidays=list(closed))
    trend = growth ** (np.arange(1 - len(days), 1) / 30.4)
    claims = np.random.default_rng(seed).poisson(monthly / 21.7 * trend * worked)
    return (
        pl.DataFrame({"day": days, "claims": claims})
        .filter(pl.col("claims") > 0)
        .with_columns(
            customer=pl.lit(customer),
            has_reported=reported,
            set_last_month=pl.lit(None, pl.Int32),
        )
    )


def by_month(days):
    return days.with_columns(pl.col("day").dt.month_start())


def with_dates(days, *dates):
    extra = (
        days.head(1).with_columns(day=date.fromisoformat(d), claims=pl.lit(1, pl.Int64))
        for d in dates
    )
    return pl.concat([days, *extra])


def as_of(days):
    return month_text(choose_months(days, None)["as_of"][0])


def chosen(last, *arguments, deliver=lambda days: days, **options):
    """The months chosen over all seeds."""
    return {as_of(deliver(claim_days(last, *arguments, seed=s, **options))) for s in SEEDS}


@pytest.mark.parametrize("reported", [True, False])
@pytest.mark.parametrize("day", ["02", "10", "17", "25"])
def test_a_month_cut_on_any_day_is_held_back(day, reported):
    assert chosen(f"2025-09-{day}", reported=reported) == {"2025-08"}


def test_the_reason_names_the_month_held_back():
    assert (
        "2025-09 was delivered in part"
        in choose_months(claim_days("2025-09-10"), None)["reason"][0]
    )


@pytest.mark.parametrize(("day", "month"), [("05", "08"), ("16", "08"), ("30", "09")])
def test_dates_that_name_only_the_month_are_judged_by_volume(day, month):
    assert chosen(f"2025-09-{day}", deliver=by_month) == {f"2025-{month}"}


@pytest.mark.parametrize("monthly", [30, 600, 20_000])
@pytest.mark.parametrize(
    ("last", "closed"),
    [
        ("2025-08-31", []),  # a Sunday
        ("2025-05-31", []),  # a Saturday
        ("2025-02-28", []),
        ("2025-12-31", ["2025-12-25", "2025-12-31"]),
        ("2025-03-31", ["2025-03-31"]),  # a holiday after a weekend
    ],
)
def test_a_month_that_ends_on_days_off_is_whole(last, closed, monthly):
    assert chosen(last, monthly, closed=closed) == {last[:7]}


def test_a_last_week_of_shutdown_holds_the_month_back():
    # Its reports come in January, so December is as short as if it had been cut.
    closed = [f"{year}-12-{day}" for year in (2023, 2024, 2025) for day in range(24, 32)]
    assert chosen("2025-12-31", closed=closed) == {"2025-11"}
    assert chosen("2026-01-31", closed=closed) == {"2026-01"}


@pytest.mark.parametrize(
    "dates",
    [["2025-10-02"], ["2025-10-31"], ["2025-11-28"], ["2052-03-04"], ["2026-06-30", "2205-01-01"]],
)
@pytest.mark.parametrize("reported", [True, False])
def test_stray_dates_never_set_the_month(dates, reported):
    def deliver(days):
        return with_dates(days, *dates)

    assert chosen("2025-09-30", deliver=deliver, reported=reported) == {"2025-09"}
    assert chosen("2025-09-15", deliver=deliver, reported=reported) == {"2025-08"}


@pytest.mark.parametrize("growth", [0.8, 0.95, 1.1, 1.5])
@pytest.mark.parametrize("deliver", [lambda days: days, by_month], ids=["days", "months"])
def test_a_trend_neither_fakes_nor_hides_a_cut(growth, deliver):
    assert chosen("2025-09-30", growth=growth, deliver=deliver) == {"2025-09"}
    assert chosen("2025-09-10", growth=growth, deliver=deliver) == {"2025-08"}


def multiplied(days, factors):
    """`factors` are by the start of a date's text: a month, or a day."""
    day = pl.col("day").cast(pl.String)
    for start, factor in factors.items():
        more = pl.when(day.str.starts_with(start)).then(factor).otherwise(1)
        days = days.with_columns((pl.col("claims") * more).round().cast(pl.Int64))
    return days


@pytest.mark.parametrize(
    "factors",
    [
        {"2025-08": 4},
        {"2025-07": 4},
        {"2025-07": 4, "2025-08": 1.4},
        {"2025-07": 2.1, "2025-08": 2.2, "2025-09": 1.45},
        {"2025-06": 8, "2025-07": 9, "2025-08": 4, "2025-09": 2},
        {"2025-07-30": 400},
        {"2025-09-03": 200},
    ],
    ids=str,
)
@pytest.mark.parametrize("dated", [lambda days: days, by_month], ids=["days", "months"])
def test_a_burst_does_not_make_a_whole_month_look_short(factors, dated):
    def deliver(days):
        return dated(multiplied(days, factors))

    assert chosen("2025-09-30", deliver=deliver) == {"2025-09"}
    if dated is not by_month or not any(start >= "2025-09" for start in factors):
        assert chosen("2025-09-10", deliver=deliver) == {"2025-08"}


def test_a_lasting_rise_hides_no_cut():
    def deliver(days):
        return by_month(multiplied(days, {f"2025-0{month}": 3 for month in range(6, 10)}))

    assert chosen("2025-09-12", deliver=deliver) == {"2025-08"}


@pytest.mark.parametrize("monthly", [0.5, 2, 8])
@pytest.mark.parametrize("seed", SEEDS)
def test_sparse_claims_are_all_kept(monthly, seed):
    days = claim_days("2025-09-30", monthly, seed=seed)
    assert as_of(days) == days["day"].max().isoformat()[:7]


@pytest.mark.parametrize("late_monthly", [100, 600, 5_000])
@pytest.mark.parametrize(
    ("late", "whole"),
    [("2025-06-17", "2025-05"), ("2025-09-10", "2025-08"), ("2025-08-31", "2025-08")],
)
def test_a_late_customer_has_its_own_last_month(late, whole, late_monthly):
    days = pl.concat([claim_days("2025-09-30"), claim_days(late, late_monthly, customer="B")])
    months = choose_months(days, None)
    assert [month_text(month) for month in months["known_until"]] == ["2025-09", whole]


def test_the_user_sets_the_month():
    months = choose_months(claim_days("2025-09-30"), "2024-11")
    assert months.select("as_of", "known_until").row(0) == (month_number("2024-11"),) * 2


def test_no_dates_is_an_error():
    with pytest.raises(InputError, match="no claim has a usable date"):
        choose_months(claim_days("2025-09-30").clear(), None)


def test_reporting_delays_of_a_known_triangle(tmp_path):
    triangle = {1: (50, 30, 20), 2: (60, 36), 3: (40,)}
    dates = [
        (date(2025, 1, 1), date(2025, month, 1), date(2025, month + delay, 1) + timedelta(n % 28))
        for month, row in triangle.items()
        for delay, claims in enumerate(row)
        for n in range(claims)
    ]
    files = {
        "claims": pl.DataFrame(dates, ["sale_date", "repair_date", "reported_date"], orient="row"),
        "production": "production_month,quantity\n2025-01,100000\n",
    }
    run = computed(tmp_path, files, "reporting_delays", as_of="2025-03")
    shares = run.read("reporting_delays").sort("delay_months")["reported_share"]
    assert shares.to_list() == pytest.approx([0.5, 0.8, 1])
