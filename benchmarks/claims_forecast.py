"""Measures the claims forecast against simulated fleets whose future is known.

Run from the repository's root: python -m benchmarks.claims_forecast
"""

import argparse

import polars as pl

from benchmarks.forecast_fleets import AS_OF, Fleet
from retex.forecast.claims import forecast_claims

FAMILY = (60, 40, 24, 8)
FLEETS = {
    "large": Fleet(100_000, FAMILY),
    "medium": Fleet(3_000, FAMILY),
    "small": Fleet(200),
    "very small": Fleet(40),
    "young, 24 months": Fleet(2_000, (24,)),
    "young, 12 months": Fleet(500, (12,)),
    "young and small": Fleet(60, (12,)),
    "young, no wear-out": Fleet(500, (12,), wear_out=False),
    "young, weak parts": Fleet(1_000, (18,), weak_parts=True),
    "unlike projects": Fleet(10_000, FAMILY, project_sd=0.8),
    "uneven months": Fleet(10_000, FAMILY, month_sd=0.15),
    "uneven batches": Fleet(10_000, FAMILY, batch_sd=0.3),
    "a third claimed": Fleet(3_000, FAMILY, claimed_share=0.4),
    "yearly services": Fleet(10_000, FAMILY, visit_factor=2.0),
    "rate halved a year ago": Fleet(10_000, fix_factor=0.5),
}


def outcomes(fleet: Fleet, seeds: range) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The forecast's totals and months, beside what came. Each seed is a product of its own."""
    drawn = [fleet.draw(seed, f"Seed {seed}") for seed in seeds]
    history, ahead = (pl.concat(frames) for frames in zip(*drawn, strict=True))
    forecast = forecast_claims(
        history, ahead, AS_OF, bases={"all": ahead["basis"].unique().to_list()}
    )
    ahead = pl.concat([ahead, ahead.with_columns(project=pl.lit(None, pl.String))])
    year = ahead.filter(pl.col("month").is_between(AS_OF + 1, AS_OF + 12))
    spans = pl.concat(
        [
            year.with_columns(horizon_months=pl.lit(12, pl.Int64)),
            ahead.with_columns(horizon_months=pl.lit(None, pl.Int64)),
        ]
    )

    def beside(figures: pl.DataFrame, rows: pl.DataFrame, period: str) -> pl.DataFrame:
        keys = ["product", "project", period]
        came = rows.group_by(keys).agg(pl.sum("came", "came_cost"))
        return figures.join(came, on=keys, nulls_equal=True)

    return beside(forecast.totals, spans, "horizon_months"), beside(forecast.months, year, "month")


def covered(rows: pl.DataFrame, bounds: str = "claims") -> float:
    """The percentage of rows whose interval holds what came."""
    came = rows["came_cost" if bounds.startswith("cost") else "came"]
    return 100 * came.is_between(rows[f"{bounds}_lower"], rows[f"{bounds}_upper"]).mean()


def summary(fleet: Fleet, seeds: range) -> dict[str, float]:
    totals, months = outcomes(fleet, seeds)
    product, yearly = pl.col("project").is_null(), pl.col("horizon_months").is_not_null()
    year, rest = totals.filter(product, yearly), totals.filter(product, ~yearly)
    youngest = pl.col("project").str.ends_with(f" {len(fleet.ages_months) - 1}")
    error = 100 * (year["expected_claims"] / year["came"] - 1)
    return {
        "bias": error.median(),
        "error": error.abs().median(),
        "worst": error.abs().max(),
        "year": covered(year),
        "plug-in": covered(year, "claims_plug_in"),
        "cost": covered(year, "cost"),
        "cost plug-in": covered(year, "cost_plug_in"),
        "month": covered(months.filter(product)),
        "youngest": covered(totals.filter(youngest, yearly)),
        "end bias": 100 * (rest["expected_claims"] / rest["came"] - 1).median(),
        "end": covered(rest),
        "end plug-in": covered(rest, "claims_plug_in"),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=300)
    parser.add_argument("--first-seed", type=int, default=1000)
    options = parser.parse_args()
    seeds = range(options.first_seed, options.first_seed + options.seeds)
    rows = [{"fleet": name, **summary(fleet, seeds)} for name, fleet in FLEETS.items()]
    with pl.Config(tbl_rows=-1, tbl_cols=-1, tbl_width_chars=200, float_precision=1):
        print(pl.DataFrame(rows))


if __name__ == "__main__":
    main()
