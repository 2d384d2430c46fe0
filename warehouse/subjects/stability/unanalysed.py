"""The claims with no analysis that help to test a block's production.

Where the cost and the verbatim tell a block's failures from others, only its likely claims count.
"""

from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray
from scipy.sparse import csr_array

from retex.forecast.layout import membership, ratio, sums
from retex.warranty.returns.verbatims import FOLDS, read_words, verbatim_classes
from retex.warranty.stability.fleet import LEAST_FAILURES, band_starts
from warehouse.core.run import Run
from warehouse.subjects.stability.study import MARKET, Study

UNANALYSED_TABLES = ("w5_clean_claims", "stg_claims")
# Claims help a block that has this share of its markets' analyses, unless it has this many failures
# of its own or the markets have too many claims to read.
_LARGE_SHARE, _ENOUGH_FAILURES, _MOST_CLAIMS = 0.08, 3_000, 30_000
# A smaller block is helped only if its claims can be told from the others.
_LEAST_SHARE = 0.02
# With more claims than this in all, their costs and verbatims are not read.
_MOST_CLASSED = 200_000
_COST_CLASSES = 8
# The likely claims must hold this share of the block's analysed failures.
_LEAST_RECALL = 0.6


class Unanalysed(NamedTuple):
    """The claims that help each block."""

    # Like `Study.failures`, with a `weight`. A claim that was analysed lately has two rows, since
    # earlier months saw it without: 1 from its report, and -1 from its analysis.
    rows: pl.DataFrame
    purity: NDArray  # (blocks, bands of age): the share of a block's claims that are its failures
    spared: csr_array  # (blocks, blocks): the share of each block's failures not among a block's


def unanalysed_claims(run: Run, study: Study) -> Unanalysed:
    count = study.blocks.height
    spared, tallies = csr_array((count, count)), _tallies(study)
    helped = _helped(study)
    classed = study.sampling.claims[np.unique(helped["market"].to_numpy())].sum() <= _MOST_CLASSED
    helped = helped.filter(pl.col("large") | bool(classed)).join(
        run.read("w2_claim_origins").select("origin", *MARKET), on=MARKET
    )
    if helped.is_empty():
        return Unanalysed(study.failures.clear(), _purity(tallies), spared)
    wanted = pl.col("origin").is_in(helped["origin"].unique().to_list())
    arrivals = run.scan("w6_recent_arrivals").select("analysis_row", "months_back")
    analyses = (
        run.scan("w5_clean_analyses")
        .filter(wanted, "used")
        .join(arrivals, on="analysis_row", how="left")
        .select("claim", "part", "meaning", "months_back")
    )
    months = "mis", "repair_month", "reported_month", "production_month"
    claims = (
        run.scan("w5_clean_claims")
        .filter(wanted, pl.col("excluded").is_null())
        .select("claim", "part", "origin", *months, "cost")
        .join(analyses, on=["claim", "part"], how="left")
        .collect()
    )
    helped = helped.select("origin", "series", "block", "large")
    if not classed:
        return Unanalysed(_waiting(claims, study, helped), _purity(tallies), spared)

    rows = _classed(run, study, claims, helped).join(helped, on="origin")
    likely, own = pl.col("likely") == pl.col("block"), pl.col("found").eq_missing(pl.col("block"))
    analysed = rows.drop_nulls("meaning")
    recall, purity = (likely & own).sum() / own.sum(), (likely & own).sum() / likely.sum()
    # What claims tell of a step grows with the block's failures among them, and with their share.
    better = (recall >= _LEAST_RECALL) & (recall * purity > 1.1 * own.mean())
    clear = analysed.group_by("block").agg(told=better).filter("told")["block"].to_numpy()
    told = pl.col("block").is_in(clear.tolist())
    analysed = analysed.filter(told)
    left = analysed.drop_nulls("found").group_by("block", "found").agg((~likely).mean())
    places = left["block"].to_numpy(), left["found"].to_numpy()
    spared = csr_array((left["likely"].to_numpy().astype(float), places), spared.shape)
    block, age, mine = (
        c.to_numpy() for c in analysed.filter(likely).select("block", "mis", own=own)
    )
    for tally, counted in zip(tallies, (1.0 * mine, np.ones(mine.size)), strict=True):
        tally[clear] = sums((block, age), tally.shape, counted)[clear]
    rows = rows.filter(pl.when(told).then(likely).otherwise("large"))
    return Unanalysed(_waiting(rows, study), _purity(tallies), spared)


def _waiting(
    claims: pl.DataFrame, study: Study, helped: pl.DataFrame | None = None
) -> pl.DataFrame:
    """The rows of `Unanalysed`. With `helped`, each claim counts for every series of its origin."""
    analysed, end = pl.col("months_back"), study.first_month + study.sampling.period.size
    reported = (end - pl.max_horizontal("reported_month", "repair_month")).clip(1)
    lately = claims.filter(analysed < reported)
    waiting = pl.concat([claims.filter(pl.col("meaning").is_null()), lately])
    rows = pl.concat(
        [waiting.with_columns(months_back=reported, weight=1), lately.with_columns(weight=-1)],
        how="vertical_relaxed",
    )
    rows = rows if helped is None else rows.join(helped, on="origin")
    return rows.select(
        "series", "mis", "repair_month", "months_back", "weight", made_month="production_month"
    )


def _tallies(study: Study) -> NDArray:
    """Each block's failures, and all the analyses of its markets: (2, blocks, ages)."""
    block, market = (study.series[name].to_numpy() for name in ("block", "market"))
    analysed = membership(block) @ study.sampling.analysed.sum(axis=2)[market]
    series, age = (study.failures[name].to_numpy() for name in ("series", "mis"))
    return np.stack([sums((block[series], age), analysed.shape, np.ones(age.size)), analysed])


def _purity(tallies: NDArray) -> NDArray:
    """A band of ages with few analyses follows the block's share over all ages."""
    own, read = np.add.reduceat(tallies, band_starts(tallies.shape[2]), axis=2)
    return np.asarray((own + ratio(own.sum(axis=1), read.sum(axis=1))[:, None]) / (read + 1))


def _helped(study: Study) -> pl.DataFrame:
    market, sampling = study.series["market"].to_numpy(), study.sampling
    series = study.series.with_columns(
        failures=np.bincount(study.failures["series"].to_numpy(), minlength=market.size),
        analysed=sampling.analysed.sum(axis=(1, 2))[market],
        claims=sampling.claims.sum(axis=(1, 2))[market],
    )
    failures, analysed, claims = (
        pl.sum(n).over("block") for n in ("failures", "analysed", "claims")
    )
    return series.with_columns(large=failures >= _LARGE_SHARE * analysed).filter(
        failures.is_between(LEAST_FAILURES, _ENOUGH_FAILURES),
        failures >= _LEAST_SHARE * analysed,
        claims <= _MOST_CLAIMS,
    )


def _classed(run: Run, study: Study, claims: pl.DataFrame, helped: pl.DataFrame) -> pl.DataFrame:
    """Adds the block that a claim's analysis `found`, and the one it is `likely` to be, or -1."""
    blocks = (
        run.read("w6_origin_blocks")
        .join(study.series.select("project", "component", "block"), on=["project", "component"])
        .select("origin", "meaning", found="block")
        .unique()
    )
    # The helped components of a product are numbered from 1, and 0 stands for every other cause.
    causes = helped.join(study.series.select("series", "product", "component"), on="series").select(
        "origin",
        "block",
        product=pl.col("product").rank("dense").cast(pl.Int64) - 1,
        cause=pl.col("component").rank("dense").over("product").cast(pl.Int64),
    )
    words = run.scan("stg_claims").select("verbatim", claim="row_id")
    rows = (
        claims.lazy()
        .join(words, on="claim", how="left")
        .collect()
        .join(blocks, on=["origin", "meaning"], how="left")
        .join(causes.select("origin", "product").unique(), on="origin")
        .join(causes.select("origin", "cause", found="block"), on=["origin", "found"], how="left")
        .sort("claim", "part")
    )
    # Costs are ranked within a year, so that inflation does not move claims between classes.
    cost = pl.when(pl.col("cost") > 0).then("cost")
    place = ((cost.rank() - 0.5) / cost.count()).over("origin", pl.col("repair_month") // 12)
    cost_word = pl.format("costclass{}", (place * _COST_CLASSES).cast(pl.Int64))
    analysed = pl.col("meaning").is_not_null()
    text, product, fold, cause = rows.select(
        pl.concat_str(cost_word, "verbatim", separator=" ", ignore_nulls=True),
        "product",
        fold=(pl.col("repair_month") + pl.col("mis")).cast(pl.Int64) % FOLDS,
        cause=pl.when(analysed).then(pl.col("cause").fill_null(0)).otherwise(-1),
    )
    count = int(causes["cause"].to_numpy().max()) + 1
    chances = verbatim_classes(
        read_words(text), product.to_numpy(), fold.to_numpy(), cause.to_numpy(), count
    )
    likeliest = chances.round(9).argmax(axis=1) if chances.size else np.zeros(rows.height, int)
    return (
        rows.with_columns(cause=likeliest)
        .join(causes.select("origin", "cause", likely="block"), on=["origin", "cause"], how="left")
        .with_columns(pl.col("likely").fill_null(-1))
    )
