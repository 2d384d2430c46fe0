"""Takes a code from the first source that gives one, the classifier last."""

from typing import NamedTuple

import polars as pl

from retex.errors import InputError
from retex.text import label_texts

PEOPLE = ("review", "person")
SOURCES = (*PEOPLE, "reliability_code", "machine_report", "rules", "classifier")
# A text must multiply the odds of its code by this much. Otherwise the commonest code would be
# given to texts that say nothing, and would flatter the rates.
_LEAST_EVIDENCE = 5


class Offer(NamedTuple):
    """The code that one source gives, empty where it gives none."""

    source: str
    code: pl.Expr
    evidence: pl.Expr


def first_of(name: str, *offers: Offer) -> list[pl.Expr]:
    """The columns `name`, `name_source` and `name_evidence`."""
    given = [(pl.when(offer.code.is_not_null()), offer) for offer in offers]
    return [
        pl.coalesce(offer.code for offer in offers).alias(name),
        pl.coalesce(when.then(pl.lit(one.source)) for when, one in given).alias(f"{name}_source"),
        pl.coalesce(when.then(one.evidence) for when, one in given).alias(f"{name}_evidence"),
    ]


def classify(
    rows: pl.DataFrame, name: str, among: pl.Expr, min_confidence: float
) -> tuple[pl.DataFrame, str | None]:
    """Fills in the code `name` for the rows `among`, from similar findings that people have
    coded.

    Adds suggested_`name` and `name`_confidence. Also returns why the classifier could not learn,
    if it was needed.
    """
    code, source, guess = pl.col(name), pl.col(f"{name}_source"), f"suggested_{name}"
    sureness = f"{name}_confidence"
    readable = among & pl.col("finding").is_not_null()
    wanted = readable & code.is_null()
    texts = rows.filter(wanted)["finding"].unique().sort()
    schema = {"text": pl.String, "label": pl.String, "confidence": pl.Float64}
    labels, obstacle = pl.DataFrame(schema=schema | {"needs_review": pl.Boolean}), None
    if len(texts):
        examples = rows.filter(readable, source.is_in(PEOPLE)).select(text="finding", label=name)
        try:
            labels = label_texts(examples, texts, min_confidence=min_confidence)
        except InputError as error:
            obstacle = error.cause
    # The classifier learns vague findings from the code "unknown", but never assigns that code.
    accepted = wanted & ~pl.col("doubted") & (pl.col(guess) != "unknown")
    taught = rows.filter(readable, source.is_in(PEOPLE))[name]
    shares = dict(taught.value_counts(normalize=True).rows())
    usual = pl.col(guess).replace_strict(shares, default=0.0, return_dtype=pl.Float64)
    accepted &= pl.col(sureness) * (1 - usual) >= _LEAST_EVIDENCE * usual * (1 - pl.col(sureness))
    evidence = pl.format("like findings that people coded, at {}", pl.col(sureness).round(2))
    labels = labels.select(
        pl.col("label").alias(guess),
        pl.col("confidence").alias(sureness),
        finding="text",
        doubted="needs_review",
    )
    rows = rows.join(labels, on="finding", how="left", maintain_order="left").with_columns(
        pl.when(wanted).then(pl.col(guess, sureness)),
        pl.when(accepted).then(guess).otherwise(code).alias(name),
        pl.when(accepted).then(pl.lit("classifier")).otherwise(source).alias(f"{name}_source"),
        pl.when(accepted).then(evidence).otherwise(f"{name}_evidence").alias(f"{name}_evidence"),
    )
    return rows.drop("doubted"), obstacle
