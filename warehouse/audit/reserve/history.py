"""The table reserve_movements. A release carries the rows of all before it."""

import polars as pl

from retex import __version__
from retex.months import first_day, month_text
from schemas.published.reserve import ReserveMovements
from warehouse.audit.previous_release import Earlier
from warehouse.audit.reserve.movements import reserve_movements
from warehouse.audit.reserve.position import TABLES, Position
from warehouse.core.journal import Journal, listed
from warehouse.core.release_ids import next_release_id
from warehouse.core.run import Run
from warehouse.core.workspace import Workspace

_TABLE = ReserveMovements.declared_name()
_DTYPES = ReserveMovements.table_dtypes()


def movement_history(
    run: Run, last: Earlier | None, as_of: int | None, journal: Journal
) -> pl.DataFrame | None:
    if last is None:
        return None
    history = _earlier_rows(run.workspace, last, journal)
    tables = {name: last.read(name) for name in TABLES if last.lists(name)}
    if damaged := [name for name, rows in tables.items() if rows is None]:
        journal.warn(
            "reserve_not_compared",
            f"The reserve's movements are not given, since release {last.id} lacks a sound copy of"
            f" {listed(damaged)}. Run retex verify.",
        )
        return history
    old = Position.read(tables.get, last.as_of, str(last.manifest.get("retex_version")))
    new = Position.read(run.read, as_of, __version__)
    release_id = next_release_id(run.workspace, None if as_of is None else month_text(as_of))
    own = reserve_movements(old, new).with_columns(
        release_id=pl.lit(release_id),
        as_of_month=first_day(pl.lit(as_of, pl.Int32)),
        compared_with=pl.lit(last.id),
        latest=True,
        withdrawn=False,
    )
    return pl.concat([history, own], how="diagonal_relaxed")


def _earlier_rows(workspace: Workspace, last: Earlier, journal: Journal) -> pl.DataFrame:
    """The newest sound copy holds them all, but for the releases after it."""
    lost, rows = [], None
    for name in sorted({last.id, *workspace.release_ids()}, reverse=True):
        release = last if name == last.id else Earlier.open(workspace, workspace.releases / name)
        if release is None:
            continue
        if not release.lists(_TABLE) or (rows := release.read(_TABLE)) is not None:
            break
        lost.append(name)
    if lost:
        journal.warn(
            "history_damaged",
            f"The reserve's movements in these releases cannot be read: {listed(lost)}. Run retex"
            " verify, and restore them from a backup.",
        )
    if rows is None:
        return _DTYPES.to_frame()
    passed_over = pl.col("release_id") > last.id
    return rows.with_columns(latest=False, withdrawn=pl.col("withdrawn") | passed_over)
