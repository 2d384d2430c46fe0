"""Life data in one form: a numbered group, an interval of ages, a count and an entry age."""

from collections.abc import Sequence
from dataclasses import dataclass

import polars as pl

from retex.errors import InputError

By = str | Sequence[str] | None

LOWER, UPPER, COUNT, ENTRY = pl.col("lower"), pl.col("upper"), pl.col("count"), pl.col("entry")
FAILED = UPPER.is_not_null()
STATES = dict.fromkeys(["F", "1", "1.0", "TRUE"], True) | dict.fromkeys(
    ["S", "0", "0.0", "FALSE"], False
)


@dataclass(frozen=True)
class Records:
    """`keys` and `summary` have a row per group; `index` in `rows` is a position in them.

    `rows` is sorted, so that sums do not depend on the order of the input. It holds nothing
    of a group that has a faulty row: a fit on the remainder would look right and be wrong.
    """

    keys: pl.DataFrame
    summary: pl.DataFrame
    rows: pl.DataFrame

    def labelled(self, table: pl.DataFrame) -> pl.DataFrame:
        """Replace the `index` column of a result by the columns that name the group."""
        result = table.drop("index")
        if clash := set(self.keys.columns) & set(result.columns):
            raise InputError(
                f"Cannot group by '{min(clash)}', which is a column of the result", "Rename it."
            )
        names = [column.gather(table["index"]) for column in self.keys]
        return pl.DataFrame([*names, *result])


def read_records(data: pl.DataFrame, by: By) -> Records:
    """Number the groups, check the rows and total them."""
    data, names = with_groups(data, by)
    keys, index = _number_groups(data, names)
    rows = (
        read_rows(data)
        .with_columns(index=index)
        .filter(COUNT != 0)
        .sort("index", "lower", "upper", "entry", "count")
    )
    whole = "count" not in data.columns or data.schema["count"].is_integer()
    units = pl.when(COUNT.is_finite() & (COUNT > 0)).then(COUNT)
    # Rounding keeps the order of a parallel sum of fractional counts out of the result.
    totals = rows.group_by("index").agg(
        failures=units.filter(FAILED).sum().round_sig_figs(12),
        units=units.sum().round_sig_figs(12),
        oldest_age=pl.max_horizontal(LOWER, UPPER).filter(pl.col("fault").is_null()).max(),
        at_zero=pl.col("at_zero").any(),
        fault=pl.col("fault").min(),
        faulty_rows=pl.col("fault").count(),
    )
    summary = (
        pl.DataFrame({"index": pl.int_range(keys.height if names else 1, eager=True)})
        .join(totals, on="index", how="left", maintain_order="left")
        .with_columns(
            pl.col("failures", "units").fill_null(0).cast(pl.Int64 if whole else pl.Float64)
        )
    )
    sound = summary["fault"].is_null().gather(rows["index"])
    return Records(keys, summary, rows.drop("fault", "at_zero").filter(sound))


def with_groups(data: pl.DataFrame, by: By) -> tuple[pl.DataFrame, list[str]]:
    """The data with every column of `by`, and their names."""
    names = [by] if isinstance(by, str) else list(dict.fromkeys(by or []))
    if "group" in names and "group" not in data.columns:
        data = data.with_columns(group=pl.lit("All"))
    if missing := [name for name in names if name not in data.columns]:
        raise InputError(
            f"There is no column '{missing[0]}' to group by",
            f"Choose among: {', '.join(data.columns)}.",
        )
    return data, names


def read_rows(data: pl.DataFrame) -> pl.DataFrame:
    """For each row of the data: `lower`, `upper`, `count`, `entry`, `at_zero` and `fault`."""
    present = set(data.columns)
    if not ({"lower", "upper"} <= present or {"time", "state"} <= present):
        raise InputError(
            "Life data needs the columns 'time' and 'state', or 'lower' and 'upper'",
            f"Rename its columns, which are: {', '.join(data.columns)}.",
        )
    state = pl.col("state") if "state" in present else pl.lit(None)
    text = state.cast(pl.String).str.strip_chars().str.to_uppercase()
    rows = data.with_columns(
        **{name: _number(data, name) for name in ("lower", "upper", "time", "count", "entry")},
        state=text.replace_strict(STATES, default=None, return_dtype=pl.Boolean),
    )
    timed = LOWER.is_null() & UPPER.is_null()
    time, failed = pl.col("time"), pl.col("state")
    rows = rows.select(
        lower=pl.when(timed).then(pl.when(failed.is_not_null()).then(time)).otherwise(LOWER),
        upper=pl.when(timed & failed).then(time).when(UPPER.ne(float("inf"))).then(UPPER),
        count=COUNT.fill_null(1.0),
        entry=ENTRY.fill_null(0.0),
    )
    fault = (
        pl.when(LOWER.is_null() & UPPER.is_null())
        .then(pl.lit("no age, or a state other than F, S, 1 and 0"))
        .when(pl.any_horizontal((pl.all() < 0) | pl.all().is_infinite()))
        .then(pl.lit("an age or a count that is negative or not a number"))
        .when(LOWER > UPPER)
        .then(pl.lit("a lower age above the upper age"))
        .when((pl.coalesce(UPPER, LOWER) < ENTRY) | ((UPPER == ENTRY) & _is_interval()))
        .then(pl.lit("an age before the entry age"))
    )
    at_zero = (UPPER == 0).fill_null(False)
    return rows.with_columns(
        # A unit was working when it entered, whatever its last inspection says.
        lower=pl.max_horizontal(LOWER, ENTRY),
        upper=pl.when(at_zero).then(1.0).otherwise(UPPER),
        at_zero=at_zero,
        fault=fault,
    )


def _is_interval() -> pl.Expr:
    return LOWER.fill_null(0.0) < UPPER


def _number(data: pl.DataFrame, name: str) -> pl.Expr:
    """A column as floats. Unreadable text becomes -1, a fault, since null has a meaning."""
    if name not in data.columns:
        return pl.lit(None, pl.Float64)
    kind = data.schema[name]
    if kind.is_numeric():
        return pl.col(name).cast(pl.Float64).fill_nan(None)
    if kind.is_temporal():
        raise InputError(f"The column '{name}' holds dates or durations", "Give it as numbers.")
    text = pl.col(name).cast(pl.String).str.strip_chars()
    return (
        pl.when(text != "").then(text.cast(pl.Float64, strict=False).fill_null(-1.0)).fill_nan(None)
    )


def _number_groups(data: pl.DataFrame, names: list[str]) -> tuple[pl.DataFrame, pl.Series]:
    if not names:
        return pl.DataFrame(), pl.zeros(data.height, pl.Int64, eager=True)
    keys = data.select(names).unique().sort(names, nulls_last=True)
    position = "_".join([*names, "position"])
    numbered = data.select(names).join(
        keys.with_row_index(position), on=names, nulls_equal=True, maintain_order="left"
    )
    return keys, numbered[position].cast(pl.Int64)
