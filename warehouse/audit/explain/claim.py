"""Explains one claim: where it was delivered, and whether it counts."""

from collections.abc import Mapping

import polars as pl

from warehouse.audit.explain.claims import FACTS
from warehouse.audit.explain.record import Record, Section
from warehouse.audit.explain.selection import matching


def explain_claim(record: Record, claim_id: str, where: Mapping[str, str]) -> list[Section]:
    """No section if no claim has this id. Several customers may have used it."""
    if not record.has(FACTS):
        return []
    claims = record.read(FACTS, pl.col("claim_id").is_in([claim_id, claim_id.strip().upper()]))
    if claims.is_empty():
        return []
    products = record.scan("dim_projects").select("project", "product")
    claims = matching(claims.lazy().join(products, on="project"), FACTS, where).collect()
    place = ["file", "sheet", "line"]
    failures = record.scan("failure_rows").join(
        claims.lazy(),
        left_on=[f"claim_{name}" for name in place],
        right_on=place,
        how="semi",
        nulls_equal=True,
    )
    analyses = failures.select("component", "technology", "in_library", "left_out_as", *place)
    analyses_found = analyses.collect()
    files = pl.col("file").is_in([*claims["file"], *analyses_found["file"]])
    return [
        record.heading(),
        Section("claim", "The claim as published", claims),
        Section("failures", "The analysis of its failure, and its block", analyses_found),
        record.listed_files(record.read("deliveries", files)),
    ]
