"""Software error analysis (AEEL): the modules to analyse first, and what remains to analyse."""

from collections.abc import Sequence
from dataclasses import dataclass

import polars as pl

from retex.errors import InputError

MODULE = ["software", "module"]
FUNCTION = ["software", "function"]
LINK = ["software", "module", "function"]

_NAMES = {"software": pl.String, "function": pl.String}
_SCORES = pl.Schema({**_NAMES, "theme": pl.String, "score": pl.Float64})
_MODULES = pl.Schema({**_NAMES, "module": pl.String, "size": pl.Float64})
_LINES = pl.Schema({**_NAMES, "module": pl.String, "severity": pl.Int64, "measure": pl.String})
# So that 0.1 + 0.2 ties with 0.3.
_DECIMALS = 9


@dataclass(frozen=True)
class SoftwareAnalysis:
    """The rows of the tables aeel_ranking, aeel_summary and aeel_uncovered."""

    ranking: pl.DataFrame
    summary: pl.DataFrame
    uncovered: pl.DataFrame


def rank_modules(scores: pl.DataFrame, modules: pl.DataFrame) -> pl.DataFrame:
    """One row per software, theme and module, by the sum of the scores of its functions.

    `scores` has function, theme and score; `modules` has module, function and perhaps size. Both
    may have software. Ties go to the larger module, then to the one with more functions.
    """
    scores, links = _scores(scores), _links(modules)
    themes = scores.select("software", "theme").unique()
    score = pl.col("score")
    order = ["software", "theme", "score_sum", "size", "functions", "module"]
    return (
        links.join(themes, on="software", nulls_equal=True)
        .join(scores, on=[*FUNCTION, "theme"], how="left", nulls_equal=True)
        .group_by("software", "theme", "module")
        .agg(
            score_sum=pl.when(score.count() > 0).then(score.sort().sum().round(_DECIMALS)),
            highest_score=score.max(),
            size=pl.col("size").max(),
            functions=pl.col("function").count(),
            unscored_functions=pl.col("function").count() - score.count(),
        )
        .sort(order, descending=[False, False, True, True, True, False], nulls_last=True)
        .with_columns(rank=pl.int_range(1, pl.len() + 1).over("software", "theme"))
    )


def analyse_software(
    scores: pl.DataFrame,
    modules: pl.DataFrame,
    worksheet: pl.DataFrame,
    *,
    critical_score: float = 3,
    critical_sum: float | None = None,
    critical_severity: int = 8,
    critical_themes: Sequence[str] = (),
) -> SoftwareAnalysis:
    """Ranks the modules, and sets the worksheet against the critical ones.

    `worksheet` has a row per error: module, and perhaps software, function, severity and measure.
    Each threshold is critical once reached, on one of `critical_themes` (none: any theme).
    """
    ranking = rank_modules(scores, modules)
    scores, links = _scores(scores), _links(modules)
    lines = _typed(worksheet, _LINES, "worksheet", "module")
    counts = pl.col("theme").is_in(critical_themes) if critical_themes else pl.lit(True)
    reached = pl.col("highest_score") >= critical_score
    if critical_sum is not None:
        reached |= pl.col("score_sum") >= critical_sum
    ranking = ranking.with_columns(critical=(counts & reached).fill_null(False))

    critical = _by_function(scores.filter(counts, pl.col("score") >= critical_score))
    needed = critical.join(links.select(LINK), on=FUNCTION, how="left", nulls_equal=True)
    in_module, anywhere = pl.col("module").is_not_null(), pl.col("module").is_null()
    untouched = pl.concat(
        [
            needed.filter(in_module).join(lines, on=LINK, how="anti", nulls_equal=True),
            needed.filter(anywhere).join(lines, on=FUNCTION, how="anti", nulls_equal=True),
        ]
    )
    summary = _summary(ranking, links, lines, untouched, counts, critical_severity)
    gaps = {
        "module": summary.filter("critical", errors=0).select(*MODULE, "highest_score", "themes"),
        "function": untouched,
        "no_module": _by_function(scores).join(links, on=FUNCTION, how="anti", nulls_equal=True),
    }
    uncovered = (
        pl.concat(
            [rows.with_columns(gap=pl.lit(gap)) for gap, rows in gaps.items()], how="diagonal"
        )
        .sort("software", -pl.col("highest_score"), "module", "function", "gap")
        .with_columns(rank=pl.int_range(1, pl.len() + 1).over("software"))
    )
    return SoftwareAnalysis(ranking, summary, uncovered)


def _summary(
    ranking: pl.DataFrame,
    links: pl.DataFrame,
    lines: pl.DataFrame,
    untouched: pl.DataFrame,
    counts: pl.Expr,
    critical_severity: int,
) -> pl.DataFrame:
    severe = pl.col("severity") >= critical_severity
    parts = [
        links.group_by(MODULE).agg(pl.col("size").max(), functions=pl.col("function").count()),
        ranking.filter(counts)
        .group_by(MODULE)
        .agg(
            pl.col("highest_score").max(),
            highest_sum=pl.col("score_sum").max(),
            themes=pl.when(pl.col("critical").any()).then(
                pl.col("theme").filter("critical").sort().str.join(", ")
            ),
        ),
        lines.group_by(MODULE).agg(
            errors=pl.len(),
            highest_severity=pl.col("severity").max(),
            critical_errors=severe.sum(),
            critical_errors_without_measure=(severe & pl.col("measure").is_null()).sum(),
            unrated_errors=pl.col("severity").null_count(),
        ),
        untouched.group_by(MODULE).agg(uncovered_functions=pl.len()),
    ]
    rows = pl.concat([links.select(MODULE), lines.select(MODULE)]).unique()
    for part in parts:
        rows = rows.join(part, on=MODULE, how="left", nulls_equal=True)
    order = ["critical", "highest_severity", "highest_score", "highest_sum", "size", "functions"]
    return (
        rows.with_columns(pl.col("^.*errors.*$", "uncovered_functions").fill_null(0))
        .with_columns(
            critical=pl.col("themes").is_not_null() | (pl.col("critical_errors") > 0),
            coverage=pl.when(errors=0)
            .then(pl.lit("none"))
            .when(pl.col("uncovered_functions") > 0)
            .then(pl.lit("partial"))
            .otherwise(pl.lit("covered")),
        )
        .sort(
            ["software", *order, "module"],
            descending=[False, *[True] * len(order), False],
            nulls_last=True,
        )
        .with_columns(rank=pl.int_range(1, pl.len() + 1).over("software"))
    )


def _by_function(scores: pl.DataFrame) -> pl.DataFrame:
    return scores.group_by(FUNCTION).agg(
        highest_score=pl.col("score").max(), themes=pl.col("theme").sort().str.join(", ")
    )


def _scores(scores: pl.DataFrame) -> pl.DataFrame:
    scores = _typed(scores, _SCORES, "scores", "function", "theme", "score")
    if not (scores["score"].is_finite() & (scores["score"] >= 0)).all():
        raise InputError("a score is negative or not finite", "Score from 0 upwards.")
    twice = scores.filter(pl.struct(*FUNCTION, "theme").is_duplicated())
    if twice.height:
        cause = f"{twice['function'][0]} is scored twice on {twice['theme'][0]}"
        raise InputError(cause, "Keep one score per function and theme.")
    return scores


def _links(modules: pl.DataFrame) -> pl.DataFrame:
    links = _typed(modules, _MODULES, "modules", "module", "function")
    return links.group_by(LINK).agg(pl.col("size").max())


def _typed(rows: pl.DataFrame, schema: pl.Schema, table: str, *needed: str) -> pl.DataFrame:
    for name in needed:
        if rows.height and (name not in rows.columns or rows[name].has_nulls()):
            raise InputError(f"a row of {table} has no {name}", f"Give each row its {name}.")
    given = rows.select(pl.col(name).cast(schema[name]) for name in schema if name in rows.columns)
    return pl.concat([schema.to_frame(), given], how="diagonal")
