import math

import numpy as np
import pytest
from scipy import optimize, special

from retex.availability.intervals import PreventivePlan
from retex.availability.renewals import renewals, tabulated_survival
from retex.errors import InputError


def weibull(beta, eta, age=0.0):
    return lambda cycles: np.exp((age / eta) ** beta - ((age + cycles) / eta) ** beta)


def classical(beta, eta, failure, preventive):
    """Barlow and Proschan's cost rate, and the age that minimises it."""

    def rate(age):
        hazard = (age / eta) ** beta
        mean = eta * special.gamma(1 + 1 / beta) * special.gammainc(1 / beta, hazard)
        return (failure + (preventive - failure) * np.exp(-hazard)) / mean

    return rate, optimize.minimize_scalar(rate, bounds=(1, 3 * eta), method="bounded").x


def simulated(beta, eta, cycles, first, later, age=0.0, runs=100_000):
    """Failures and replacements of each run."""
    random = np.random.default_rng(6)
    now, failures, replacements = np.zeros((3, runs))
    limit = first
    while (now < cycles).any():
        hazard = (age / eta) ** beta + random.exponential(size=runs)
        life = np.ceil(eta * hazard ** (1 / beta) - age)
        now += np.minimum(life, limit)
        failures += (life <= limit) & (now <= cycles)
        replacements += (life > limit) & (now < cycles)
        limit, age = later, 0.0
    return failures, replacements


def agrees(value, runs):
    return value == pytest.approx(runs.mean(), abs=4 * runs.std() / len(runs) ** 0.5 + 1e-4)


@pytest.mark.parametrize("beta, ratio", [(1.5, 10), (2, 5), (2.5, 50), (3, 3), (5, 10)])
def test_the_best_age_is_the_classical_optimum(beta, ratio):
    rate, age = classical(beta, 5000, ratio, 1)
    advice = PreventivePlan(weibull(beta, 5000), 150_000, 0.2, ratio, 1).best_age()
    assert advice.verdict == "replace"
    assert advice.long_run_cycles == pytest.approx(age, rel=0.002)
    assert advice.best_cycles == pytest.approx(age, rel=0.025)
    assert advice.cost / 150_000 == pytest.approx(rate(age), rel=0.02)
    assert advice.best_cycles < advice.latest_cycles


@pytest.mark.parametrize("worn", [0, 800, 1500, 4000])
def test_a_unit_known_by_its_age_is_replaced_at_the_classical_age(worn):
    _, age = classical(3, 5000, 10, 1)
    # The classical result needs a mission so long that its end no longer shows.
    plan = PreventivePlan(weibull(3, 5000), 300_000, 0.2, 10, 1)
    (advice,) = plan.best_times([weibull(3, 5000, worn)])
    assert advice.long_run_cycles == pytest.approx(max(age - worn, 0), abs=5)
    assert advice.best_cycles == pytest.approx(max(age - worn, 0), abs=0.05 * age)
    assert advice.verdict == ("now" if worn > age else "replace")


def test_short_missions_match_the_plain_recursion():
    left = weibull(2, 15)(np.arange(41.0))
    found = renewals(weibull(2, 15), 40)
    for row, age in enumerate(np.minimum(found.ages, 40).astype(int)):
        failures, replacements = np.zeros((2, 41))
        for n in range(1, 41):
            for k in range(1, min(age, n) + 1):
                failures[n] += (left[k - 1] - left[k]) * (1 + failures[n - k])
                replacements[n] += (left[k - 1] - left[k]) * replacements[n - k]
            if age < n:
                failures[n] += left[age] * failures[n - age]
                replacements[n] += left[age] * (1 + replacements[n - age])
        np.testing.assert_allclose(found.failures[row], failures[1:], atol=1e-7)
        np.testing.assert_allclose(found.replacements[row], replacements[1:], atol=1e-7)


@pytest.mark.parametrize("beta, eta, cycles", [(2.5, 3000, 10_007), (0.7, 900, 3000)])
def test_an_items_curve_matches_a_simulation(beta, eta, cycles):
    advice = PreventivePlan(weibull(beta, eta), cycles, 0.3, 8, 1).best_age()
    for i in (8, 20, 35, -1):
        age = advice.curve_cycles[i]
        failures, replacements = simulated(beta, eta, cycles, age, age)
        assert agrees(advice.curve_interruptions[i], 0.3 * failures)
        assert agrees(advice.curve_cost[i], 8 * failures + replacements)


def test_a_units_curve_matches_a_simulation():
    plan = PreventivePlan(weibull(3, 3000), 7001, 0.3, 8, 1)
    (advice,) = plan.best_times([weibull(3, 3000, 1500)], "interruptions")
    for i in (0, 8, 20, -1):
        failures, replacements = simulated(3, 3000, 7001, advice.curve_cycles[i], np.inf, 1500)
        assert agrees(advice.curve_interruptions[i], 0.3 * failures)
        assert agrees(advice.curve_cost[i], 8 * failures + replacements)
    assert agrees(advice.interruptions_without, 0.3 * failures)
    (by_cost,) = plan.best_times([weibull(3, 3000, 1500)])
    assert agrees(by_cost.cost_without, 8 * failures)


def test_a_new_unit_replaced_at_the_best_age_costs_what_its_item_does():
    plan = PreventivePlan(weibull(3, 3000), 7001, 0.3, 8, 1)
    (unit,) = plan.best_times([weibull(3, 3000)])
    assert 0.98 < unit.cost / plan.best_age().cost < 1.001


@pytest.mark.parametrize("beta", [0.5, 1])
@pytest.mark.parametrize("criterion", ["interruptions", "cost"])
def test_without_ageing_nothing_is_gained(beta, criterion):
    advice = PreventivePlan(weibull(beta, 2000), 30_000, 0.3, 100, 1).best_age(criterion)
    assert (advice.verdict, advice.best_cycles) == ("no gain", math.inf)
    assert advice.cost == advice.cost_without


def test_free_work_is_done_at_every_stop_and_the_latest_age_keeps_most_of_the_gain():
    advice = PreventivePlan(weibull(3, 3000), 10_000, 0.3).best_age("interruptions")
    assert (advice.verdict, advice.best_cycles) == ("every stop", 1)
    assert math.isnan(advice.cost)
    failures, _ = simulated(3, 3000, 10_000, advice.latest_cycles, advice.latest_cycles)
    assert 0.3 * failures.mean() / advice.interruptions_without == pytest.approx(0.1, abs=0.01)


def test_a_short_mission_does_not_hide_the_long_run():
    advice = PreventivePlan(weibull(4, 5000), 1000, 0.3, 10, 1).best_age()
    assert advice.verdict == "not in this mission"
    assert advice.long_run_cycles == pytest.approx(classical(4, 5000, 10, 1)[1], rel=0.002)


def test_a_failed_unit_is_replaced_now_even_when_planned_work_is_dearer():
    plan = PreventivePlan(weibull(3, 3000), 1000, 0.3, 1, 5)
    (advice,) = plan.best_times([tabulated_survival([0], [0])])
    assert (advice.verdict, advice.best_cycles) == ("failed", 0)
    assert plan.best_age().verdict == "no gain"


def test_a_tabulated_life_gives_the_age_of_its_law():
    cycles = np.linspace(0, 9000, 50)
    survival = tabulated_survival(cycles, weibull(3, 5000)(cycles))
    advice = PreventivePlan(survival, 20_000, 0.3, 10, 1).best_age()
    assert advice.long_run_cycles == pytest.approx(classical(3, 5000, 10, 1)[1], rel=0.01)


def test_any_advice_is_the_least_of_its_curve():
    random = np.random.default_rng(2)
    for cycles in [1, 2, 3, *(10 ** random.uniform(1, 4.5, 25)).astype(int)]:
        beta, eta = random.uniform(0.5, 8), 10 ** random.uniform(0, 6)
        plan = PreventivePlan(weibull(beta, eta), cycles, 0.3, random.uniform(0, 30), 1)
        for advice in (plan.best_age(), *plan.best_times([weibull(beta, eta, eta / 2)])):
            assert (np.diff(advice.curve_cycles) > 0).all()
            assert 0 <= advice.cost <= advice.curve_cost.min() * 1.001 + 1e-4
            assert advice.cost <= advice.cost_without + 1e-6
            assert advice.best_cycles <= advice.latest_cycles


def test_bad_arguments_are_named():
    with pytest.raises(InputError, match="0 cycles"):
        PreventivePlan(weibull(2, 10), 0, 0.3)
    with pytest.raises(InputError, match="oi_per_failure"):
        PreventivePlan(weibull(2, 10), 10, 3)
    with pytest.raises(InputError, match="a cost is missing"):
        PreventivePlan(weibull(2, 10), 10, 0.3).best_age("cost")
