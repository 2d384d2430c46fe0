"""The measures of drift, and how far each may move between two releases."""

from collections.abc import Iterator, Sequence

import polars as pl

from retex.months import month_of
from warehouse.core.names import fold, fold_expr, setting_key

# What is read from the earlier release.
COLUMNS = {
    "row_counts": ("table_name", "delivered", "replaced", "rejected"),
    "markets": ("customer", "units", "claims", "first_month", "last_month"),
    "sampling_coefficients": ("customer", "claims", "analysed"),
}

# Corrections take a few rows away, or move a few parts.
_CORRECTED_SHARE = 0.02
_CORRECTED_ROWS = 5
# A new fleet's claims add up like a power of its age: sales, wear and delays each raise it.
_FASTEST_GROWTH = 4
_REJECTED_SHARE_RISE = 0.02
_SAMPLING_FACTOR = 2
# With fewer analyses, the earlier share is too rough to go by.
_FEWEST_ANALYSED = 30

_NONE = pl.lit(None)


def of_tables(before: pl.DataFrame, now: pl.DataFrame) -> Iterator[pl.DataFrame]:
    def standing(counts: pl.DataFrame) -> pl.DataFrame:
        rows = pl.col("delivered") - pl.col("replaced")
        return counts.select("rejected", item="table_name", rows=rows).filter(pl.col("rows") > 0)

    both = _paired(standing(before), standing(now))
    rows, new_rows = pl.col("rows"), pl.col("rows_now")
    yield _measure(both, "rows", rows, new_rows, _corrected(rows), _NONE)

    # Judged on the rows added, since years of sound rows would hide a bad month.
    share = pl.col("rejected") / rows
    usual = (new_rows - rows).clip(0) * (share + _REJECTED_SHARE_RISE)
    highest = (pl.col("rejected") + usual + _noise(usual)) / new_rows
    new_share = pl.col("rejected_now") / new_rows
    yield _measure(both.filter(new_rows > 0), "rejected_share", share, new_share, _NONE, highest)


def of_customers(
    before: pl.DataFrame, now: pl.DataFrame, as_of: int, months: int, ended: Sequence[str]
) -> Iterator[pl.DataFrame]:
    """`now` is `months` after the month `as_of`. The claims of `ended` stopped for good."""

    def totals(markets: pl.DataFrame) -> pl.DataFrame:
        return _by_customer(
            markets,
            pl.col("units").round().sum(),
            pl.sum("claims"),
            first=month_of(pl.col("first_month")).min(),
            last=month_of(pl.col("last_month")).max(),
        )

    both = _paired(totals(before), totals(now))
    watched = (pl.col("last") - pl.col("first") + 1).clip(1)
    added = (pl.col("last_now") - pl.col("last")).clip(months)
    growth = (1 + added / watched) ** _FASTEST_GROWTH + _CORRECTED_SHARE
    for name in ("units", "claims"):
        total, most = pl.col(name), pl.col(name).clip(_CORRECTED_ROWS) * growth
        highest = (most + _noise(most)).ceil()
        yield _measure(both, name, total, pl.col(f"{name}_now"), _corrected(total), highest)

    keys = {setting_key(name) for name in ended}
    awaited = pl.col("item").is_in([name for name in both["item"] if setting_key(name) not in keys])
    both = both.filter(awaited, pl.col("last") > 0, pl.col("last_now") > 0)
    silent, now_silent = as_of - pl.col("last"), as_of + months - pl.col("last_now")
    yield _measure(both, "silent_months", silent, now_silent, _NONE, silent)


def of_sampling(before: pl.DataFrame, now: pl.DataFrame) -> pl.DataFrame:
    """The claims added should bring analyses at about the earlier rate."""

    def totals(strata: pl.DataFrame) -> pl.DataFrame:
        return _by_customer(strata, pl.sum("claims", "analysed"))

    analysed = pl.col("analysed")
    both = _paired(totals(before), totals(now)).filter(analysed >= _FEWEST_ANALYSED)
    usual = (pl.col("claims_now") - pl.col("claims")) * analysed / pl.col("claims")
    ends = (usual / _SAMPLING_FACTOR, usual * _SAMPLING_FACTOR)
    least, most = pl.min_horizontal(ends), pl.max_horizontal(ends)
    # A count's lower tail is short, so it needs less room for chance.
    lowest = (analysed + least - 3 * least.abs().sqrt().clip(1)).ceil().clip(0)
    # Parts come back late, and in batches.
    highest = (analysed * (1 + _CORRECTED_SHARE) + most + _noise(most)).ceil()
    return _measure(both, "analysed_claims", analysed, pl.col("analysed_now"), lowest, highest)


def _by_customer(rows: pl.DataFrame, *totals: pl.Expr, **named: pl.Expr) -> pl.DataFrame:
    """One row per customer, as `item`. The default customer "All" and a delivered "ALL" are one."""
    customer = pl.col("customer")
    groups = rows.group_by(folded=fold_expr(customer))
    return groups.agg(*totals, **named, item=customer.min()).drop("folded")


def _paired(before: pl.DataFrame, now: pl.DataFrame) -> pl.DataFrame:
    """Each earlier item, with zeros if it is gone. Its spelling may have changed."""
    before, now = (
        rows.with_columns(folded=pl.Series([fold(name) for name in rows["item"]], dtype=pl.String))
        for rows in (before, now)
    )
    both = before.join(now.drop("item"), on="folded", how="left", suffix="_now")
    return both.with_columns(pl.col("^.*_now$").fill_null(0))


def _measure(rows: pl.DataFrame, name: str, *figures: pl.Expr) -> pl.DataFrame:
    names = ("previous", "value", "lowest", "highest")
    columns = {key: figure.cast(pl.Float64) for key, figure in zip(names, figures, strict=True)}
    return rows.select("item", measure=pl.lit(name), **columns)


def _corrected(total: pl.Expr) -> pl.Expr:
    """The least that corrections leave. They never leave nothing."""
    least = total - (total * _CORRECTED_SHARE).clip(_CORRECTED_ROWS).floor()
    return least.clip(total.clip(upper_bound=1))


def _noise(count: pl.Expr) -> pl.Expr:
    return 3 * count.abs().sqrt() + 3
