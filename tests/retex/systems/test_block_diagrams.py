import itertools
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
import pytest
from scipy import stats

from retex.errors import InputError
from retex.systems import Block, Group, Weibull, block_shares, judge_target, predict_reliability

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


@dataclass(frozen=True, eq=False)
class Given:
    """The same figures at every age; or, as arrays, one for each."""

    estimate: object
    lower: object = None
    upper: object = None

    def unreliability(self, age_months):
        figures = (self.estimate, self.lower, self.upper)
        return tuple((self.estimate if f is None else f) + 0 * age_months for f in figures)


def part(*figures, quantity=1):
    return Block("part", Given(*figures), quantity)


def at_one_age(system):
    return predict_reliability(system, 1).row(0, named=True)


def hazard(failed):
    return -np.log1p(-np.asarray(failed))


def test_closed_forms():
    ages = np.array([0, 1, 36.5, 900])
    fan = np.exp(-((ages / 900) ** 1.5))
    for kind, k, expected in (
        ("series", None, fan**3),
        ("parallel", None, 1 - (1 - fan) ** 3),
        ("k_of_n", 2, 3 * fan**2 - 2 * fan**3),
    ):
        found = predict_reliability(Group(kind, [Block("Fan", Weibull(1.5, 900), 3)], k), ages)
        for column in ("reliability", "lower", "upper"):
            assert found[column].to_numpy() == pytest.approx(expected, rel=1e-13)
        assert found["unreliability"][0] == 0


@pytest.mark.parametrize(
    ("system", "expected"),
    [
        (Group("series", [part(1e-15, quantity=1000)]), 1e-12 - 4.995e-25),
        (Group("parallel", [part(1e-6), part(1e-6)]), 1e-12),
        (Group("k_of_n", [part(1e-9, quantity=3)], 2), 3e-18 - 2e-27),
        (Group("series", [Group("parallel", [part(1e-20, quantity=2)], quantity=3)]), 3e-40),
        (Group("k_of_n", [part(1e-3, quantity=1024)], 1004), stats.binom.sf(20, 1024, 1e-3)),
    ],
)
def test_small_chances_keep_their_digits(system, expected):
    assert at_one_age(system)["unreliability"] == pytest.approx(expected, rel=1e-10, abs=0)


def random_group(random, laws, depth=2, quantity=1):
    members = [
        random_group(random, laws, depth - 1, int(random.integers(1, 3)))
        if depth > 1 and random.random() < 0.4
        else Block("part", laws[random.integers(len(laws))], int(random.integers(1, 3)))
        for _ in range(random.integers(1, 4))
    ]
    kind = random.choice(["series", "parallel", "k_of_n", "k_of_n"])
    k = int(random.integers(sum(m.quantity for m in members))) + 1 if kind == "k_of_n" else None
    return Group(str(kind), members, k, quantity=quantity)


def each_part(node):
    if isinstance(node, Block):
        return [node.law]
    return [law for m in node.members for _ in range(m.quantity) for law in each_part(m)]


def works(node, states):
    if isinstance(node, Block):
        return next(states)
    up = [works(member, states) for member in node.members for _ in range(member.quantity)]
    return sum(up) >= {"series": len(up), "parallel": 1, "k_of_n": node.k}[node.kind]


def test_random_diagrams_agree_with_enumeration():
    random, checked = np.random.default_rng(1), 0
    while checked < 60:
        laws = [Given(10 ** random.uniform(-7, -0.05)) for _ in range(6)]
        system = random_group(random, laws, depth=3)
        chances = [Fraction(law.estimate) for law in each_part(system)]
        if len(chances) > 8:
            continue
        expected = sum(
            np.prod([1 - q if up else q for up, q in zip(states, chances, strict=True)])
            for states in itertools.product([True, False], repeat=len(chances))
            if not works(system, iter(states))
        )
        found = at_one_age(system)["unreliability"]
        assert found == pytest.approx(float(expected), rel=1e-11, abs=0)
        assert block_shares(system, 1)["share"].sum() == pytest.approx(1)
        checked += 1


@pytest.mark.parametrize("figures", [(0.01, 0.004, 0.03), (1e-6, 0.0, 4e-6), (0.5, 1e-9, 0.999)])
def test_one_block_gives_back_its_bounds(figures):
    found = at_one_age(Group("series", [part(*figures)]))
    names = ("unreliability", "unreliability_lower", "unreliability_upper")
    assert [found[name] for name in names] == pytest.approx(figures, rel=1e-12, abs=0)


def test_copies_share_their_uncertainty_wherever_they_are():
    fan = part(0.1, 0.05, 0.2)
    found = at_one_age(Group("series", [fan, Group("parallel", [fan, fan])]))
    assert (found["lower"], found["upper"]) == pytest.approx((0.8 * 0.96, 0.95 * 0.9975))


def test_different_blocks_in_series_add_their_margins_in_squares():
    found = at_one_age(Group("series", [part(0.1, 0.05, 0.2), part(0.02, 0.0, 0.09)]))
    margins = hazard([0.2, 0.09]) - hazard([0.1, 0.02])
    assert found["lower"] == pytest.approx(0.9 * 0.98 * np.exp(-np.hypot(*margins)))
    assert found["upper"] == pytest.approx(0.95)


def test_bounds_are_the_extremes_over_every_direction():
    random = np.random.default_rng(2)
    z = np.abs(random.normal(size=(3, 4000)))
    z /= np.linalg.norm(z, axis=0)
    for _ in range(40):
        estimate = 10 ** random.uniform(-4, -1.5, (3, 1))
        spread = np.exp(random.uniform(0.05, 2.5, (3, 1)))
        seed = random.integers(10**6)

        def system(laws, seed=seed):
            return random_group(np.random.default_rng(seed), laws)

        figures = -np.expm1(-np.hstack([estimate, estimate / spread, estimate * spread]))
        found = at_one_age(system([Given(*row) for row in figures]))
        high, low = (
            predict_reliability(system([Given(q) for q in -np.expm1(-moved)]), z[0])
            for moved in (estimate * (1 + z * (spread - 1)), estimate * spread**-z)
        )
        assert 1 - 1e-6 < found["unreliability_upper"] / high["unreliability"].max() < 1.02
        assert 0.98 < found["unreliability_lower"] / low["unreliability"].min() < 1 + 1e-6


@pytest.mark.parametrize(
    ("kind", "k", "failures", "fewest_misses"),
    [
        ("series", None, [300, 500, 800], 0.03),
        ("parallel", None, [300, 500], 0.03),
        ("k_of_n", 2, [10, 30, 100], 0.01),
        ("series", None, [0.2] * 10, 0),
    ],
)
def test_bounds_cover_simulated_truth(kind, k, failures, fewest_misses):
    random, trials, rate = np.random.default_rng(3), 3000, 0.01
    blocks = []
    for expected in failures:
        count = random.poisson(expected, trials)
        lower = np.nan_to_num(stats.gamma.ppf(0.05, count))
        counts = np.where(count, count, np.log(2)), lower, stats.gamma.ppf(0.95, count + 1)
        blocks.append(part(*-np.expm1(-np.array(counts) * rate / expected)))
    found = predict_reliability(Group(kind, blocks, k), np.ones(trials))
    truth = at_one_age(Group(kind, [part(-np.expm1(-rate), quantity=len(blocks))], k))
    assert fewest_misses <= (found["lower"] > truth["reliability"]).mean() < 0.06
    assert fewest_misses <= (found["upper"] < truth["reliability"]).mean() < 0.06


def test_a_redundant_group_takes_its_share_of_the_hazard_and_divides_it():
    a, b, c = 0.1, 0.2, 0.3
    vote = Group("k_of_n", [part(a), part(b), part(c)], 2, quantity=2)
    shares = block_shares(Group("series", [part(0.05, quantity=3), vote]), 12)
    alone, voted = 3 * hazard(0.05), 2 * hazard(a * b + a * c + b * c - 2 * a * b * c)
    decisive = np.array([q * (r + s - 2 * r * s) for q, r, s in ((a, b, c), (b, a, c), (c, a, b))])
    expected = np.array([alone, *(voted * decisive / decisive.sum())]) / (alone + voted)
    assert shares["share"].to_numpy() == pytest.approx(expected)
    assert shares["parts"].to_list() == [3, 2, 2, 2]


def test_blocks_that_never_or_always_fail():
    never, always = part(0.0), part(1.0)
    assert at_one_age(Group("k_of_n", [never, never, always], 2))["unreliability"] == 0
    assert at_one_age(Group("series", [never, always]))["reliability"] == 0
    assert block_shares(Group("parallel", [never, always]), 1)["share"].null_count() == 2


@pytest.mark.parametrize(
    ("target", "verdict"), [(0.97, (True, True)), (0.985, (True, False)), (0.995, (False, False))]
)
def test_verdict(target, verdict):
    judged = judge_target(Group("series", [part(0.01, 0.005, 0.02)]), target, 36)
    assert judged.select("met", "met_at_lower_bound").row(0) == verdict


@pytest.mark.parametrize("age", [-1, np.nan, np.inf])
def test_a_wrong_age_is_refused(age):
    with pytest.raises(InputError, match="not an age"):
        predict_reliability(Group("series", [part(0.1)]), [12, age])
