from dataclasses import replace

import numpy as np
import pytest

from retex.availability import states
from retex.availability.dispatch import forecast_dispatch
from retex.availability.model import Condition, Mission, System
from retex.errors import InputError
from tests.retex.availability.dispatch_cases import CASES, MISSION, WORST, item
from tests.retex.availability.dispatch_truth import FIGURES, enumerate_exactly, simulate, totals


def forecast(*items, conditions=(), mission=MISSION):
    return forecast_dispatch([System("system", items, conditions)], mission)[0]


def by_case(found):
    return np.column_stack([getattr(found, name).sum(axis=1) for name in FIGURES[:3]])


@pytest.mark.parametrize(
    ("installed", "required", "mtbur", "expected"),
    [
        (1, 1, 5000, [0.239964, 0, 0]),
        (3, 2, 5000, [0.0149589, 0.0435841, 0.0392257]),
        (6, 5, 2000, [0.414451, 0.193495, 0.174145]),
    ],
)
def test_reference_table(installed, required, mtbur, expected):
    found = forecast(item("unit", installed, required, mtbur_hours=mtbur))
    assert totals(found)[:3] == pytest.approx(expected, rel=1e-5)
    assert found.exact


@pytest.mark.parametrize(
    ("items", "conditions"),
    [
        ([item("a", 3, 2, 2, mtbur_hours=20, preventive_cycles=25)], []),
        ([item("a", 4, 3, 1, mtbur_hours=15)], []),
        ([item("a", 1, 1, mtbur_hours=9), item("b", 2, 2, mtbur_hours=20, oi_if_nogo=0.3)], []),
        (
            [
                item("a", 2, 1, 2, mtbur_hours=30),
                item("b", 2, 1, 1, mtbur_hours=20, oi_if_nogo=0.4),
            ],
            [Condition("both", {"a": 1, "b": 1}, 0.6)],
        ),
    ],
)
def test_what_is_called_exact_equals_enumeration_in_every_cycle(items, conditions):
    mission = Mission(600, 4, 1.5)
    found = forecast(*items, conditions=conditions, mission=mission)
    assert found.exact
    assert by_case(found) == pytest.approx(enumerate_exactly(found.system, mission), rel=1e-8)


@pytest.mark.parametrize(
    ("items", "conditions"),
    [
        ([item("a", 4, 2, 3, mtbur_hours=40)], []),
        ([item("a", 3, 0, 2, mtbur_hours=20, preventive_cycles=30)], []),
        ([item("a", 2, 1, 2, mtbur_hours=60), item("b", 3, 2, 1, mtbur_hours=50)], []),
        (
            [item("a", 3, 1, 1, mtbur_hours=40), item("b", 2, 1, 1, mtbur_hours=30)],
            [Condition("both", {"a": 2, "b": 1})],
        ),
    ],
)
def test_approximations_are_close_to_enumeration_at_extreme_rates(items, conditions):
    mission = Mission(100, 4, 1.5)
    found = forecast(*items, conditions=conditions, mission=mission)
    assert not found.exact
    truth = enumerate_exactly(found.system, mission).sum(axis=0)
    assert totals(found)[:3] == pytest.approx(truth, rel=0.005)


@pytest.mark.parametrize("system", CASES, ids=lambda system: system.name)
def test_agrees_with_simulation(system):
    runs = simulate(system, MISSION, 4000)
    mean, noise = runs.mean(axis=0), runs.std(axis=0) / np.sqrt(len(runs))
    error = np.abs(totals(forecast_dispatch([system], MISSION)[0]) - mean)
    assert (error <= np.maximum(0.01 * mean, 3.5 * noise) + 1e-9).all()


def test_both_ways_to_simulate_agree():
    system, mission = System("s", [item(beta=2, eta_hours=100)]), Mission(200, 4, 1.5)
    lives, cycles = (simulate(system, mission, 3000, draw_each_cycle=way) for way in (False, True))
    noise = np.sqrt((lives.var(axis=0) + cycles.var(axis=0)) / 3000)
    assert (np.abs(lives.mean(axis=0) - cycles.mean(axis=0)) <= 3 * noise).all()


def test_a_long_deferral_of_an_ageing_item_is_flagged():
    assert "'unit' is long beside its life" in forecast(*WORST.items).method
    assert "long beside" not in forecast(item(beta=3, eta_hours=1000)).method


def test_separate_chains_are_close_to_the_joint_one(monkeypatch):
    (joint,) = forecast_dispatch([CASES[5]], MISSION)
    monkeypatch.setattr(states, "MOST_EDGES", 0)
    (apart,) = forecast_dispatch([CASES[5]], MISSION)
    assert "joint states" in apart.method and "joint states" not in joint.method
    assert totals(apart) == pytest.approx(totals(joint), rel=0.01)
    assert apart.oi.sum(axis=0) == pytest.approx(joint.oi.sum(axis=0), rel=0.01)


def test_one_ageing_unit_follows_the_renewal_equation():
    life = -np.diff(np.exp(-((np.arange(301) * 3.0 / 200) ** 2.5)))
    renewals = np.zeros(300)
    for cycle in range(300):
        renewals[cycle] = life[cycle] + renewals[:cycle] @ life[:cycle][::-1]
    unit = item("a", 1, 1, beta=2.5, eta_hours=200, preventive_cycles=300)
    found = forecast(unit, mission=Mission(700, 4, 1.5, operating_hours=3.0))
    assert found.urgent[:, 0] == pytest.approx(np.resize(renewals, 700), rel=1e-7)
    assert np.flatnonzero(found.preventive).tolist() == [299, 599]


def test_a_system_gets_the_same_forecast_alone_or_with_others():
    for system, together in zip(CASES, forecast_dispatch(CASES, MISSION), strict=True):
        alone = forecast_dispatch([system], MISSION)[0]
        np.testing.assert_allclose(together.oi, alone.oi, rtol=1e-7)


def test_operating_hours_count_only_against_the_mtburs_own_ratio():
    unit, long_days = item(mtbur_hours=2000), replace(MISSION, operating_hours=3.0)
    assert totals(forecast(unit, mission=long_days)) == pytest.approx(totals(forecast(unit)))
    harder = forecast(replace(unit, oh_per_fh=1.0), mission=long_days)
    assert totals(harder) == pytest.approx(totals(forecast(item(mtbur_hours=1000))))


@pytest.mark.filterwarnings("error")
def test_any_valid_system_gives_probabilities():
    rng = np.random.default_rng(0)

    def pick(*values):
        return values[rng.integers(len(values))]

    for _ in range(80):
        items = []
        for name in "abc"[: pick(1, 2, 3)]:
            installed, hours = pick(1, 2, 5), pick(0.01, 5, 300, 1e12)
            law = pick({"mtbur_hours": hours}, {"beta": pick(0.3, 1, 4, 200), "eta_hours": hours})
            law |= {"age_hours": pick(0, 1e4), "preventive_cycles": pick(None, 1, 7, 10**12)}
            law |= {"accept_probability": pick(0, 0.5, 1), "prevented_share": pick(0, 0.5, 1)}
            items.append(item(name, installed, pick(0, 1, installed), pick(0, 1, 1e6), **law))
        conditions = pick([], [Condition("all", {i.name: 1 for i in items}, 1, 1)])
        found = forecast(*items, conditions=conditions, mission=Mission(pick(1, 70), 4, 1.5))
        assert all((getattr(found, name) >= 0).all() for name in FIGURES), items
        assert (found.oi.sum(axis=1) <= 1 + 1e-9).all(), items
        assert (found.oi_in_flight <= found.oi + 1e-12).all(), items


@pytest.mark.parametrize(
    "changes",
    [
        {"required": 7},
        {"installed": 6.5},
        {"days": None},
        {"days": -1},
        {"accept_probability": 1.2},
        {"oi_if_nogo": float("nan")},
        {"mtbur_hours": None},
        {"mtbur_hours": 0},
        {"beta": 2},
        {"beta": 2, "eta_hours": 100},
        {"preventive_cycles": 0},
    ],
)
def test_a_bad_item_is_named(changes):
    with pytest.raises(InputError, match="'display'"):
        item("display", **({"mtbur_hours": 100} | changes))


@pytest.mark.parametrize("failed", [{"other": 1}, {"display": 7}, {"display": 0}, {}])
def test_a_bad_condition_is_named(failed):
    with pytest.raises(InputError, match="'both'"):
        System("s", [item("display", mtbur_hours=100)], [Condition("both", failed)])
