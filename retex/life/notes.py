"""What a reader must know about each fit, in words."""

import polars as pl

from retex.life.weibull.maximum import Outcome

FEW_FAILURES = 10

REASONS = {
    Outcome.NO_FAILURE: "No failure, so no law can be fitted.",
    Outcome.NO_SURVIVAL: "No finite maximum: no unit is known to have worked for any time.",
    Outcome.ONE_AGE: (
        "No finite maximum: no unit is known to have outlived a failure, so the shape is unknown."
    ),
    Outcome.SHAPE_TO_ZERO: "No finite maximum: the likelihood is highest as beta falls to 0.",
    Outcome.SHAPE_TO_INFINITY: "No finite maximum: the likelihood is highest as beta grows.",
}


def note(*, bounds: bool) -> pl.Expr:
    """The `note` column, from a group's summary, outcome and figures."""
    faulty, fitted = pl.col("fault").is_not_null(), pl.col("beta").is_not_null()
    reasons = {int(outcome): reason for outcome, reason in REASONS.items()}
    unbounded = pl.any_horizontal(pl.col("^(beta|eta)_(lower|upper)$").is_null())
    sentences = [
        pl.when(faulty)
        .then(pl.format("Not fitted: mend {} faulty row(s). One has {}.", "faulty_rows", "fault"))
        .otherwise(pl.col("outcome").replace_strict(reasons, default=None, return_dtype=pl.String)),
        pl.when(~fitted & pl.col("fixed_eta_lower").is_not_null()).then(
            pl.format("A fixed shape of {} (Weibayes) is offered instead.", "fixed_beta")
        ),
        pl.when(fitted & (pl.col("failures") < FEW_FAILURES)).then(
            pl.lit(f"Fewer than {FEW_FAILURES} failures: use with caution, beta tends to be high.")
        ),
        pl.when(fitted & pl.col("eta").is_null()).then(
            pl.lit("Beta is so near 0 that eta is beyond the range of numbers.")
        ),
        pl.when(fitted & unbounded & pl.lit(bounds)).then(
            pl.lit("An empty bound means that the data set no limit on that side.")
        ),
        pl.when(pl.col("at_zero") & ~faulty).then(
            pl.lit("Failures at age 0 are taken as within the first unit of time, (0, 1].")
        ),
    ]
    return pl.concat_str(sentences, separator=" ", ignore_nulls=True).replace("", None)
