"""Everything that a prediction says, computed once for the terminal and for the page."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from retex.systems import Block, Group, Weibull, block_shares, judge_target, predict_reliability
from warehouse.subjects.library.laws import BlockLaw, load_library
from warehouse.tools.predict.system_file import System, read_system

USUAL_AGES_MONTHS = (12.0, 24.0, 36.0, 60.0)
OWN_LAW = "own law, taken as exact"


@dataclass(frozen=True)
class Outcome:
    system: System
    at_ages: pl.DataFrame  # see `curve`
    verdict: dict[str, Any] | None  # the row of judge_target
    share_age_months: float
    # The rows of block_shares, largest first, with each block's name, law and flags. The column
    # `block` joins the name and the law.
    shares: pl.DataFrame
    manifest: dict[str, Any]  # of the release; empty if no block comes from the library
    edition: str | None


def predict_file(
    directory: Path, file: Path, ages_months: Sequence[float] = (), edition: str | None = None
) -> Outcome:
    """Predicts the reliability of the system that `file` describes.

    The blocks' shares are taken at the target's age or, with no target, at the oldest age asked
    for.
    """
    library = functools.cache(lambda: load_library(directory, edition))
    if edition is not None:
        library()
    system = read_system(file, library)
    diagram, target = system.diagram, system.target
    ages = list(ages_months) or sorted(
        {*USUAL_AGES_MONTHS, *([target.age_months] if target else [])}
    )
    at_ages = curve(diagram, ages)
    share_age = target.age_months if target else max(ages) or USUAL_AGES_MONTHS[0]
    verdict = None
    if target:
        verdict = judge_target(diagram, target.reliability, target.age_months).row(0, named=True)
    manifest = library().manifest if library_laws(diagram) else {}
    shares = _shares(diagram, share_age, max(*ages, share_age))
    return Outcome(system, at_ages, verdict, share_age, shares, manifest, edition)


def curve(diagram: Group, ages_months: Sequence[float]) -> pl.DataFrame:
    """The columns of predict_reliability, and whether any block is extrapolated."""
    beyond = np.asarray(ages_months) > oldest_age_months(diagram)
    rows = predict_reliability(diagram, ages_months).with_columns(extrapolated=pl.Series(beyond))
    whole = all(float(age).is_integer() and age < 1e9 for age in ages_months)
    return rows.cast({"age_months": pl.Int64}) if whole else rows


def library_laws(diagram: Group) -> list[BlockLaw]:
    return list(dict.fromkeys(b.law for b in diagram.blocks() if isinstance(b.law, BlockLaw)))


def oldest_age_months(diagram: Group) -> float:
    """The age up to which every library block was observed."""
    ages = [law.row["oldest_age_months"] or 0 for law in library_laws(diagram)]
    return min(ages, default=np.inf)


def describe_law(block: Block) -> str:
    law = block.law
    if isinstance(law, BlockLaw):
        names = (law.component, law.technology, law.product)
        return " · ".join(names[1:] if block.name == law.component else names)
    assert isinstance(law, Weibull)
    if law.beta == 1:
        return f"MTBF {law.eta_months:,.10g} months"
    return f"β {law.beta:g}, η {law.eta_months:,.10g} months"


def _shares(diagram: Group, age_months: float, oldest_asked: float) -> pl.DataFrame:
    """Each block's share of the failures. Blocks with the same name and law are added up."""
    blocks = list(diagram.blocks())
    flags = [
        ", ".join(b.law.flags(oldest_asked)) if isinstance(b.law, BlockLaw) else OWN_LAW
        for b in blocks
    ]
    return (
        block_shares(diagram, age_months)
        .rename({"block": "name"})
        .with_columns(law=pl.Series(map(describe_law, blocks)), flags=pl.Series(flags))
        .group_by("name", "law", "unreliability", "flags", maintain_order=True)
        .agg(
            pl.sum("parts").cast(pl.Int64),
            share=pl.when(pl.col("share").count() > 0).then(pl.sum("share")),
        )
        .with_columns(block=pl.format("{} ({})", "name", "law"))
        .sort("share", descending=True, maintain_order=True)
    )
