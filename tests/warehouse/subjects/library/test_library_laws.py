import numpy as np
import polars as pl
import pytest

from retex.errors import InputError
from warehouse.subjects.library.laws import Library

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
AGES = np.arange(1, 181)
ROW = {
    "status": "validated",
    "failures": 50,
    "beta": 2.0,
    "beta_lower": 1.8,
    "beta_upper": 2.2,
    "shape_fixed": False,
    "oldest_age_months": 36,
    "provisional": False,
    "note": "",
}


def weibull(ages, beta=2.0, factor=1.0):
    return -np.expm1(-factor * 1e-3 * (ages / 24) ** beta)


def bounds(ages):
    """The extremes over a few laws, as a confidence region gives them."""
    laws = [weibull(ages, *law) for law in ((1.8, 1), (2.2, 1), (2, 0.8), (2, 1.25), (2.1, 1.2))]
    return np.min(laws, axis=0), np.max(laws, axis=0)


def library(*names, curve=None, **row):
    curve = curve or (weibull(AGES), *bounds(AGES))
    blocks = pl.DataFrame(names, ["product", "component", "technology"], orient="row")
    points = pl.DataFrame([AGES, *curve], ["age_months", "unreliability", "lower", "upper"])
    curves = blocks.filter(pl.col("component") != "Unseen").join(points, how="cross")
    return Library(blocks.join(pl.DataFrame([ROW | row]), how="cross"), curves.reverse())


def law(**options):
    return library(("P", "C", "T"), **options).find("C")


LAMPS = library(
    ("Headlamp", "LED module", "Gen1"),
    ("Headlamp", "LED module", "Gen2"),
    ("Rear lamp", "LED module", "Gen2"),
    ("Headlamp", "Seal", "A 1"),
    ("Headlamp", "Seal", "A1"),
    ("Headlamp", "Unseen", "Standard"),
)


def test_case_and_spaces_do_not_matter_unless_they_tell_blocks_apart():
    assert LAMPS.find(" ledMODULE", "gen 1") == LAMPS.find("LED module", "Gen1", "HEADLAMP")
    assert LAMPS.find("LED module", product="rearlamp").product == "Rear lamp"
    assert [LAMPS.find("seal", name).technology for name in ("a 1", "a1")] == ["A 1", "A1"]


@pytest.mark.parametrize(
    ("names", "words"),
    [
        (["LED modul"], "no block.*nearest are: Headlamp · LED module · Gen1"),
        (["LED"], "nearest are: Headlamp · LED module · Gen1"),
        (["LED module", "Gen3"], "no block.*Gen2"),
        (["Bolt"], "no block.*Its blocks are: Headlamp · LED module"),
        (["LED module", "Gen2"], "Give its product. .*Headlamp.*Rear lamp"),
        (["LED module", None, "Headlamp"], "Give its technology"),
        (["Unseen"], "has no law"),
    ],
)
def test_a_block_that_cannot_be_found(names, words):
    with pytest.raises(InputError, match=words):
        LAMPS.find(*names)


def test_a_weibull_is_exact_at_any_age_and_its_bounds_never_narrower_outside_the_curve():
    ages = np.array([0, 0.01, 0.5, 1, 1.5, 36, 179.9, 240, 600])
    estimate, lower, upper = law().unreliability(ages)
    assert estimate == pytest.approx(weibull(ages), rel=1e-11, abs=0)
    assert (lower <= bounds(ages)[0] * (1 + 1e-9)).all()
    assert (upper >= bounds(ages)[1] * (1 - 1e-9)).all()
    assert np.array([lower, upper]) == pytest.approx(np.array(bounds(ages)), rel=0.3)


def test_no_failure_keeps_a_lower_bound_of_zero():
    curve = (weibull(AGES), 0.0 * AGES, weibull(AGES, factor=4))
    pooled = law(curve=curve, status="pooled", shape_fixed=True, failures=0, beta_upper=None)
    ages = np.array([0.5, 12.5, 300])
    _, lower, upper = pooled.unreliability(ages)
    assert not lower.any()
    assert upper == pytest.approx(weibull(ages, factor=4))
    assert pooled.flags(36) == ["pooled with fixed shape", "no failure observed"]


def test_a_mixture_is_interpolated_and_never_extended():
    def mixed(ages):
        return 0.01 * weibull(ages, 1, 3000) + 0.99 * weibull(ages, 3)

    mixture = law(curve=[mixed(AGES)] * 3)
    between = AGES[:-1] + 0.5
    assert mixture.unreliability(between)[0] == pytest.approx(mixed(between), rel=0.005)
    assert mixture.unreliability(0)[0] == 0
    for age in (0.5, 181):
        with pytest.raises(InputError, match="only from 1 to 180 months"):
            mixture.unreliability(age)


def test_flags():
    assert law().flags([12, 36]) == []
    assert law(status="review", provisional=True).flags([12, 37]) == [
        "under review",
        "provisional",
        "extrapolated past 36 months",
    ]
