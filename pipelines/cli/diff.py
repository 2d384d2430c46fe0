"""`retex diff`."""

import enum
from collections import Counter
from typing import TYPE_CHECKING, Annotated, Any

import typer

from pipelines.cli.arguments import Directory
from pipelines.cli.output import Format, FormatOption, print_frame, print_rows, shown, tell

if TYPE_CHECKING:
    import polars as pl

    from warehouse.release.diff import Change

_SCREENFUL = 24
_LEADING = 10


class Part(enum.StrEnum):
    reserve = "reserve"
    blocks = "blocks"
    changes = "changes"


def diff(
    directory: Directory,
    old: Annotated[
        str | None, typer.Argument(metavar="OLD", help="Left out: the release before NEW.")
    ] = None,
    new: Annotated[
        str | None,
        typer.Argument(metavar="NEW", help="An id or an edition. Left out: the current release."),
    ] = None,
    form: FormatOption = Format.table,
    section: Annotated[
        Part | None, typer.Option(help="Print one section alone, with all its rows.")
    ] = None,
) -> None:
    """Say why the reserve moved, which blocks moved most and why, and what else changed."""
    from warehouse.core.journal import counted
    from warehouse.core.workspace import Workspace
    from warehouse.release.diff import Change, Comparison, choose

    earlier, later = choose(Workspace.open(directory), old, new)
    comparison = Comparison(earlier, later)
    if section in (Part.reserve, Part.blocks):
        tell(f"From {earlier.name} to {later.name}.")
        print_frame(comparison.reserve if section is Part.reserve else comparison.blocks, form)
        return
    changes = comparison.changes
    tell(f"From {earlier.name} to {later.name}: {counted(len(changes), 'change')}.")
    if section is Part.changes or form is not Format.table:
        print_rows(Change._fields, changes, form)
        return
    if comparison.reserve_moved:
        _print_reserve(comparison.reserve)
    elif comparison.reserve["claims"].count():
        print("The reserve did not move.\n")
    _print_blocks(comparison.blocks)
    _print_changes(changes)


def _print_reserve(rows: "pl.DataFrame") -> None:
    import polars as pl

    from schemas.published.reserve import CLOSING, OPENING

    total, products = rows.filter(pl.col("product").is_null()), rows.drop_nulls("product")
    print("Why the reserve moved [reserve]")
    _print_whole(total.select("movement", "claims", "cost", "currency"))
    if products["product"].n_unique() > 1:
        measure = "cost" if products["cost"].count() else "claims"
        wide = products.pivot("movement", index="product", values=measure)
        move = (pl.col(CLOSING).fill_null(0) - pl.col(OPENING).fill_null(0)).abs()
        print(f"\nBy product, in {measure}{_first_of(wide.height)}")
        _print_whole(
            wide.sort(-move, "product").select("product", *total["movement"]).head(_LEADING)
        )
    everywhere = total["note"].drop_nulls().to_list()
    own = products.drop_nulls("note").filter(~pl.col("note").is_in(everywhere))
    notes = [
        f"{name.capitalize()}: {note}" for name, note in total["movement", "note"].rows() if note
    ]
    notes += dict.fromkeys(f"{product}: {note}" for product, note in own["product", "note"].rows())
    for note in notes[:_LEADING]:
        print(shown(note))
    if notes[_LEADING:]:
        print("--section reserve gives the other notes.")
    print()


def _print_whole(rows: "pl.DataFrame") -> None:
    """Without the empty columns, and with whole numbers."""
    kept = [column.name for column in rows if column.count()]
    cells = [[round(v) if isinstance(v, float) else v for v in row] for row in rows[kept].rows()]
    print_rows(kept, cells, Format.table)


def _print_blocks(blocks: "pl.DataFrame") -> None:
    from warehouse.core import wording
    from warehouse.release.diff.blocks import AGE_MONTHS

    def cells(row: dict[str, Any]) -> list[str | None]:
        shares = [row[n] if row[n] is None else wording.probability(row[n]) for n in ("old", "new")]
        move = "" if row["change"] is None else f"{row['change']:+.1%}"
        names = [row[name] for name in ("product", "component", "technology")]
        return [*names, *shares, move + " *" * bool(row["beyond_bounds"]), row["why"]]

    if blocks.is_empty():
        return
    leading = blocks.head(_LEADING)
    title = f"Blocks that moved most: share failed at {AGE_MONTHS} months"
    print(f"{title}{_first_of(blocks.height)} [blocks]")
    columns = ("product", "component", "technology", "old", "new", "change", "why")
    print_rows(columns, [cells(row) for row in leading.iter_rows(named=True)], Format.table)
    print("* Outside its old bounds.\n" if leading["beyond_bounds"].any() else "")


def _print_changes(changes: "list[Change]") -> None:
    """All the other changes if they are few. Otherwise the first of each cause, and counts."""
    others = [each for each in changes if each.kind not in ("reserve", "law")]
    if not others:
        return
    print("What else changed [changes]")
    if len(others) <= _SCREENFUL:
        print_rows(others[0]._fields, others, Format.table)
        return
    causes = [
        (kind, each.change, each.subject, each.old, each.new)
        for kind in ("as_of", "input", "setting", "version")
        for each in [one for one in others if one.kind == kind][:_LEADING]
    ]
    if causes:
        print_rows(("kind", "change", "subject", "old", "new"), causes, Format.table)
    print("--section changes lists every change, with each figure that left its bounds.")
    kinds = Counter(
        (each.kind, each.subject.partition(".")[0] if each.kind == "figure" else None)
        for each in changes
    )
    print("\nIn short:")
    print_rows(("kind", "table", "changes"), [(*key, n) for key, n in kinds.items()], Format.table)


def _first_of(count: int) -> str:
    return f", the first {_LEADING} of {count:,}" if count > _LEADING else ""
