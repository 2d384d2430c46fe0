"""Each block's figures in every release. A release carries those of all before it."""

import datetime
import hashlib
import json

import polars as pl

from retex.months import month_text
from retex.warranty.library.build import ALL_TECHNOLOGIES, THE_OTHERS
from schemas.published.common import BLOCK
from schemas.published.history import BlockHistory
from schemas.working.facts import BlockKeys
from warehouse.audit.previous_release import Earlier, last_release
from warehouse.core.journal import Journal, listed
from warehouse.core.names import fold
from warehouse.core.release_ids import next_release_id
from warehouse.core.run import Run
from warehouse.core.workspace import Workspace

_AGES_MONTHS = (24, 36)
_DTYPES = BlockHistory.table_dtypes()
_Names = tuple[str, ...]


def block_key(product: str, component: str, technology: str) -> str:
    """Users store these keys, so the recipe must never change. The letter keeps a spreadsheet
    from reading one as a number."""
    names = json.dumps([fold(name) for name in (product, component, technology)])
    return "B" + hashlib.sha256(names.encode()).hexdigest()[:16]


def block_tables(
    run: Run, last: Earlier | None, as_of: int | None, journal: Journal
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The tables `blocks` and `block_history`."""
    release_id = next_release_id(run.workspace, None if as_of is None else month_text(as_of))
    library, curves = run.read("component_library"), run.read("reliability_curves")
    own = _figures(library, curves, release_id, as_of, run.settings.confidence)
    history = _with_distinct_keys(pl.concat([_earlier_history(run.workspace, last, journal), own]))
    latest = history.unique("block_key", keep="last")
    return latest.with_columns(in_library=pl.col("release_id") == release_id), history


def block_keys(workspace: Workspace, blocks: pl.DataFrame | None) -> pl.DataFrame:
    """The keys that `block_tables` will give to these blocks, and to each product's pool."""
    if blocks is None:
        return BlockKeys.table_dtypes().to_frame()
    pools = blocks.select(
        "product", component=pl.lit(THE_OTHERS), technology=pl.lit(ALL_TECHNOLOGIES)
    )
    own = pl.concat([blocks.select(BLOCK), pools]).unique().sort(BLOCK)
    own = own.with_columns(release_id=pl.lit(""), block_key=_plain_keys(own))
    earlier = _earlier_history(workspace, last_release(workspace), None).select(own.columns)
    return _with_distinct_keys(pl.concat([earlier, own])).filter(release_id="").drop("release_id")


def numbered_keys(workspace: Workspace) -> str:
    """A text that changes when the releases may change what `block_keys` gives."""
    last = last_release(workspace)
    blocks = last.read("blocks", ["block_key", *BLOCK]) if last else None
    numbered = [] if blocks is None else blocks.filter(pl.col("block_key").str.contains("_")).rows()
    return str(numbered)


def _plain_keys(blocks: pl.DataFrame) -> pl.Series:
    return pl.Series(
        [block_key(*names) for names in blocks.select(BLOCK).iter_rows()], dtype=pl.String
    )


def _with_distinct_keys(history: pl.DataFrame) -> pl.DataFrame:
    """Adds _2, _3 and so on to the keys of blocks whose names differ only by case.

    An unlisted project is its own product, so its name can differ from a product's in that way.
    Releases of version 0.1.0 gave such blocks the same key. `history` has the oldest release first.
    """
    rows = history.with_columns(pl.col("block_key").str.replace(r"_\d+$", "")).with_row_index()
    shared = rows.filter(pl.len().over("release_id", "block_key") > 1)["block_key"]
    contested = rows.filter(pl.col("block_key").is_in(shared.implode()))
    keys = rows["block_key"]
    holders: dict[str, dict[_Names, int]] = {}
    for (_, key), blocks in contested.group_by("release_id", "block_key", maintain_order=True):
        names = blocks.select(BLOCK).rows()
        numbers = holders[key] = _numbered(names, holders.get(key, {}))
        distinct = [key if numbers[each] == 1 else f"{key}_{numbers[each]}" for each in names]
        keys.scatter(blocks["index"], distinct)
    return history.with_columns(keys)


def _numbered(blocks: list[_Names], holders: dict[_Names, int]) -> dict[_Names, int]:
    """Who holds each number of one key after a release of `blocks`, the latest seen first.

    A block keeps its number. A new spelling is taken for the absent block that was seen last, and
    gets a new number only if none is absent.
    """
    absent = [names for names in holders if names not in blocks]
    numbers = {names: number for names, number in holders.items() if names in blocks}
    for names in sorted(set(blocks) - holders.keys()):
        numbers[names] = holders[absent.pop(0)] if absent else len(numbers) + 1
    return numbers | {names: holders[names] for names in absent}


def _earlier_history(
    workspace: Workspace, last: Earlier | None, journal: Journal | None
) -> pl.DataFrame:
    """The last release usually holds it all. Any other is read only if its rows are missing."""
    history, known, lost = _DTYPES.to_frame(), set[str](), []
    names = [*([last.id] if last else []), *reversed(workspace.release_ids())]
    for name in dict.fromkeys(names):
        if name in known:
            continue
        is_last = last is not None and name == last.id
        release = last if is_last else Earlier.open(workspace, workspace.releases / name)
        rows = release.read("block_history") if release else None
        if rows is None:
            rows = _own_figures(release) if release else None
            # A release from before there was a history has lost nothing.
            if rows is None or (release and release.lists("block_history")):
                lost.append(name)
        if rows is not None:
            rows = rows.filter(~pl.col("release_id").is_in(list(known)))
            history = pl.concat([history, rows], how="diagonal_relaxed").select(_DTYPES.names())
            known.update(rows["release_id"].unique())
    if lost and journal:
        journal.warn(
            "history_damaged",
            f"The history in these releases cannot be read: {listed(lost)}. block_history holds"
            " what is left in them and in the others. Run retex verify, and restore them from a"
            " backup.",
        )
    if last:
        passed_over = pl.col("release_id") > last.id
        history = history.with_columns(withdrawn=pl.col("withdrawn") | passed_over)
    return history.sort("release_id", maintain_order=True)


def _own_figures(release: Earlier) -> pl.DataFrame | None:
    library, curves = release.read("component_library"), release.read("reliability_curves")
    if library is None or curves is None:
        return None
    try:
        return _figures(library, curves, release.id, release.as_of, release.confidence)
    except pl.exceptions.ColumnNotFoundError:
        return None


def _figures(
    library: pl.DataFrame,
    curves: pl.DataFrame,
    release_id: str,
    as_of: int | None,
    confidence: float,
) -> pl.DataFrame:
    if as_of is None or library.is_empty():
        return _DTYPES.to_frame()
    for age in _AGES_MONTHS:
        name = f"unreliability_{age}"
        names = {"unreliability": name, "lower": f"{name}_lower", "upper": f"{name}_upper"}
        at_age = curves.filter(age_months=age).select(*BLOCK, *names).rename(names)
        library = library.join(at_age, on=BLOCK, how="left")
    rows = library.with_columns(
        release_id=pl.lit(release_id),
        block_key=_plain_keys(library),
        as_of_month=datetime.date.fromisoformat(f"{month_text(as_of)}-01"),
        withdrawn=False,
        confidence=confidence,
    )
    return rows.select(_DTYPES.names()).cast(_DTYPES)
