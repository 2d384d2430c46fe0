"""Lays the working tables out as the arrays that the tests of stability take."""

from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray

from retex.forecast.layout import ratio, sums
from retex.months import month_text
from retex.warranty.stability.fleet import Failures, Fleet
from retex.warranty.stability.floods import Sampling
from retex.warranty.verdicts import MONTHS_REPLAYED
from schemas.published.common import BLOCK
from warehouse.core.run import Run

STUDY_TABLES = (
    *("w5_cells", "sampling_coefficients", "w5_clean_analyses", "w2_claim_origins"),
    *("w6_project_blocks", "w6_origin_blocks", "w6_failure_eras"),
    *("w6_sales_by_lag", "w4_study_markets", "w6_recent_arrivals"),
)
MARKET = ["project", "country"]
# Parts sold longer than this after they were made are left out of the test of production.
LONGEST_LAG = 24


@dataclass(frozen=True)
class Study:
    """The frames name the places on the arrays' axes. The month at place 0 is `first_month`."""

    first_month: int
    blocks: pl.DataFrame  # BLOCK, and whether its markets' mileage limits_differ
    markets: pl.DataFrame  # MARKET, and the numbers market, project_number and country_number
    series: pl.DataFrame  # those, with BLOCK and the numbers block and series
    strata: pl.DataFrame  # sampling_coefficients, with the numbers market, band and period_number
    sampling: Sampling
    failures: pl.DataFrame  # series, mis, repair_month, made_month, era and months_back
    known_share: NDArray  # as in `Fleet`

    def placed(self, rows: pl.DataFrame) -> Failures:
        """Rows like those of `failures`, with no production yet."""
        series, age, month = (rows[name].to_numpy() for name in ("series", "mis", "repair_month"))
        unused = np.zeros(series.size, dtype=bool)
        month, months = month - self.first_month, self.sampling.period.size
        known = np.maximum(months - rows["months_back"].fill_null(months).to_numpy(), month)
        weight = rows["weight"].to_numpy() if "weight" in rows.columns else np.ones(series.size)
        return Failures(series, age, month, 1.0 * weight, unused, unused, known)

    def fleet(self, coefficient: NDArray) -> Fleet:
        """All failures, and the exposure at these coefficients: (markets, ages, months)."""
        return Fleet(
            self.sampling.exposure * coefficient,
            self.sampling.project,
            self.markets["country_number"].to_numpy(),
            self.series["block"].to_numpy(),
            self.series["market"].to_numpy(),
            np.ones((self.series.height, self.sampling.period.size), dtype=bool),
            self.placed(self.failures),
            known_share=self.known_share,
        )


def read_study(run: Run) -> Study | None:
    """None if no block has a part in service."""
    held = run.read("w6_project_blocks").select("project", *BLOCK)
    strata = run.read("sampling_coefficients").join(held, on="project", how="semi")
    if strata.is_empty():
        return None
    markets = (
        strata.select(MARKET)
        .unique()
        .sort(MARKET)
        .with_columns(
            market=pl.int_range(pl.len()),
            project_number=_number("project"),
            country_number=pl.when(pl.col("country") != "All")
            .then(_number("country"))
            .otherwise(-1),
        )
    )
    series = (
        held.join(markets, on="project")
        .sort(*BLOCK, "market")
        .with_columns(block=pl.struct(BLOCK).rle_id().cast(pl.Int64), series=pl.int_range(pl.len()))
    )
    counted = ["mis", "repair_month", "sale_month", "claims", "analysed"]
    # The first and the last month in service are half as long as the others, unless completed.
    kind = pl.col("kind")
    half = (kind == "at_limit") | ((kind == "whole") & (pl.col("mis") == 0))
    cells = (
        run.scan("w5_cells")
        .select(*MARKET, *counted, exposure=pl.col("exposure") / (1 + half.cast(pl.Float64)))
        .join(markets.lazy().select(*MARKET, "market"), on=MARKET)
        .drop(MARKET)
        .collect()
    )
    made = run.scan("w6_sales_by_lag").filter(pl.col("lag_months").is_between(0, LONGEST_LAG))
    first_made = made.select((pl.col("sale_month") - pl.col("lag_months")).min()).collect().item()
    first_sold = int(cells["sale_month"].to_numpy().min())
    first_month = max(min(first_made or first_sold, first_sold), first_sold - LONGEST_LAG)
    strata, sampling = _sampling(cells, strata.join(markets, on=MARKET), markets, first_month)
    limits = run.read("w4_study_markets").select(*MARKET, "warranty_km")
    blocks = (
        series.join(limits, on=MARKET, maintain_order="left")
        .group_by(BLOCK, maintain_order=True)
        .agg(limits_differ=pl.n_unique("warranty_km") > 1)
    )
    known = _known_share(run, markets, sampling, first_month)
    failures = _failures(run, series)
    return Study(first_month, blocks, markets, series, strata, sampling, failures, known)


def _known_share(run: Run, markets: pl.DataFrame, sampling: Sampling, first_month: int) -> NDArray:
    """A month of repair gains its exposure as its analyses arrive. Where a market has few, the
    share follows that of all markets."""
    rows = (
        run.scan("w6_recent_arrivals")
        .group_by("origin", "months_back", "repair_month")
        .len()
        .join(run.scan("w2_claim_origins").select("origin", *MARKET), on="origin")
        .join(markets.lazy(), on=MARKET)
        .select("market", "months_back", pl.col("repair_month") - first_month, "len")
        .collect()
    )
    *at, count = (column.to_numpy() for column in rows)
    analysed = sampling.analysed.sum(axis=1, keepdims=True)
    since = sums(tuple(at), (markets.height, MONTHS_REPLAYED + 1, analysed.shape[2]), count)
    since = since.cumsum(axis=1)
    return 1 - (since + ratio(since.sum(axis=0), analysed.sum(axis=0))) / (analysed + 1)


def _number(name: str) -> pl.Expr:
    return pl.col(name).rank("dense").cast(pl.Int64) - 1


def _sampling(
    cells: pl.DataFrame, strata: pl.DataFrame, markets: pl.DataFrame, first_month: int
) -> tuple[pl.DataFrame, Sampling]:
    market, age, month = (cells[name].to_numpy() for name in ("market", "mis", "repair_month"))
    month = month - first_month
    shape = markets.height, age.max() + 1, month.max() + 1
    place = np.ravel_multi_index((market, age, month), shape)
    exposure, claims, analysed = (
        np.bincount(place, cells[name].to_numpy(), np.prod(shape)).reshape(shape)
        for name in ("exposure", "claims", "analysed")
    )
    # A period is a year or a month, and its name sorts as its first month does.
    strata = strata.with_columns(band=_number("band_start"), period_number=_number("period"))
    starts, periods = (strata[name].unique().sort().to_numpy() for name in ("band_start", "period"))
    names = [month_text(first_month + each) for each in range(shape[2])]
    band = np.searchsorted(starts, np.arange(shape[1]), side="right") - 1
    period = np.searchsorted(periods, names, side="right") - 1
    at = tuple(strata[name].to_numpy() for name in ("market", "band", "period_number"))
    known = strata["coefficient"].to_numpy()
    return strata, Sampling(
        exposure,
        claims,
        analysed,
        sums(at, (markets.height, starts.size, periods.size), known),
        np.maximum(band, 0),
        np.maximum(period, 0),
        markets["project_number"].to_numpy(),
    )


def _failures(run: Run, series: pl.DataFrame) -> pl.DataFrame:
    findings = (
        run.read("w6_origin_blocks")
        .select("origin", "meaning", "component")
        .join(run.read("w2_claim_origins").select("origin", *MARKET), on="origin")
        .join(series, on=[*MARKET, "component"])
        .select("origin", "meaning", "series")
    )
    eras = run.scan("w6_failure_eras").with_columns(pl.col("era").fill_null(-1))
    arrivals = run.scan("w6_recent_arrivals").select("analysis_row", "months_back")
    return (
        run.scan("w5_clean_analyses")
        .filter("used")
        .join(findings.lazy(), on=["origin", "meaning"])
        .join(eras, on="analysis_row", how="left")
        .join(arrivals, on="analysis_row", how="left")
        .select(
            "series", "mis", "repair_month", "made_month", pl.col("era").fill_null(0), "months_back"
        )
        .collect()
    )


def shares(top: NDArray, bottom: NDArray, otherwise: NDArray | float) -> NDArray:
    """`top / bottom` where there is a bottom."""
    return np.where(bottom > 0, ratio(top, bottom), otherwise)
