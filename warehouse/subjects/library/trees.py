"""Each block's fault tree, the OR of its failure modes, as an Open-PSA file."""

import re
from collections.abc import Iterable, Iterator
from itertools import groupby
from operator import itemgetter
from pathlib import Path
from typing import Any

import polars as pl

from retex.trees.model import BasicEvent, FaultTree, Gate, weibull
from retex.trees.writing import write_open_psa
from retex.units import HOURS_PER_MONTH
from retex.warranty.library.build import THE_OTHERS
from schemas.published.common import BLOCK, NOT_STATED

# Windows allows 260 characters for a whole path, and Linux 255 bytes for a name.
_LONGEST_NAME = 48
_DEVICES = re.compile(r"con|prn|aux|nul|(com|lpt)[\d¹²³]", re.IGNORECASE)


def list_events(library: pl.DataFrame, laws: pl.DataFrame, review_failures: int) -> pl.DataFrame:
    """The rows of tree_events. Only the rows of `laws` whose level is mode are used.

    A mode with too few failures takes its block's shape. All modes have the block's exposure, so
    that mode's hazard is the block's times its share of the failures: eta = block eta * share **
    (-1 / beta).
    """
    failures, own = pl.col("failures"), pl.col("own")
    blocks = library.filter(
        pl.col("component") != THE_OTHERS, pl.col("beta").is_finite(), pl.col("eta_months") > 0
    ).select(*BLOCK, "status", "eta_months", block_beta="beta", block_failures="failures")
    modes = laws.filter(failures > 0, level="mode").select(
        *BLOCK, pl.col("failure_mode").fill_null(NOT_STATED), "failures", "beta", "eta"
    )
    rest = (
        blocks.join(modes.group_by(BLOCK).agg(failures.sum()), on=BLOCK, how="left")
        .select(
            *BLOCK,
            failure_mode=pl.lit(NOT_STATED),
            failures=pl.col("block_failures") - failures.fill_null(0),
            no_mode=failures.is_null(),
        )
        .filter((failures > 0) | pl.col("no_mode"))
    )
    share = (failures / pl.col("block_failures")).fill_nan(1.0)
    events = (
        pl.concat([modes, rest.drop("no_mode")], how="diagonal_relaxed")
        .group_by(*BLOCK, "failure_mode")
        .agg(failures.sum(), pl.when(pl.len() == 1).then(pl.col("beta", "eta").first()))
        .join(blocks, on=BLOCK)
        .with_columns(
            own=(failures >= review_failures)
            & pl.col("eta").is_finite().fill_null(False)
            & (pl.col("status") != "pooled")
        )
        .select(
            *(*BLOCK, "failure_mode", "failures"),
            beta=pl.when(own).then("beta").otherwise("block_beta"),
            eta_months=pl.when(own)
            .then("eta")
            .otherwise(pl.col("eta_months") * share ** (-1 / pl.col("block_beta"))),
            shape_of_block=~own,
        )
        .sort(*BLOCK, "failure_mode")
    )
    return events.join(_files(blocks), on=BLOCK, maintain_order="left")


def write_trees(attachments: Path, events: pl.DataFrame) -> None:
    """Writes each block's tree under `attachments`, at the path in the column `file`."""
    for folder in {name.rpartition("/")[0] for name in events["file"]}:
        (attachments / folder).mkdir(parents=True, exist_ok=True)
    for name, content in tree_files(events):
        (attachments / name).write_bytes(content)


def tree_files(events: pl.DataFrame) -> Iterator[tuple[str, bytes]]:
    """Each tree's name in the release, and its content."""
    for file, rows in groupby(events.iter_rows(named=True), itemgetter("file")):
        yield file, write_open_psa(_tree(list(rows)))


def _tree(modes: list[dict[str, Any]]) -> FaultTree:
    product, component, technology = itemgetter(*BLOCK)(modes[0])
    # The events carry no attribute that names the block, because a reader of the tree would then
    # give each of them the law of the whole block.
    events = {
        mode["failure_mode"]: BasicEvent(
            weibull(mode["beta"], mode["eta_months"] * HOURS_PER_MONTH), _label(mode)
        )
        for mode in modes
    }
    top = f"{component} fails"
    while top in events:
        top += " by any mode"
    month = f"A month in service is {HOURS_PER_MONTH:g} hours."
    label = f"{product}: {component} ({technology}). {month}"
    return FaultTree(component, {top: Gate("or", tuple(events), label=label)}, events)


def _label(mode: dict[str, Any]) -> str:
    if not mode["failures"]:
        return "No failure was observed: this law is the 50% confidence bound."
    shape = " It takes the block's shape." if mode["shape_of_block"] else ""
    return f"{mode['failure_mode']}. Analysed failures: {mode['failures']}.{shape}"


def _files(blocks: pl.DataFrame) -> pl.DataFrame:
    keys = blocks.select(BLOCK).sort(BLOCK)
    products = keys["product"].unique(maintain_order=True)
    folders = dict(zip(products, safe_names(products), strict=True))
    files = [
        f"trees/{folders[product]}/{name}.xml"
        for product, rows in groupby(keys.iter_rows(), itemgetter(0))
        for name in safe_names(f"{component}-{technology}" for _, component, technology in rows)
    ]
    return keys.with_columns(file=pl.Series(files, dtype=pl.String))


def safe_names(texts: Iterable[str]) -> Iterator[str]:
    """A file name for each text, valid on every system and distinct whatever the case."""
    taken = set()
    for text in texts:
        stem = re.sub(r"[^\w-]+", "_", text)[:_LONGEST_NAME].strip("_-") or "_"
        name = stem = f"{stem}_" if _DEVICES.fullmatch(stem) else stem
        copy = 1
        while name.upper().casefold() in taken:
            copy += 1
            name = f"{stem}_{copy}"
        taken.add(name.upper().casefold())
        yield name
