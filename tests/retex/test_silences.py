"""A burst of claims neither makes nor hides a silence."""

import numpy as np

from retex.warranty.silences import clearest_silences


def silences(counts):
    counts = np.array([counts], float)
    runs = clearest_silences(
        counts, np.ones(counts.shape), np.array([0.5]), np.array([False]), 1e-5
    )
    return runs["start", "stop"].rows()


def test_the_months_between_two_campaigns_are_no_gap():
    assert silences([40] * 20 + [1500] + [40] * 4 + [1500] + [40] * 20) == []


def test_a_gap_after_a_campaign_is_found():
    assert silences([40] * 20 + [1500] + [0] * 4 + [40] * 20) == [(21, 25)]
