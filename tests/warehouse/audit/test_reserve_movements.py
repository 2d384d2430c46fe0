"""Why the reserve moved. Each product is a copy of one simulated fleet, with one thing changed."""

from dataclasses import replace
from datetime import date

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from benchmarks.real_fleets.fleets import CLEAN
from retex.months import month_number
from retex.simulate import simulate_fleet
from schemas.published.reserve import (
    CAMPAIGNS,
    CLOSING,
    COSTS,
    CURRENCY,
    OPENING,
    PAID,
    RATES,
    SALES,
    SCOPE,
)
from tests.helpers import computed
from warehouse.audit.reserve.movements import in_total, reserve_movements
from warehouse.audit.reserve.position import TABLES, Position

SPEC = replace(CLEAN, projects=CLEAN.projects[:1], customers=CLEAN.customers[:1], scale=2)
FLEET = simulate_fleet(SPEC, seed=3).tables
THEN, LATER = "2025-06", "2025-09"
BASES = ("sold", "reserve")
COST = pl.col("cost")


def product(name, project=None, *, claims=1, parts=1, price=1.0, warranty=36, first=None):
    """The fleet under other names, with its claims, its parts or its costs multiplied."""
    names = {"project": pl.lit(project or name), "customer": pl.lit(project or name)}
    copies = [
        FLEET["claims"]
        .slice(0, first)
        .drop("vin", "verbatim")
        .with_columns(
            claim_id=pl.col("claim_id") + f"-{project or name}-{copy}",
            cost=COST * pl.lit(price, pl.Float64),
            **names,
        )
        for copy in range(claims)
    ]
    return {
        "claims": pl.concat(copies),
        "production": FLEET["production"].with_columns(
            pl.col("quantity") * parts, project=names["project"]
        ),
        "projects": FLEET["projects"].with_columns(product=pl.lit(name), **names),
        "warranty_terms": FLEET["warranty_terms"].with_columns(
            customer=names["customer"], warranty_months=warranty
        ),
    }


def recalled():
    """The fleet, whose claims of July 2025 come four times over."""
    tables, month = product("recalled"), pl.col("repair_date").dt.truncate("1mo")
    july = tables["claims"].filter(month == date(2025, 7, 1))
    extra = (july.with_columns(pl.col("claim_id") + f"+{copy}") for copy in range(3))
    return tables | {"claims": pl.concat([tables["claims"], *extra])}


def products(changed):
    if not changed:
        names = ("same", "dearer", "larger", "worse", "gone", "grown", "unpriced", "shorter")
        names += ("recalled",)
        return [*map(product, names), product("young", first=5), product("priced", price=None)]
    return [
        *map(product, ("same", "new", "young", "priced", "grown")),
        product("grown", "grown 2"),
        product("dearer", price=2),
        product("larger", claims=2, parts=2),
        product("worse", claims=2),
        product("unpriced", price=None),
        product("shorter", warranty=24),
        recalled(),
    ]


@pytest.fixture(scope="module")
def releases(tmp_path_factory):
    """The published tables: before the changes, after them, and after them three months later."""
    found = []
    for changed, month in ((False, THEN), (True, THEN), (True, LATER)):
        copies = products(changed)
        files = {name: pl.concat(each[name] for each in copies) for name in copies[0]}
        files["sales_lag"] = FLEET["sales_lag"]
        settings = 'currency = "EUR"\n[forecast]\nbacktest_months = []'
        run = computed(tmp_path_factory.mktemp("r"), files, *TABLES, settings=settings, as_of=month)
        found.append(({name: run.read(name) for name in TABLES}, month_number(month)))
    return found


def position(release, version="today"):
    tables, as_of = release
    if version == "0.1.0":
        tables = {name: tables[name].drop("currency", strict=False) for name in TABLES[:4]}
    return Position.read(tables.get, as_of, version)


def lines(movements, name, measure):
    return dict(movements.filter(product=name).select("movement", measure).rows())


def moved(movements, name, measure, share=0.0):
    """The movements that are more than this share of the opening reserve."""
    found = lines(movements, name, measure)
    least = share * (found[OPENING] or 0)
    return {k: v for k, v in found.items() if k not in (OPENING, CLOSING) and abs(v or 0) > least}


def came(after, until):
    """The delivered claims that became known between two months."""
    known = pl.col("reported_date").dt.strftime("%Y-%m")
    return FLEET["claims"].filter(known > after, known <= until)


@pytest.fixture(scope="module")
def restated(releases):
    return reserve_movements(position(releases[0]), position(releases[1]))


@pytest.fixture(scope="module")
def quarter(releases):
    return reserve_movements(position(releases[0]), position(releases[2]))


@pytest.mark.parametrize("versions", [("today",) * 2, ("0.1.0", "today"), ("0.1.0",) * 2])
@pytest.mark.parametrize("pair", [(0, 1), (1, 0), (0, 2), (2, 0), (1, 2)])
def test_the_parts_lead_from_one_published_reserve_to_the_other(releases, pair, versions):
    old, new = (releases[at] for at in pair)
    rows = reserve_movements(position(old, versions[0]), position(new, versions[1]))
    for end, (tables, _) in ((OPENING, old), (CLOSING, new)):
        stated = tables["warranty_reserve"].filter(basis="reserve", horizon="end of warranty")
        ends = rows.filter(movement=end).drop_nulls("claims").select("product", "claims", "cost")
        assert ends.rows() == stated.drop_nulls("expected")["product", "expected", "cost"].rows()
    sign = pl.when(movement=CLOSING).then(-1).otherwise(1)
    gaps = (
        pl.concat([rows, in_total(rows)])
        .group_by("product")
        .agg((pl.col("claims", "cost") * sign).sum().abs())
    )
    assert gaps["claims"].max() < 1e-6 and gaps["cost"].max() < 1e-3


def test_nothing_moves_between_a_release_and_itself(releases):
    for version in ("today", "0.1.0"):
        rows = reserve_movements(*[position(releases[2], version)] * 2)
        parts = rows.filter(~pl.col("movement").is_in([OPENING, CLOSING]))
        assert set(parts["movement"]) == {PAID, SALES, RATES, COSTS}
        assert set(parts["claims"]) == {0} and set(parts["cost"]) == {0, None}


def test_doubled_costs_move_only_costs(restated):
    assert moved(restated, "dearer", "claims", 0.002) == {}
    opening = lines(restated, "dearer", "cost")[OPENING]
    assert moved(restated, "dearer", "cost", 0.002) == {COSTS: pytest.approx(opening, rel=0.005)}


@pytest.mark.parametrize("measure", ["claims", "cost"])
def test_more_parts_at_the_same_rate_move_only_sales_and_the_claims_that_they_made(
    restated, quarter, measure
):
    assert moved(quarter, "larger", measure, 0.06).keys() == {SALES, PAID}
    found, opening = moved(restated, "larger", measure, 0.06), lines(restated, "larger", measure)
    assert found.keys() == {SALES, PAID}
    assert found[SALES] + found[PAID] == pytest.approx(opening[OPENING], rel=0.06)


def test_more_claims_on_the_same_parts_move_only_rates_and_what_was_paid(restated):
    for measure in ("claims", "cost"):
        found = moved(restated, "worse", measure, 0.04)
        assert found.keys() == {RATES, PAID}
        opening = lines(restated, "worse", measure)[OPENING]
        assert found[RATES] + found[PAID] == pytest.approx(opening, rel=0.06)


@pytest.mark.parametrize(("name", "price"), [("same", 1), ("dearer", 2)])
def test_paid_is_what_came_even_if_past_costs_were_restated(quarter, name, price):
    claims = came(THEN, LATER)
    assert lines(quarter, name, "claims")[PAID] == -claims.height < 0
    assert lines(quarter, name, "cost")[PAID] == pytest.approx(-price * claims["cost"].sum())


@pytest.mark.parametrize("versions", [("today",) * 2, ("0.1.0", "today"), ("0.1.0",) * 2])
def test_new_sales_are_the_claims_that_those_parts_go_on_to_make(releases, versions):
    rows = reserve_movements(position(releases[0], versions[0]), position(releases[2], versions[1]))
    # The fleet does not change, so parts whose warranty is over show what a quarter's sales make.
    over = FLEET["claims"].filter(
        pl.col("sale_date").is_between(date(2021, 10, 1), date(2022, 9, 30))
    )
    assert lines(rows, "same", "claims")[SALES] == pytest.approx(over.height / 4, rel=0.1)
    assert lines(rows, "same", "cost")[PAID] == pytest.approx(
        -came(THEN, LATER)["cost"].sum(), rel=0.15
    )
    assert moved(rows, "same", "claims", 0.06).keys() == {PAID, SALES}
    assert (rows.filter(product="same", movement=PAID)["note"].item() is None) == (
        "0.1.0" not in versions
    )


def test_claims_that_were_expected_and_did_not_come_are_a_change_of_rates(releases):
    old, new = position(releases[1]), position(releases[2])
    silent = replace(new, paid=old.paid)
    usual, rows = (lines(reserve_movements(old, each), "same", "claims") for each in (new, silent))
    assert rows[PAID] == 0
    assert rows[SALES] == pytest.approx(usual[SALES])
    assert rows[RATES] - usual[RATES] == pytest.approx(-came(THEN, LATER).height)


@pytest.mark.parametrize(
    ("name", "measure", "words"),
    [
        ("new", "claims", "opening release does not hold"),
        ("gone", "claims", "closing release does not hold"),
        ("grown", "claims", "entered the study: grown 2"),
        ("unpriced", "cost", "closing release has no cost"),
        ("priced", "cost", "opening release has no cost"),
    ],
)
def test_what_enters_or_leaves_is_a_change_of_scope(restated, name, measure, words):
    found = lines(restated, name, measure)
    move = (found[CLOSING] or 0) - (found[OPENING] or 0)
    assert moved(restated, name, measure, 0.03) == {SCOPE: pytest.approx(move, rel=0.03)}
    assert words in restated.filter(product=name, movement=SCOPE)["note"].item()


def test_a_first_forecast_or_another_warranty_is_no_change_of_rates(restated):
    for name, words in (("young", "has no forecast"), ("shorter", "another length of warranty")):
        assert lines(restated, name, "claims")[PAID] <= 0
        assert not moved(restated, name, "cost").keys() & {RATES, COSTS}
        assert words in restated.filter(product=name, movement=SCOPE)["note"].item()


@pytest.mark.parametrize("measure", ["claims", "cost"])
def test_a_campaign_is_paid_and_is_no_change_of_rates(quarter, measure):
    found, usual = (lines(quarter, name, measure) for name in ("recalled", "same"))
    extra = usual[PAID] - found[PAID]
    assert found[CAMPAIGNS] == pytest.approx(extra, rel=0.1) and CAMPAIGNS not in usual
    for line in (RATES, COSTS, SALES):
        assert abs(found[line] - usual[line]) < 0.2 * extra


def test_a_new_product_has_paid_only_the_repairs_since(quarter):
    since = came(THEN, LATER).filter(pl.col("repair_date") >= date(2025, 7, 1))
    found = lines(quarter, "new", "claims")
    assert found[PAID] == -since.height
    assert found[SCOPE] > 0


def test_the_total_has_no_note_that_is_about_one_product(quarter):
    total = in_total(quarter.filter(pl.col("product").is_in(["same", "gone"])))
    assert SCOPE in total["movement"] and total["note"].count() == 0


def test_going_back_undoes_the_way_forward(releases, quarter):
    back = reserve_movements(position(releases[2]), position(releases[0]))
    parts = ~pl.col("movement").is_in([OPENING, CLOSING])
    assert_frame_equal(
        back.filter(parts).select("product", "movement", -pl.col("claims", "cost")),
        quarter.filter(parts).select("product", "movement", "claims", "cost"),
    )


def test_another_currency_has_its_own_line(releases):
    tables, as_of = releases[2]
    dollars = {
        name: rows.with_columns(pl.col("^(lifetime_|extra_)?cost$") * 1.25, currency=pl.lit("USD"))
        for name, rows in tables.items()
    }
    old = position(releases[1])
    rows, usual = (reserve_movements(old, position((each, as_of))) for each in (dollars, tables))
    found, euros = lines(rows, "same", "cost"), lines(usual, "same", "cost")
    assert found.pop(CURRENCY) == pytest.approx(0.25 * euros[OPENING])
    assert found == pytest.approx({k: v * (1 if k == OPENING else 1.25) for k, v in euros.items()})
    assert rows.filter(product="same")["currency"].to_list() == ["EUR", *["USD"] * 6]


def test_the_months_of_sale_add_up_to_the_reserve_and_to_what_was_paid(releases):
    tables, _ = releases[2]
    sales, paid, reserve = (
        tables[name].filter(product="same")
        for name in ("forecast_by_sale_month", "claims_paid", "warranty_reserve")
    )
    reserve = reserve.filter(horizon="end of warranty")
    sold, whole = (reserve.row(by_predicate=pl.col("basis") == b, named=True) for b in BASES)
    assert sales["expected"].sum() == pytest.approx(sold["expected"])
    assert sales["cost"].sum() == pytest.approx(sold["cost"])
    assert sales["lifetime_cost"].sum() == pytest.approx(whole["cost"] + paid["cost"].sum())
    over = sales.filter(pl.col("sale_month") < date(2022, 1, 1))
    made = came("", LATER).filter(pl.col("sale_date") < date(2022, 1, 1))
    assert over["lifetime_claims"].sum() == pytest.approx(made.height, rel=0.005)


@pytest.mark.parametrize("as_of", [None, month_number(THEN), month_number("2026-01")])
def test_a_release_with_no_forecast_at_all_is_a_change_of_scope(releases, as_of):
    empty = {name: rows.clear() for name, rows in releases[2][0].items()}
    full, none = position(releases[2]), position((empty, as_of))
    assert reserve_movements(none, none).is_empty()
    for old, new, end in ((full, none, OPENING), (none, full, CLOSING)):
        found = dict(in_total(reserve_movements(old, new))["movement", "claims"].rows())
        assert found.pop(end) == pytest.approx(full.totals["claims"].sum())
        assert found[RATES] == 0 != found[SCOPE]
        moves = sum(filter(None, found.values()))
        assert abs(moves) == pytest.approx(full.totals["claims"].sum())
