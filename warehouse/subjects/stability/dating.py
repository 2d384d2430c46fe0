"""When each market's parts were made, and which of them the library describes."""

from dataclasses import replace

import numpy as np
import polars as pl
from numpy.typing import NDArray

from retex.forecast.layout import membership, ratio, sums
from retex.warranty.stability.fleet import Fleet, Production, by_month_of_sale
from schemas.published.common import BLOCK
from warehouse.core.run import Run
from warehouse.subjects.stability.study import LONGEST_LAG, MARKET, Study, shares
from warehouse.subjects.stability.unanalysed import Unanalysed

DATING_TABLES = ("w6_block_eras", "w6_era_cohorts", "reporting_delays")
# A project with a smaller share of failures that can be dated is studied by month of sale.
_LEAST_DATED = 0.6
# The delivered share of a lag weighs as much as this many failures that show another.
_LAG_PRIOR = 10


def with_production(
    fleet: Fleet, study: Study, run: Run, unanalysed: Unanalysed, disturbed: NDArray
) -> tuple[Fleet, NDArray]:
    """The fleet with its production, and whether each market is studied by month of sale.

    `fleet` holds all of the study's failures, in their order. `disturbed`, of shape (projects,
    months of repair), marks the months of campaigns.
    """
    lags = _lag_shares(run, study, fleet.counted.shape[1])
    made, lag_share, dated_share, by_sale = _dated(fleet, study.failures, lags, study.first_month)
    era, sales, described = _library_production(fleet, study, run, by_sale[fleet.market])
    in_library = study.failures["era"].to_numpy() == era[fleet.failures.series]
    fleet = replace(
        fleet,
        failures=replace(fleet.failures, made=made, in_library=in_library),
        production=Production(lag_share, dated_share, sales, described),
    )
    if (rows := unanalysed.rows).is_empty():
        return fleet, by_sale
    exposure = np.maximum(study.sampling.exposure - fleet.exposure, 0)
    claims = replace(
        fleet,
        exposure=exposure,
        failures=study.placed(rows),
        known_share=_waiting_share(run, study, fleet),
        purity=unanalysed.purity,
    )
    made, lag_share, dated_share, undated = _dated(claims, rows, lags, study.first_month, by_sale)
    # Claims that lack the dates which the analyses have are on another axis of months.
    alike = (undated == by_sale)[claims.market[claims.failures.series]]
    claims = replace(
        claims,
        failures=replace(claims.failures, made=made).where(alike),
        production=Production(lag_share, dated_share, sales, described),
    )
    return replace(
        fleet, unanalysed=claims.without(disturbed[fleet.project[fleet.market]])
    ), by_sale


def _waiting_share(run: Run, study: Study, fleet: Fleet) -> NDArray:
    """The `known_share` of the claims with no analysis: those reported, less those analysed."""
    markets, lags, months = study.known_share.shape
    delays = (
        study.strata.select("market", "customer")
        .unique()
        .join(run.read("reporting_delays").filter(pl.col("delay_months") < months), on="customer")
    )
    reported = np.ones((markets, months))
    reported[delays["market"], delays["delay_months"]] = delays["reported_share"]
    delay = np.maximum(months - 1 - np.arange(months) - np.arange(lags)[:, None], 0)
    then = ratio(reported[:, delay], reported[:, delay[:1]])
    whole, sampled = (
        e.sum(axis=1, keepdims=True) for e in (study.sampling.exposure, fleet.exposure)
    )
    return ratio(np.maximum(whole * then - sampled * study.known_share, 0), whole - sampled)


def _dated(
    fleet: Fleet,
    rows: pl.DataFrame,
    share: NDArray,
    first_month: int,
    undated: NDArray | None = None,
) -> tuple[NDArray, NDArray, NDArray, NDArray]:
    """The month in which each of the fleet's failures, which are these `rows`, was made. Then each
    market's lag_share and dated_share, and whether it goes by month of sale, as `undated` ones do.
    """
    each, months = fleet.failures, fleet.counted.shape[1]
    market, sold = fleet.market[each.series], each.month - each.age
    project, into_projects = fleet.project[market], membership(fleet.project)
    projects, lags = into_projects.shape[0], share.shape[1]
    lag = sold - (rows["made_month"].fill_null(-1).to_numpy() - first_month)
    placed = (lag >= 0) & (lag < lags)
    lag = np.where(placed, lag, 0)
    placed &= share[market, lag, sold] > 0
    weight = each.weight * placed

    found, dated = (
        sums((project, each.month), (projects, months), w) for w in (each.weight, weight)
    )
    overall = shares(dated.sum(axis=1), found.sum(axis=1), 1)
    by_sale = (overall < _LEAST_DATED) | (into_projects @ share.sum(axis=(1, 2)) == 0)
    if undated is not None:
        by_sale |= into_projects @ undated > 0
    dated_share = np.where(by_sale[:, None], 1, shares(dated, found, overall[:, None]))

    # The lag to sale is often an assumption. A wrong one would misplace the exposure of the latest
    # production, so each lag's share follows the failures that show it.
    seen = sums((project, lag), (projects, lags), weight)
    by_month_sold = sums((market, sold), (len(share), months), weight)
    due = into_projects @ np.einsum("mls,ms->ml", share, by_month_sold)
    share = share * ((seen + _LAG_PRIOR) / (due + _LAG_PRIOR))[fleet.project, :, None]
    share[by_sale[fleet.project]] = (np.arange(lags) == 0)[:, None]
    made = np.where(by_sale[project], sold, np.where(placed, sold - lag, -1))
    return made, share, dated_share[fleet.project], by_sale[fleet.project]


def _lag_shares(run: Run, study: Study, months: int) -> NDArray:
    """Of each month's sales, the share made so many months before: (markets, lags, months)."""
    rows = (
        run.scan("w6_sales_by_lag")
        .with_columns(pl.col("sale_month") - study.first_month)
        .filter(pl.col("sale_month").is_between(0, months - 1))
        .join(study.markets.lazy(), on=MARKET)
        .select("market", "sale_month", pl.col("lag_months").fill_null(-1), "units")
        .collect()
    )
    market, sold, lag, units = (column.to_numpy() for column in rows)
    known = (lag >= 0) & (lag <= LONGEST_LAG)
    # One more place holds the other parts. Whole numbers add up alike in any order.
    lags = lag[known].max(initial=0) + 1
    at = market, np.where(known, lag, lags), sold
    units = sums(at, (study.markets.height, lags + 1, months), np.round(units * 1024))
    return ratio(units[:, :lags], units.sum(axis=1, keepdims=True))


def _library_production(
    fleet: Fleet, study: Study, run: Run, by_sale: NDArray
) -> tuple[NDArray, NDArray, NDArray]:
    """Each series' period in the library, its share of each month of sale, and its months made."""
    era = np.zeros(fleet.block.size, dtype=np.int64)
    sales, described = np.ones(fleet.counted.shape), np.ones(fleet.counted.shape, dtype=bool)
    periods = run.read("w6_block_eras").join(study.series, on=BLOCK)
    if periods.is_empty():
        return era, sales, described
    month = np.arange(fleet.counted.shape[1]) + study.first_month
    cohorts = (
        run.read("w6_era_cohorts")
        .filter(pl.col("sale_month").is_between(month[0], month[-1]))
        .join(study.series, on=[*MARKET, "component"])
        .with_columns(pl.col("sale_month") - study.first_month)
    )
    exposed = by_month_of_sale(fleet.exposure).sum(axis=1) > 0
    series, sold, period, share = (
        cohorts[name].to_numpy() for name in ("series", "sale_month", "era", "share")
    )
    latest = np.zeros(fleet.block_count, dtype=np.int64)
    observed = (share > 0) & exposed[fleet.market[series], sold]
    np.maximum.at(latest, fleet.block[series], period * observed)
    era = latest[fleet.block]

    sales[periods["series"].to_numpy()] = 0
    current = period == era[series]
    sales[series[current], sold[current]] = share[current]
    periods = periods.filter(periods["era"].to_numpy() == era[periods["series"].to_numpy()])
    first, last = (
        periods[name].fill_null(end).to_numpy()[:, None]
        for name, end in (("first_month", month[0]), ("last_month", month[-1]))
    )
    described[periods["series"].to_numpy()] = (month >= first) & (month <= last)
    return era, sales, np.where(by_sale[:, None], sales == 1, described)
