"""Which blocks enter the library."""

import numpy as np
import polars as pl
from numpy.typing import NDArray

VALIDATED, REVIEW, POOLED = "validated", "review", "pooled"
MISFIT = "The law fails the test of fit."
BARELY_PASSES = (
    "The law failed the test of fit lately, and has yet to pass it clearly and for long."
)
_DECIDED = {"keep": VALIDATED, "pool": POOLED}


def choose_status(
    failures: NDArray,
    has_law: NDArray,
    misfit: NDArray,
    misfit_lately: NDArray,
    validated_failures: int,
    review_failures: int,
) -> tuple[NDArray, NDArray]:
    """Each block's status, and the reason: empty for a validated block."""
    rules = [
        (failures < review_failures, POOLED, f"Fewer than {review_failures} failures."),
        (failures < validated_failures, REVIEW, f"Fewer than {validated_failures} failures."),
        (~has_law, REVIEW, "No law could be fitted."),
        (misfit, REVIEW, MISFIT),
        (misfit_lately, REVIEW, BARELY_PASSES),
    ]
    conditions, statuses, reasons = zip(*rules, strict=True)
    return np.select(conditions, statuses, VALIDATED), np.select(conditions, reasons, "")


def with_doubts(status: NDArray, reason: NDArray, doubt: NDArray) -> tuple[NDArray, NDArray]:
    """A block whose `doubt` is not empty has it in its reason, and is not validated."""
    status = np.where((doubt != "") & (status == VALIDATED), REVIEW, status)
    return status, np.char.strip(np.char.add(np.char.add(reason, " "), doubt))


def apply_decisions(
    rows: pl.DataFrame, decisions: pl.DataFrame | None, by: list[str]
) -> pl.DataFrame:
    """Settles the blocks under review, and adds `decided`, the sentence that says so."""
    names = [*by, "decision", "reason", "reviewer"]
    known = [pl.DataFrame(schema=dict.fromkeys(names, pl.String))]
    known += [] if decisions is None else [decisions]
    decisions = pl.concat(known, how="diagonal_relaxed").select(names)
    if not decisions["decision"].is_in(list(_DECIDED)).fill_null(False).all():
        raise ValueError('a decision must be "keep" or "pool"')
    wanted = pl.col("decision").replace_strict(_DECIDED, default=None, return_dtype=pl.String)
    # With no exposure there is no law to keep.
    has_figures = pl.col("oldest_age_months").is_not_null()
    applies = (pl.col("status") == REVIEW) & ((wanted == POOLED) | has_figures)
    verb = pl.when(decision="keep").then(pl.lit("Kept")).otherwise(pl.lit("Pooled"))
    reason = pl.col("reason").str.strip_chars_end(". 。")
    sentence = pl.concat_str(
        pl.format("{} on review", verb),
        pl.format(" by {}", "reviewer"),
        pl.format(": {}", reason),
        pl.lit("."),
        ignore_nulls=True,
    )
    return (
        rows.join(decisions, on=by, how="left", validate="1:1", maintain_order="left")
        .with_columns(
            status=pl.when(applies & wanted.is_not_null()).then(wanted).otherwise("status"),
            decided=pl.when(wanted.is_null())
            .then(None)
            .when(applies)
            .then(sentence)
            .when(wanted != pl.col("status"))
            .then(pl.format("The decision to {} it does not apply.", "decision")),
        )
        .drop("decision", "reason", "reviewer")
    )
