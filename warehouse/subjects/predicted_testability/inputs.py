"""Matches the staged FMECA, coverage and tests, and accounts for the rows that are not used."""

import polars as pl

from warehouse.core.journal import Journal, counted, listed
from warehouse.core.names import fold, fold_expr
from warehouse.core.run import Run, scan_parquet
from warehouse.ingest.raw import raw_parts
from warehouse.ingest.staging.spelling import one_spelling

_FAILURE, _TEST = ["equipment", "failure_id"], ["equipment", "test_id"]
# Words that mean "none". If they were read as names, they would count as a test that detects the
# failure or as a part to which it is isolated.
_NOTHING = (
    r"(?i)^([-–—?/\s]*|n/?a|null|none|no|non|aucune?|n[ée]ant|sans|tbd|unknown|inconnue?|无)$"
)
_EVERY_PHASE = ["all", "any", "all phases", "tout", "tous", "toutes", "toutes phases", "*", "全部"]


def _unless_nothing(name: str) -> pl.Expr:
    return pl.when(~pl.col(name).str.contains(_NOTHING)).then(name)


def matched(
    failures: pl.DataFrame, coverage: pl.DataFrame, tests: pl.DataFrame, run: Run, journal: Journal
) -> tuple[pl.DataFrame, pl.DataFrame, pl.DataFrame]:
    """The three tables, as `predict_testability` takes them."""
    matrices = _matrices(run)
    coverage = _current(coverage, matrices, run, journal)
    coverage = _of_known_failures(coverage, failures, journal)
    coverage = _one_test_a_row(coverage, tests, list(matrices))

    other = failures.filter(pl.col("cause") != "hardware")
    reason = pl.format("its cause is {}, and only hardware failures count", "cause")
    journal.set_aside("failures", other.with_columns(reason=reason), "excluded")
    strays = tests.join(failures, on="equipment", how="anti")
    reason = pl.lit("its equipment has no FMECA")
    journal.set_aside("tests", strays.with_columns(reason=reason), "excluded")

    if (bare := failures.join(coverage, on="equipment", how="anti")).height:
        journal.warn(
            "no_test_coverage",
            f"No test covers {listed(bare['equipment'].unique().sort())}, whose detection is"
            " therefore 0. Check the equipment's name in test_coverage.",
        )
    unlisted = coverage.select(_TEST).unique().join(tests, on=_TEST, how="anti").sort(_TEST)
    if tests.height and unlisted.height:
        names = unlisted.select(pl.concat_str(_TEST, separator=" ")).to_series()
        journal.warn(
            "tests_not_listed",
            f"Taken as built in, at every level and phase, since tests does not list them:"
            f" {listed(names)}. Add those that are not.",
        )
    failures = failures.with_columns(map(_unless_nothing, ("sub_unit", "component")))
    return failures, coverage, _with_phases(tests)


def _matrices(run: Run) -> dict[str, list[str]]:
    """The tests of each file of coverage that is a matrix."""
    accounts = {part.file: part.understood() for part in raw_parts(run, "test_coverage")}
    return {file: one["matrix"]["tests"] for file, one in accounts.items() if "matrix" in one}


def _current(
    coverage: pl.DataFrame, matrices: dict[str, list[str]], run: Run, journal: Journal
) -> pl.DataFrame:
    """Excludes the coverage from earlier files that a later matrix leaves blank."""
    parts, key = raw_parts(run, "test_coverage"), [fold_expr(pl.col(name)) for name in _FAILURE]
    for at, part in enumerate(parts):
        if not at or part.file not in matrices:
            continue
        tests = [fold(test) for test in matrices[part.file]]
        stale = coverage.filter(
            pl.col("file").is_in([one.file for one in parts[:at]]),
            fold_expr(pl.col("test_id")).is_in(tests),
        ).join(scan_parquet(part.path).select(_FAILURE).unique().collect(), on=key, how="semi")
        reason = pl.lit(f"the later matrix {part.file} does not have this mark")
        journal.set_aside("test_coverage", stale.with_columns(reason=reason), "excluded")
        coverage = coverage.join(stale, on="row_id", how="anti")
    return coverage


def _of_known_failures(
    coverage: pl.DataFrame, failures: pl.DataFrame, journal: Journal
) -> pl.DataFrame:
    unknown = coverage.join(failures, on=_FAILURE, how="anti").sort("row_id")
    if unknown.height:
        rejected = unknown.with_columns(
            reason=pl.lit("failure_id: unknown failure, not among this equipment's failures"),
            column_name=pl.lit("failure_id"),
            value="failure_id",
        )
        journal.set_aside("test_coverage", rejected, "rejected")
        journal.warn(
            "unknown_failure",
            f"Rejected {counted(unknown.height, 'row')} of test_coverage whose failure is not in"
            f" the FMECA, or was rejected there: {listed(unknown['failure_id'].unique().sort())}"
            f" (first: {unknown['file'][0]}, line {unknown['line'][0]}). Mend either table.",
        )
    return coverage.join(failures, on=_FAILURE, how="semi")


def _one_test_a_row(
    coverage: pl.DataFrame, tests: pl.DataFrame, matrices: list[str]
) -> pl.DataFrame:
    """Splits cells that list several tests.

    A matrix's headings and the names in the table tests are never split.
    """
    several = coverage.filter(
        pl.col("test_id").str.contains(r"[,;\n，、]"), ~pl.col("file").is_in(matrices)
    ).join(tests, on=_TEST, how="anti")
    cells = pl.col("test_id").str.extract_all(r"[^,;\n，、]+")
    split = several.with_columns(cells).explode("test_id")
    rows = pl.concat([coverage.join(several, on="row_id", how="anti"), split]).sort("row_id")
    # Staging unified the spelling of whole cells only, so the split names need it again.
    written = pl.concat([tests["test_id"], rows["test_id"]]).unique(maintain_order=True).to_frame()
    spellings = written.with_columns(pl.col("test_id").str.strip_chars()).select(
        one_spelling(_unless_nothing("test_id"))
    )
    spelt = pl.col("test_id").replace(written.to_series(), spellings.to_series())
    return rows.select(*_FAILURE, spelt).drop_nulls()


def _with_phases(tests: pl.DataFrame) -> pl.DataFrame:
    """Splits each test's phases into a list, matched whatever their case.

    A slash separates phases, except after a single letter, as in T/O.
    """
    names = pl.col("phase").str.replace_all(r"(\w\w|\s)/", "$1,").str.extract_all(r"[^,;|+\n，、]+")
    folded = fold_expr(pl.col("phase"))
    phases = (
        tests.sort("row_id")
        .select("row_id", names)
        .explode("phase")
        .with_columns(pl.col("phase").str.strip_chars())
        .filter(_unless_nothing("phase").is_not_null())
        .filter(~folded.is_in(_EVERY_PHASE).any().over("row_id"))
        .with_columns(phases=pl.col("phase").first().over(folded))
        .group_by("row_id")
        .agg("phases")
    )
    return tests.join(phases, on="row_id", how="left").select(
        *_TEST, "built_in", pl.col("level").cast(pl.Int64), "phases"
    )
