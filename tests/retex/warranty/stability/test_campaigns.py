import numpy as np
import pytest

from retex.warranty.stability.campaigns import find_campaigns
from tests.retex.warranty.stability.poisson_fleet import AGE, MADE, MARKET, MONTH, drawn

BLOCKS = 30


def found(fleet):
    """Campaigns and bursts, each of shape (blocks, markets, months)."""
    calendar = find_campaigns(fleet, level=0.01, least_effect=0.1)
    return (a.reshape(fleet.block_count, 4, -1) for a in (calendar.campaign, calendar.burst))


@pytest.mark.parametrize("months", [[40], [39, 40, 41], [59], [57, 58, 59], [20, 45], [8]])
def test_a_campaign_is_found_in_its_months_and_no_others(months):
    campaign, burst = found(drawn(extra=1.5 * np.isin(MONTH, months), blocks=BLOCKS))
    assert (campaign == np.isin(MONTH, months)).all(axis=(1, 2)).mean() >= 0.9
    assert burst.any(axis=(1, 2)).mean() <= 0.1


def test_a_campaign_in_one_project_leaves_the_other_alone():
    campaign, _ = found(drawn(extra=1.5 * (MONTH == 40) * (MARKET < 2), blocks=BLOCKS))
    assert campaign[:, :2, 40].all()
    assert campaign[:, 2:].any(axis=(1, 2)).mean() <= 0.1


def test_a_short_campaign_on_a_few_months_of_production_is_one_too():
    campaign, _ = found(drawn(extra=8 * (MONTH == 40) * (abs(MADE - 20) < 3), blocks=BLOCKS))
    assert campaign[:, :, 40].all()


@pytest.mark.parametrize(
    "extra",
    [
        pytest.param(30 * (MADE == 40) * (AGE < 2), id="a batch that is dead on arrival"),
        pytest.param(7 * (abs(MADE - 42) < 2) * (AGE / 17) ** 8, id="a batch wearing out now"),
        pytest.param(0.75 * (MONTH > 53), id="a rise that has not ended"),
        pytest.param(0.75 * (abs(MONTH - 40.5) < 6), id="a whole year"),
    ],
)
def test_what_may_be_real_failures_is_flagged_and_never_left_out(extra):
    campaign, burst = found(drawn(extra=extra, blocks=BLOCKS))
    assert not campaign.any()
    assert burst.any(axis=(1, 2)).all()


@pytest.mark.parametrize("failures", [400, 20_000])
@pytest.mark.parametrize(
    "season", [1 + 0.4 * np.cos(MONTH * np.pi / 6), np.where(MONTH % 12 == 5, 4, 1)]
)
def test_a_season_that_comes_back_is_no_campaign(season, failures):
    campaign, burst = found(drawn(season, failures=failures, blocks=BLOCKS))
    assert (campaign | burst).any(axis=(1, 2)).sum() <= 1


@pytest.mark.parametrize(("months", "extra"), [([38], [30]), ([34], [30]), ([35, 36], [30, 6])])
def test_a_campaign_takes_its_tail_but_not_the_winter_next_to_it(months, extra):
    season = 1 + 0.5 * np.cos(MONTH * np.pi / 6)
    added = sum(size * (month == MONTH) for month, size in zip(months, extra, strict=True))
    campaign, _ = found(drawn(season, extra=added, failures=20_000, blocks=5))
    assert (campaign == np.isin(MONTH, months)).all()


@pytest.mark.parametrize("failures", [20, 400])
def test_clean_blocks_seldom_have_a_peak(failures):
    campaign, burst = found(drawn(failures=failures, blocks=500))
    assert (campaign | burst).any(axis=(1, 2)).mean() <= 0.01
