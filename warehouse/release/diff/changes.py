"""The list of changes: the causes, the blocks' statuses, and the figures that left their bounds."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import polars as pl

from schemas import PUBLISHED
from schemas.published.common import BLOCK
from warehouse.release.diff.stored import Stored

# Totals so far, which outgrow their bounds as months pass.
_RUNNING = {("early_warnings", "extra_claims")}


class Change(NamedTuple):
    kind: str  # reserve, law, as_of, input, setting, version, block or figure
    change: str
    subject: str
    key: str | None
    old: Any
    new: Any
    old_lower: float | None = None
    old_upper: float | None = None


def differences(old: Stored, new: Stored) -> list[Change]:
    before, after = _causes(old.manifest), _causes(new.manifest)
    changes = [
        Change(kind, _verb(was, now), name, None, was, now)
        for kind in before
        for name in sorted(before[kind].keys() | after[kind].keys())
        if (was := before[kind].get(name)) != (now := after[kind].get(name))
    ]
    changes += _blocks(old, new)
    for name, table in sorted(PUBLISHED.items()):
        if table._key and old.has(name) and new.has(name):
            changes += _figures(name, table._key, old, new)
    return changes


def bounded_figures(columns: Sequence[str]) -> dict[str, tuple[str | None, str | None]]:
    """By figure, its bounds: `x_lower` and `x_upper`, or the `lower` and `upper` that follow it.
    Where there is no column `x`, those of `x` bound `expected_x`."""
    figures = {}
    for name, following in zip(columns, [*columns[1:], None], strict=True):
        short = name.removeprefix("expected_")
        stem = name if short in columns or f"{name}_lower" in columns else short
        prefix = "" if following == "lower" else f"{stem}_"
        lower, upper = (prefix + s if prefix + s in columns else None for s in ("lower", "upper"))
        if lower or upper:
            figures[name] = lower, upper
    return figures


def _causes(manifest: dict[str, Any]) -> dict[str, dict[str, Any]]:
    return {
        "as_of": {"as-of month": manifest["as_of"]},
        "input": {each["file"]: each["sha256"][:12] for each in manifest["inputs"]},
        "setting": dict(_flat(manifest["settings"])),
        "version": {"retex": manifest["retex_version"]} | manifest.get("versions", {}),
    }


def _flat(settings: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in settings.items():
        if isinstance(value, dict):
            yield from _flat(value, f"{prefix}{name}.")
        else:
            yield prefix + name, value


def _verb(old: Any, new: Any) -> str:
    return "added" if old is None else "gone" if new is None else "changed"


def label(key: Sequence[str]) -> pl.Expr:
    parts = [pl.lit(f"{name}=") + pl.col(name).cast(pl.String) for name in key]
    return pl.concat_str(parts, separator=", ", ignore_nulls=True)


def _blocks(old: Stored, new: Stored) -> list[Change]:
    before, after = (each.read("component_library") for each in (old, new))
    both = before.join(after, BLOCK, how="full", coalesce=True, nulls_equal=True).sort(BLOCK)
    changed = both.filter(pl.col("status").ne_missing(pl.col("status_right")))
    return [
        Change("block", _verb(was, now), "component_library.status", key, was, now)
        for key, was, now in changed.select(label(BLOCK), "status", "status_right").iter_rows()
    ]


def _figures(table: str, key: Sequence[str], old: Stored, new: Stored) -> Iterator[Change]:
    figures = bounded_figures(list(PUBLISHED[table].table_columns()))
    if not figures:
        return
    wanted = {*key, *BLOCK, *figures, *(name for pair in figures.values() for name in pair if name)}
    before, after = old.read(table, wanted), new.read(table, wanted)
    shared = set(before.columns) & set(after.columns)
    if not shared.issuperset(key):
        return
    # Where the key is a line of a file, that line may now be about another block.
    key = [*key, *(name for name in BLOCK if name in shared and name not in key)]
    both = before.join(after, key, nulls_equal=True, maintain_order="left")
    moved_on = old.manifest["as_of"] != new.manifest["as_of"]
    for name, bounds in figures.items():
        if name not in shared or (moved_on and (table, name) in _RUNNING):
            continue
        was, now = pl.col(name), pl.col(f"{name}_right")
        lower, upper = (pl.col(b) if b in shared else pl.lit(None, pl.Float64) for b in bounds)
        beyond = (now < lower) | (now > upper) | was.is_null() | now.is_null()
        moved = both.filter(was.ne_missing(now) & beyond).select(
            key=label(key), was=was, now=now, lower=lower, upper=upper
        )
        for row in moved.iter_rows():
            verb = _verb(row[1], row[2]).replace("changed", "beyond bounds")
            yield Change("figure", verb, f"{table}.{name}", *row)
