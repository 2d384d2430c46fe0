import itertools
import math

import numpy as np
import polars as pl
import pytest
from scipy.stats import chi2

from retex.fmea import action_priority, occurrence_rating
from retex.fmea.modes import share_of_block


def by_rules(s, o, d):
    """The table again, as the largest detection that is still L, and still M."""
    if s == 1 or o == 1:
        return "L"
    if s >= 9:
        low, medium = (0, 0) if o >= 6 else (0, 1) if o >= 4 else (4, 6)
    elif s >= 7:
        low, medium = (0, 0) if o >= 8 else (0, 1) if o >= 6 else (0, 6) if o >= 4 else (4, 10)
    elif s >= 4:
        low, medium = (0, 4) if o >= 8 else (1, 10) if o >= 6 else (6, 10) if o >= 4 else (10, 10)
    else:
        low, medium = (4, 10) if o >= 8 else (10, 10)
    return "L" if d <= low else "M" if d <= medium else "H"


def priorities(rows):
    frame = pl.DataFrame(rows, list("sod"), orient="row")
    return frame.select(action_priority(*"sod")).to_series().to_list()


def rating(value, *limits):
    return pl.select(occurrence_rating(pl.lit(value, pl.Float64), *limits)).item()


def test_all_thousand_combinations():
    rows = list(itertools.product(range(1, 11), repeat=3))
    assert priorities(rows) == [by_rules(*row) for row in rows]


def test_no_priority_off_the_scale():
    assert priorities([(11, 5, 5), (0, 5, 5), (9, None, 9)]) == [None] * 3


@pytest.mark.parametrize(
    ("expected", "one_in"),
    list(enumerate([1e6, 20_000, 10_000, 2_000, 1_000, 200, 100, 20, 10], 1)),
)
def test_each_edge_of_the_occurrence_scale(expected, one_in):
    edge = 1 / one_in
    values = [math.nextafter(edge, 0), edge, math.nextafter(edge, 1)]
    assert [rating(value) for value in values] == [expected, expected, expected + 1]


def test_the_ends_of_the_scale():
    assert [rating(p) for p in (0, 0.5, 0.51, 1, None, math.nan)] == [1, 10, 10, 10, None, None]
    assert rating(0.5, [0.01, 0.1]) == 3
    with pytest.raises(ValueError, match="rising"):
        rating(0.5, [0.1, 0.01])


def test_a_share_of_a_poisson_block_has_poisson_bounds():
    def law(n):
        counts = np.array([n, chi2.ppf(0.05, 2 * n) / 2 if n else 0, chi2.ppf(0.95, 2 * n + 2) / 2])
        return -np.expm1(-counts / 1000)

    block = dict(zip(("unreliability", "lower", "upper"), law(40), strict=True))
    counts = [0, 1, 7, 40]
    rows = pl.DataFrame([{"counted": n, "total": 40, "share": n / 40, **block} for n in counts])
    np.testing.assert_allclose(share_of_block(rows, 0.9).to_numpy(), [law(n) for n in counts])
