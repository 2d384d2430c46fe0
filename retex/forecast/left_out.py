"""The months of repair that the fit leaves out.

A campaign would hide a season, and a season may look like a campaign. So the clearest campaigns
are set aside, the season is fitted, and the search is made again against it.
"""

import numpy as np
import polars as pl
from numpy.typing import NDArray
from scipy.special import pdtr

from retex.forecast.cohorts import Records
from retex.forecast.layout import Layout, ratio
from retex.forecast.observed import Observed
from retex.forecast.rate_model import Law, fit_law
from retex.forecast.seasons import fit_seasons
from retex.forecast.spikes import NEW_PART_MONTHS, find_spikes

_GROUPS, _LEVEL = 4, 1e-3


def leave_out(layout: Layout, whole: Observed, records: Records | None) -> tuple[NDArray, Law]:
    """The months to leave out, of shape (projects, months), and the law of age without them.

    A component's campaign in the `records` is always left out. A flood of claims is left out if
    it is still high once the season is allowed for.
    """
    older = layout.mis >= NEW_PART_MONTHS
    claims, older_claims = whole.by_month(whole.claims), whole.by_month(whole.claims * older)
    floods, campaigns = marks = np.zeros((2, *claims.shape), bool)
    if records:
        rows = records.located(layout, records.campaigns).filter(
            pl.col("repair_month").is_between(*whole.months[[0, -1]])
        )
        named = rows["component"].is_not_null().cast(pl.Int64).to_numpy()
        marks[named, rows["index"], rows["repair_month"].to_numpy() - whole.months[0]] = True
        marks &= whole.by_month(whole.exposure) > 0

    def fitted(left_out: NDArray, start: Law | None = None) -> tuple[Law, NDArray]:
        seen = whole.without(left_out)
        law = fit_law(layout, seen.claims.sum(1), seen.exposure.sum(1), start)
        expected = whole.exposure * law.hazard[:, None]
        months = [claims, whole.by_month(expected), older_claims, whole.by_month(expected * older)]
        return law, np.stack(months)

    left_out, (law, months) = campaigns, fitted(campaigns)
    for season_known in (False, True):
        if season_known:
            season = fit_seasons(layout, claims * ~left_out, months[1] * ~left_out, whole.months)
            months[1::2] *= season[:, whole.months % 12]
        suspects = floods & season_known
        spikes = find_spikes(layout, months * ~campaigns, suspects, season_known)
        spikes = campaigns | (spikes & ~_bad_parts(layout, whole, law, spikes))
        if (spikes != left_out).any():
            left_out, (law, months) = spikes, fitted(spikes, law)
    return left_out, law


def _bad_parts(layout: Layout, whole: Observed, law: Law, spikes: NDArray) -> NDArray:
    """The runs of `spikes` that are not over, and that spare a quarter of the months of sale.

    They may be the start of a bad batch's failures, so they belong in the forecast.
    """
    ordinary = (whole.by_month(whole.exposure) > 0) & ~spikes
    running = spikes & (np.cumsum(ordinary[:, ::-1], 1)[:, ::-1] == 0)
    if not running.any():
        return running
    inside = whole.of_months(running)
    by_sale = [(each * inside).sum(2) for each in (whole.claims, whole.exposure)]
    by_sale.append((whole.exposure * inside * law.hazard[:, None]).sum(2))

    def confined(claims: NDArray, parts: NDArray, expected: NDArray) -> NDArray:
        share = ratio(parts, parts.sum(1, keepdims=True))
        group = np.minimum((np.cumsum(share, 1) - share / 2) * _GROUPS, _GROUPS - 1).astype(int)
        excess = np.maximum((claims - expected).sum(1, keepdims=True), 0)
        # Well below what a campaign on parts of all ages would give.
        least = 0.5 * expected + 0.6 * excess * share
        found, due = ((x[:, None] @ np.eye(_GROUPS)[group])[:, 0] for x in (claims, least))
        return (pdtr(found, due) < _LEVEL).any(1)

    together = confined(*map(layout.by_product, by_sale))[layout.product_of]
    return running & (confined(*by_sale) | together)[:, None]
