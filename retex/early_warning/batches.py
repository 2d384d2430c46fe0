"""Watches batches to the end of warranty: in all claims, and in the analyses of each finding.

The words are those of `windows`. A window is tested every month. If it is high beyond chance and
the usual scatter, those of its members raise an alarm that are clearly more like it than like
their reference. So months and projects lend each other evidence, and a sound neighbour stays out.
"""

from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray
from scipy import special

from retex.early_warning.limits import least_count, score
from retex.early_warning.scatter import (
    Pairs,
    Scatter,
    of_a_part,
    posterior,
    scattered_score,
    variance,
)
from retex.early_warning.windows import LEAST_RATIO, WIDTHS, Series, high_windows, sums_before
from retex.forecast.layout import membership, ratio

# The budget is split between claims and findings, between widths, and between alone and pooled.
_FAMILIES = 2 * len(WIDTHS) * 2
# The looks at a window overlap, and so do the windows. Together, the looks raise as many false
# alarms as this many independent tests would, or fewer. Findings are few, so their counts seldom
# use all that a test allows, and their sample is never taken to be smaller than usual.
_LOOKS_AT_CLAIMS, _LOOKS_AT_FINDINGS = 8, 1
# A member's count must be this many times as likely at its window's rate as at its reference's.
_MEMBER_ODDS = 50
# A window lends evidence only if it has this score without its strongest member.
_SCORE_OF_THE_REST = 3.0
_WINDOW = ["pooled", "unit", "first", "width", "now"]
# The scatter is worked out for this many series at a time, to bound the memory.
_CHUNK = 256


@dataclass(frozen=True)
class Rules:
    """`budget` has shape (months,): the chance of a false alarm allowed to a project's month."""

    budget: NDArray
    scatter: Scatter
    reference_months: int = 12
    tolerated_ratio: float = 1.0


@dataclass(frozen=True)
class Sample:
    """How the parts behind series of findings were chosen.

    `analysed` has shape (projects, months, looks). `due` is what it would be if all the months
    were sampled alike. `findings`, of shape (projects, calendar months), counts the findings that
    the project's product had had by then, which share the budget.
    """

    analysed: NDArray
    due: NDArray
    findings: NDArray


def watch_batches(series: Series, rules: Rules, sample: Sample | None = None) -> pl.DataFrame:
    """One row per `series` and `month` that raises an alarm, with the calendar month `now` when it
    first does, and its window then: `first`, `last`, `projects`, `observed`, `expected`, `limit`
    and `score`."""
    level = rules.budget.max() * _share(sample)
    levels = np.array([level, level * np.bincount(series.pool, minlength=1).max()])
    alone, pooled = -special.ndtri(levels.clip(max=0.01))
    members = high_windows(series, rules.reference_months, (alone, pooled))
    windows, members = _sum_up(_compared(members, series, rules, sample))
    windows = _tested(windows, series, rules, sample)
    members = members.join(windows, on=_WINDOW, suffix="_in_all", maintain_order="left")
    return (
        _blamed(members, series, rules)
        .sort("series", "month", "now", -pl.col("score"), *_WINDOW)
        .unique(["series", "month"], keep="first", maintain_order=True)
        .select(
            *("series", "month", "now", "first", "last", "projects", "limit", "score"),
            observed="observed_in_all",
            expected=pl.col("expected_in_all") / rules.tolerated_ratio,
        )
    )


def _share(sample: Sample | None) -> float:
    return 1 / _FAMILIES / (_LOOKS_AT_FINDINGS if sample else _LOOKS_AT_CLAIMS)


def _compared(
    members: pl.DataFrame, series: Series, rules: Rules, sample: Sample | None
) -> pl.DataFrame:
    """Adds each member's `odds` against its reference, the number of `references`, and the parts
    `analysed` and `due` to be. A member's `expected` then includes the tolerated ratio."""
    own, month, first, now = members["series", "month", "first", "now"].to_numpy().T
    project, look = series.project[own], (now - month).clip(max=series.counts.shape[2] - 1)

    def own_and_before(values: NDArray) -> tuple[NDArray, NDArray]:
        running = values.cumsum(axis=2)
        before = sums_before(running, rules.reference_months)
        return running[project, month, look], before[project, first, look]

    exposure, base = own_and_before(series.exposure)
    squares = sums_before(series.exposure.cumsum(axis=2) ** 2, rules.reference_months)
    analysed = due = np.zeros(own.size)
    if sample:
        (analysed, usual), (due, usual_due) = map(own_and_before, (sample.analysed, sample.due))
        due = due * (usual + 1) / (usual_due + 1)
    return members.with_columns(
        expected=pl.col("expected") * rules.tolerated_ratio,
        project=project,
        odds=rules.tolerated_ratio * ratio(exposure, base).clip(1e-9),
        references=ratio(base**2, squares[project, first, look]).clip(1),
        analysed=analysed,
        due=due,
    )


def _sum_up(members: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The windows, and their members. A window whose parts were returned more often than those of
    its reference, as when a supplier asks for them, is expected to show more of every finding."""
    run = members.select(pl.struct(_WINDOW).rle_id()).to_series().to_numpy()
    starts = np.flatnonzero(np.diff(run, prepend=-1))

    def total(values: pl.Expr) -> NDArray:
        return np.bincount(run, members.select(values).to_series().to_numpy(), starts.size)

    keener = ((total(pl.col("analysed")) + 1) / (total(pl.col("due")) + 1)).clip(1)
    members = members.with_columns(pl.col("expected", "odds") * pl.Series(keener[run]))
    size = pl.col("observed") + pl.col("expected")
    place = pl.col("month") - pl.col("first")
    sizes = np.array([total(size * (place == each)) for each in range(max(WIDTHS))])
    months = (sizes > 0).sum(axis=0)
    new_series = pl.struct(*_WINDOW, "series").ne_missing(pl.struct(*_WINDOW, "series").shift())
    dues = np.array([total(pl.col("expected") * (place == each)) for each in range(max(WIDTHS))])
    windows = members[starts].select(*_WINDOW, "project")
    return windows.with_columns(
        last=pl.col("first") + len(sizes) - 1 - (sizes[::-1] > 0).argmax(axis=0),
        observed=total(pl.col("observed")),
        expected=total(pl.col("expected")),
        # The months of a window share one reference, so their odds add up.
        odds=months * total(size * pl.col("odds")) / total(size),
        projects=total(new_series.cast(pl.Float64)).astype(int),
        # The variance of the window's log ratio, for each unit of that of one month.
        spread=np.maximum(ratio((dues**2).sum(axis=0), dues.sum(axis=0) ** 2), 1 / months)
        + total(size / pl.col("references")) / total(size),
    ).filter((pl.col("pooled") == 0) | (pl.col("projects") > 1)), members


def _tested(
    windows: pl.DataFrame, series: Series, rules: Rules, sample: Sample | None
) -> pl.DataFrame:
    """The windows that reach their `limit`, with their `score` and the `scatter` allowed for."""
    project, first, now, projects = windows["project", "first", "now", "projects"].to_numpy().T
    level = rules.budget[first] * projects * _share(sample)
    if sample:
        level = level / sample.findings[project, now.clip(max=sample.findings.shape[1] - 1)].clip(1)
    windows = windows.with_columns(needed=-special.ndtri(level.clip(max=0.01)))
    count, due, odds, needed = windows["observed", "expected", "odds", "needed"].to_numpy().T
    windows = windows.filter(
        (score(count, due / odds, odds, 0) >= needed) & (count >= LEAST_RATIO * due)
    )
    belief = _scatter(windows, series, rules, sample)

    def scored(rows: pl.DataFrame, count: NDArray) -> NDArray:
        due, odds, spread = rows["expected", "odds", "spread"].to_numpy().T
        return scattered_score(count, due / odds, odds, spread, belief) * (
            count >= LEAST_RATIO * due
        )

    scores = scored(windows, windows["observed"].to_numpy())
    passes = scores >= windows["needed"].to_numpy()
    windows = windows.with_columns(score=scores, scatter=variance(belief)).filter(passes)
    belief = belief[passes]
    needed, count = windows["needed", "observed"].to_numpy().T
    limit = least_count(lambda each: scored(windows, each) >= needed, np.zeros_like(count), count)
    return windows.with_columns(limit=limit)


def _scatter(windows: pl.DataFrame, series: Series, rules: Rules, sample: Sample | None) -> NDArray:
    """For each window, the posterior of the scatter of its series or pool. That of a finding
    borrows from that of all claims. A pool's is its own, since projects may scatter together."""
    pooled, unit, project, *when = windows[
        "pooled", "unit", "project", "first", "width", "now"
    ].to_numpy().T  # fmt: skip
    belief = rules.scatter.belief(project, *when)
    if sample:
        belief = of_a_part(belief)
    size, shape = len(series.counts), series.counts.shape[1:]
    asked = np.flatnonzero((pooled > 0) | (sample is not None))
    units, which = np.unique((unit + size * pooled)[asked], return_inverse=True)
    for start in range(0, units.size, _CHUNK):
        chunk = units[start : start + _CHUNK]
        row, member = np.nonzero(
            (chunk[:, None] == np.arange(size)) | (chunk[:, None] == size + series.pool)
        )
        sums = membership(row)
        counts, exposure = (
            (sums @ each.reshape(member.size, -1)).reshape(-1, *shape)
            for each in (series.counts[member], series.exposure[series.project[member]])
        )
        here = (which >= start) & (which < start + _CHUNK)
        at = asked[here]
        own = Pairs.of(counts, exposure).without(which[here] - start, *(each[at] for each in when))
        belief[at] = posterior(own, belief[at])
    return belief


def _blamed(members: pl.DataFrame, series: Series, rules: Rules) -> pl.DataFrame:
    """The members that are clearly part of what makes their window high."""
    project, month, now = members["project", "month", "now"].to_numpy().T
    own = variance(rules.scatter.belief(project, month, np.ones_like(month), now))
    count, due, odds, scatter = members["observed", "expected", "odds", "scatter"].to_numpy().T
    scatter = np.maximum(scatter, own) * (1 + 1 / members["references"].to_numpy())
    members = members.with_columns(own_score=score(count, due / odds, odds, scatter))
    strongest = pl.col("own_score").arg_max()
    rest = members.select(
        *(
            (pl.col(f"{name}_in_all") - pl.col(name).get(strongest).over(_WINDOW)).clip(0)
            for name in ("observed", "expected")
        ),
        "odds_in_all",
        pl.col("spread") * pl.col("scatter"),
    )
    others, others_due, all_odds, spread = rest.to_numpy().T
    lends = score(others, others_due / all_odds, all_odds, spread) >= _SCORE_OF_THE_REST
    # The rates are steadied by half a count, since the reference may have had none.
    due = np.maximum(due, odds / 2)
    rise = np.maximum(others / np.maximum(others_due, all_odds / 2), LEAST_RATIO)
    evidence = (count * np.log(rise) - due * (rise - 1)) / (
        1 + odds + np.sqrt(count * due) * scatter
    )
    leads = (pl.int_range(pl.len()) == strongest).over(_WINDOW)
    return members.filter(leads | pl.Series(lends & (evidence >= np.log(_MEMBER_ODDS))))
