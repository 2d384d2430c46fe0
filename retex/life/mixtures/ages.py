"""Life data as the mixture likelihood reads it. x is log(age / the group's oldest age)."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from retex.life.records import COUNT, ENTRY, FAILED, LOWER, UPPER
from retex.numerics.roots import Floats, Indices

BLOCK = 16
# Widths in x: an exact age is a very short interval, and one from age 0 a very long one.
EXACT, FROM_ZERO = 1e-9, 1e4
# Ages this close, as a ratio, differ by rounding alone.
SAME_AGE = 1e-9
X, WIDTH, INDEX = pl.col("x"), pl.col("width"), pl.col("index")


@dataclass(frozen=True)
class Blocks:
    """Rows cut into blocks of `BLOCK`, so that groups of any size share one matrix product.

    `sizes` counts each group's blocks. The other arrays have shape (blocks, BLOCK).
    """

    sizes: Indices
    count: Floats
    x: Floats
    width: Floats

    @classmethod
    def of(cls, rows: pl.DataFrame, groups: int) -> "Blocks":
        """`rows` is sorted by group, and has every group. Padding repeats a group's last row."""
        lengths = np.bincount(rows["index"].to_numpy(), minlength=groups)
        sizes = -(-lengths // BLOCK)
        rank, length = _ranks(sizes * BLOCK), np.repeat(lengths, sizes * BLOCK)
        row = np.repeat(np.cumsum(lengths) - lengths, sizes * BLOCK) + np.minimum(rank, length - 1)
        count, x, width = (rows[name].to_numpy()[row] for name in ("count", "x", "width"))
        return cls(sizes, *(v.reshape(-1, BLOCK) for v in (count * (rank < length), x, width)))

    def take(self, groups: Indices) -> "Blocks":
        sizes = self.sizes[groups]
        rows = np.repeat((np.cumsum(self.sizes) - self.sizes)[groups], sizes) + _ranks(sizes)
        return Blocks(sizes, self.count[rows], self.x[rows], self.width[rows])

    def total(self, values: Floats) -> Floats:
        return np.add.reduceat(values, np.cumsum(self.sizes) - self.sizes)


@dataclass(frozen=True)
class Ages:
    """A failure lies between `x - width` and `x`, and a survivor was last seen working at `x`.

    A late entry divides the likelihood by R(entry), so it is held as a survivor with a negative
    count.
    """

    failed: Blocks
    survived: Blocks


@dataclass(frozen=True)
class Data:
    """The ages of all groups, in `full` and binned (`coarse`).

    `offset`, of shape (groups,), is added to the log-likelihood to turn the short intervals that
    stand for exact ages into densities. `quantiles`, of shape (groups, 101), holds the
    percentiles of the failures' x.
    """

    full: Ages
    coarse: Ages
    log_reference: Floats
    offset: Floats
    quantiles: Floats

    @classmethod
    def of(cls, rows: pl.DataFrame, groups: int) -> "Data":
        """Every group has a failure, and a unit known to have worked."""
        index, reference = rows["index"].to_numpy(), np.zeros(groups)
        np.maximum.at(reference, index, np.fmax(rows["lower"].to_numpy(), rows["upper"].to_numpy()))
        rows = rows.with_columns(
            reference=reference[index],
            late=(ENTRY > 0).any().over("index"),
            width=((UPPER - LOWER) / LOWER.abs()).log1p().clip(EXACT, FROM_ZERO),
        )

        def at(age: pl.Expr, count: pl.Expr, chosen: pl.Expr) -> pl.DataFrame:
            x = (age / pl.col("reference")).log()
            return rows.filter(chosen).select("index", "late", "width", count=count, x=x)

        failed = at(UPPER, COUNT, FAILED)
        # A row with a count of 0 makes sure that a group with no survivor still has a block.
        survived = pl.concat(
            [
                at(LOWER, COUNT, ~FAILED & (LOWER > ENTRY)),
                at(ENTRY, -COUNT, (ENTRY > 0) & (FAILED | (LOWER > ENTRY))),
                at(UPPER, COUNT * 0, FAILED).unique("index", keep="first"),
            ]
        )
        survived = (
            survived.group_by("index", "late", "x")
            .agg(COUNT.sum().round_sig_figs(12), width=pl.lit(0.0))
            .sort("index", "x")
        )
        failed = failed.with_columns(middle=X - WIDTH.clip(upper_bound=1.4) / 2)
        failed = failed.sort("index", "middle", "width", "count")
        exact = rows.select(pl.when(LOWER == UPPER).then(COUNT * (UPPER * EXACT).log()))
        return cls(
            Ages(Blocks.of(failed, groups), Blocks.of(survived, groups)),
            Ages(
                Blocks.of(_binned(failed, 2 * BLOCK), groups),
                Blocks.of(_binned(survived, BLOCK), groups),
            ),
            np.log(reference),
            -_totals(index, exact, groups),
            _quantiles(failed),
        )


def merged(rows: pl.DataFrame) -> pl.DataFrame:
    """Merges repeated rows into one with a count, so that both forms give identical sums."""
    keys = ["index", "lower", "upper", "entry"]
    return rows.group_by(keys).agg(COUNT.sum().round_sig_figs(12)).sort(keys)


def spread_ties(rows: pl.DataFrame, groups: int) -> tuple[pl.DataFrame, Floats, Floats]:
    """Widens exact ages into intervals, in the groups where failures share an exact age.

    Ties show that ages were rounded, and a population could otherwise collapse onto one tied
    age. Each age becomes `age ± step / 2`, where the step is the smallest gap between distinct
    ages.

    Returns the rows and two arrays of shape (groups,): the step, NaN without ties, and
    `-sum(count * log(upper - lower))`. Added to the log-likelihood, this makes it comparable
    with that of exact ages.
    """
    exact, gap = LOWER == UPPER, (UPPER - UPPER.shift(fill_value=0.0)).over("index")
    distinct = pl.col("gap") > SAME_AGE * UPPER
    steps = (
        rows.filter(exact)
        .with_columns(gap=gap)
        .group_by("index")
        .agg(step=pl.col("gap").filter(distinct).min(), tied=(~distinct | (COUNT > 1)).any())
        .filter("tied")
    )
    step = np.full(groups, np.nan)
    step[steps["index"].to_numpy()] = steps["step"].to_numpy()
    index = rows["index"].to_numpy()
    half = pl.when(exact).then(pl.Series(step[index] / 2).fill_nan(0.0)).otherwise(0.0)
    rows = rows.with_columns(
        lower=pl.max_horizontal(LOWER - half, ENTRY), upper=UPPER + half, widened=half > 0
    )
    term = pl.when("widened").then(COUNT * (UPPER - LOWER).log()).otherwise(0.0)
    offset = -_totals(index, rows.select(term), groups)
    return rows.drop("widened"), step, offset


def _binned(rows: pl.DataFrame, bins: int) -> pl.DataFrame:
    """Merges neighbouring rows into bins, which are finer at both ends, to try starts cheaply.

    Groups with late entry are not binned, because their entries and exits would no longer
    cancel.
    """
    rank, size = pl.int_range(pl.len()).over("index"), pl.len().over("index")
    share = ((rank + 0.5) / size).sqrt().arcsin() * 2 / np.pi
    kept = pl.col("late") | (size <= bins)
    rows = rows.with_columns(bin=pl.when(kept).then(rank).otherwise((share * bins).floor()))
    key = rows.select(pl.struct("index", "bin", WIDTH == FROM_ZERO).rank("dense") - 1)
    bin_of, count = key.to_series().to_numpy().astype(np.intp), rows["count"].to_numpy()
    weight = np.abs(count) + 1e-9

    def mean(values: Floats) -> Floats:
        return np.bincount(bin_of, weight * values) / np.bincount(bin_of, weight)

    x, width = rows["x"].to_numpy(), rows["width"].to_numpy()
    centre, own = mean(x), mean(width)
    wide = np.sqrt(own**2 + 12 * mean((x - centre[bin_of]) ** 2)) * (own > 0)
    index = np.zeros(centre.size, np.int64)
    index[bin_of] = rows["index"].to_numpy()
    columns = {"count": np.bincount(bin_of, count), "x": centre + (wide - own) / 2, "width": wide}
    return pl.DataFrame({"index": index, **columns})


def _quantiles(failed: pl.DataFrame) -> Floats:
    # The odd shift keeps a share from falling on a percent, where rounding would pick the row.
    share = (COUNT.cum_sum() / COUNT.sum()).over("index")
    position = failed.select(2 * INDEX + share + 1.234e-7).to_series().to_numpy()
    wanted = 2 * np.unique(failed["index"].to_numpy())[:, None] + np.linspace(0, 1, 101)
    return failed["middle"].to_numpy()[np.searchsorted(position, wanted)]


def _totals(index: Indices, column: pl.DataFrame, groups: int) -> Floats:
    return np.bincount(index, column.to_series().fill_null(0).to_numpy(), groups).astype(np.float64)


def _ranks(sizes: Indices) -> Indices:
    return np.arange(sizes.sum()) - np.repeat(np.cumsum(sizes) - sizes, sizes)
