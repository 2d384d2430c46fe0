"""Two releases side by side."""

from functools import cached_property
from pathlib import Path

import polars as pl

from retex.errors import InputError
from retex.months import month_number
from schemas.published.common import BLOCK
from schemas.published.reserve import CLOSING, OPENING
from warehouse.audit.reserve.movements import in_total, reserve_movements
from warehouse.audit.reserve.position import Position
from warehouse.core.workspace import Workspace, read_manifest
from warehouse.release.diff.blocks import AGE_MONTHS, block_moves
from warehouse.release.diff.changes import Change, differences, label
from warehouse.release.diff.stored import Stored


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


class Comparison:
    def __init__(self, old: Path, new: Path) -> None:
        self._old, self._new = Stored(old), Stored(new)

    @cached_property
    def reserve(self) -> pl.DataFrame:
        """The movements of all products together, whose `product` is empty, then of each."""
        rows = reserve_movements(_position(self._old), _position(self._new))
        return pl.concat([in_total(rows), rows]).drop("position")

    @property
    def reserve_moved(self) -> bool:
        parts = self.reserve.filter(~pl.col("movement").is_in([OPENING, CLOSING]))
        return bool((parts["claims"] != 0).any() or (parts["cost"] != 0).any())

    @cached_property
    def blocks(self) -> pl.DataFrame:
        return block_moves(self._old, self._new)

    @cached_property
    def changes(self) -> list[Change]:
        """Two releases from before the reserve's movements give the list that they gave then."""
        listed = differences(self._old, self._new)
        if not (self._old.has("reserve_movements") or self._new.has("reserve_movements")):
            return listed
        return [*self._reserve_changes(), *self._law_changes(), *listed]

    def _reserve_changes(self) -> list[Change]:
        rows = self.reserve.filter(self.reserve_moved).with_columns(
            key=pl.lit("product=") + pl.col("product")
        )
        return [
            Change("reserve", movement, f"reserve.{measure}", key, None, amount)
            for measure in ("cost", "claims")
            for movement, key, amount in rows.select("movement", "key", measure).rows()
            if amount is not None
        ]

    def _law_changes(self) -> list[Change]:
        rows = self.blocks.select("why", label(BLOCK), "old", "new", "old_lower", "old_upper")
        subject = f"block_history.unreliability_{AGE_MONTHS}"
        return [Change("law", why, subject, *rest) for why, *rest in rows.iter_rows()]


def _position(release: Stored) -> Position:
    as_of = release.manifest["as_of"]
    return Position.read(
        lambda table: release.read(table) if release.has(table) else None,
        month_number(as_of) if as_of else None,
        release.manifest["retex_version"],
    )
