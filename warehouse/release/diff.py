"""What changed between two releases: the causes, the blocks, and the figures that left their
bounds."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import polars as pl

from retex.errors import InputError
from schemas import PUBLISHED
from schemas.published.common import BLOCK
from warehouse.core.run import scan_parquet
from warehouse.core.workspace import Workspace, read_manifest, read_whole_manifest


class Change(NamedTuple):
    kind: str  # as_of, input, setting, version, block or figure
    change: str
    subject: str
    key: str | None
    old: Any
    new: Any
    old_lower: float | None = None
    old_upper: float | None = None


def choose(workspace: Workspace, old: str | None, new: str | None) -> tuple[Path, Path]:
    """By default the current release, and the one before it."""
    later = workspace.release(new)
    if old is not None:
        return workspace.release(old), later
    later_id = read_manifest(later)["id"]
    earlier = [each for each in workspace.release_ids() if each < later_id]
    if not earlier:
        raise InputError(f"no release comes before {later_id}", "Name two, or refresh again.")
    return workspace.release(earlier[-1]), later


def differences(old: Path, new: Path) -> list[Change]:
    before, after = _causes(read_whole_manifest(old)), _causes(read_whole_manifest(new))
    changes = [
        Change(kind, _verb(was, now), name, None, was, now)
        for kind in before
        for name in sorted(before[kind].keys() | after[kind].keys())
        if (was := before[kind].get(name)) != (now := after[kind].get(name))
    ]
    changes += _blocks(old, new)
    for name, table in sorted(PUBLISHED.items()):
        if table._key and _path(old, name).exists() and _path(new, name).exists():
            changes += _figures(name, table._key, old, new)
    return changes


def bounded_figures(columns: Sequence[str]) -> dict[str, tuple[str | None, str | None]]:
    """By figure, its bounds: `x_lower` and `x_upper`, or the `lower` and `upper` that follow it."""
    figures = {}
    for name, following in zip(columns, [*columns[1:], None], strict=True):
        prefix = "" if following == "lower" else f"{name}_"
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


def _path(release: Path, table: str) -> Path:
    return release / "parquet" / f"{table}.parquet"


def _read(release: Path, table: str) -> pl.DataFrame:
    path = _path(release, table)
    try:
        return scan_parquet(path).collect()
    except (OSError, pl.exceptions.PolarsError):
        raise InputError("it is missing or damaged", "Run: retex verify", str(path)) from None


def _label(key: Sequence[str]) -> pl.Expr:
    parts = [pl.lit(f"{name}=") + pl.col(name).cast(pl.String) for name in key]
    return pl.concat_str(parts, separator=", ", ignore_nulls=True)


def _blocks(old: Path, new: Path) -> list[Change]:
    before, after = (_read(each, "component_library") for each in (old, new))
    both = before.join(after, BLOCK, how="full", coalesce=True, nulls_equal=True).sort(BLOCK)
    changed = both.filter(pl.col("status").ne_missing(pl.col("status_right")))
    return [
        Change("block", _verb(was, now), "component_library.status", key, was, now)
        for key, was, now in changed.select(_label(BLOCK), "status", "status_right").iter_rows()
    ]


def _figures(table: str, key: Sequence[str], old: Path, new: Path) -> Iterator[Change]:
    figures = bounded_figures(list(PUBLISHED[table].table_columns()))
    if not figures:
        return
    before, after = _read(old, table), _read(new, table)
    shared = set(before.columns) & set(after.columns)
    if not shared.issuperset(key):
        return
    # Where the key is a line of a file, that line may now be about another block.
    key = [*key, *(name for name in BLOCK if name in shared and name not in key)]
    both = before.join(after, key, nulls_equal=True, maintain_order="left")
    for name, bounds in figures.items():
        if name not in shared:
            continue
        was, now = pl.col(name), pl.col(f"{name}_right")
        lower, upper = (pl.col(b) if b in shared else pl.lit(None, pl.Float64) for b in bounds)
        beyond = (now < lower) | (now > upper) | was.is_null() | now.is_null()
        moved = both.filter(was.ne_missing(now) & beyond).select(
            key=_label(key), was=was, now=now, lower=lower, upper=upper
        )
        for row in moved.iter_rows():
            verb = _verb(row[1], row[2]).replace("changed", "beyond bounds")
            yield Change("figure", verb, f"{table}.{name}", *row)
