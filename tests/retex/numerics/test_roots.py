"""Newton's method in a bracket, against closed forms."""

import numpy as np
import pytest

from retex.numerics.roots import find_roots


def roots_of_arctan(targets, start):
    """Plain Newton steps diverge on the arctangent from more than 1.4 away."""

    def function(x, which):
        return np.arctan(targets[which] - x), -1 / (1 + (targets[which] - x) ** 2)

    return find_roots(function, start, -50.0, 50.0)


def test_roots_are_found_from_afar_and_none_depends_on_the_others():
    targets, start = np.random.default_rng(0).uniform(-49, 49, (2, 40))
    roots = roots_of_arctan(targets, start)
    assert roots == pytest.approx(targets, abs=1e-10)
    assert [roots_of_arctan(targets[[i]], start[[i]])[0] for i in range(40)] == roots.tolist()


def test_with_no_root_the_search_ends_at_the_nearer_end_of_the_bracket():
    assert roots_of_arctan(np.array([-70.0, 70.0]), np.zeros(2)) == pytest.approx([-50, 50])
