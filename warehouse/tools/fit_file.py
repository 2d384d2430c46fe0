"""Reads one file of life data outside any workspace."""

from pathlib import Path

import polars as pl

from retex.errors import InputError
from retex.life import censor_other_modes
from schemas.delivered.life_data import LifeData
from warehouse.audit.row_counts import too_many_rejected
from warehouse.core.names import fold
from warehouse.core.settings import Settings, load_settings
from warehouse.core.suggestions import nearest
from warehouse.ingest.reading import read_table
from warehouse.ingest.staging.spelling import one_spelling
from warehouse.ingest.staging.validation import find_faults
from warehouse.subjects.life_data.tables import named_groups

_REJECTIONS_SHOWN = 20


def existing(path: Path) -> Path:
    if not path.is_file():
        raise InputError("there is no such file", "Check the path.", str(path))
    return path


def read_life_file(
    path: Path,
    by: str | None,
    settings_file: Path | None,
    nevada: str | None = None,
    *,
    split_modes: bool = True,
) -> tuple[pl.DataFrame, list[str]]:
    """Returns the valid rows, each with its `group`, and the warnings to print.

    With `by` set to the mode, each mode becomes a group in which the other modes' failures are
    suspensions. With `split_modes` false, the rows are not split in that way, and `mode` is kept
    only if `by` names it.
    """
    settings = load_settings(existing(settings_file)) if settings_file else Settings()
    if nevada:
        # The option also overrides the setting in each profile.
        chosen = {"nevada": nevada}
        profiles = {key: one.model_copy(update=chosen) for key, one in settings.profiles.items()}
        settings = settings.model_copy(update={**chosen, "profiles": profiles})
    try:
        reading = read_table(existing(path), LifeData, settings, name=path.name, keep_unknown=True)
    except InputError as error:
        # Outside a workspace, no retex.toml is read unless it is named.
        if settings_file or "retex.toml" not in error.remedy:
            raise
        remedy = f"{error.remedy}\nThen give that file with --settings retex.toml."
        raise InputError(error.cause, remedy, error.file, error.line) from None
    rows, remarks = _sound_rows(reading.rows, path.name, settings)
    column = _find_column(rows, by, path.name) if by else "group"
    rows = rows.with_columns(one_spelling(pl.col(name)) for name in ("group", "mode", "time_unit"))
    if column == "mode" and not split_modes:
        rows = named_groups(rows)
    elif column == "mode":
        label = pl.concat_str("group", "mode", separator=":")
        label = label if rows["group"].is_not_null().any() else pl.col("mode")
        rows = censor_other_modes(named_groups(rows)).with_columns(group=label)
    else:
        rows = named_groups(rows.with_columns(group=one_spelling(pl.col(column).cast(pl.String))))
        rows = rows if split_modes else rows.drop("mode")
    return rows, [*(f"Warning: {warning}" for warning in reading.warnings), *remarks]


def _sound_rows(
    rows: pl.DataFrame, file: str, settings: Settings
) -> tuple[pl.DataFrame, list[str]]:
    if rows.is_empty():
        raise InputError("it has no rows", "Add the units under the header.", file)
    faults = find_faults(rows, LifeData).sort("row_index")
    faults = faults.with_columns(line=rows["line"].gather(faults["row_index"]))
    remarks = [
        f"Rejected {file}, line {line}: {reason}" + (f" ({value})" if value else "")
        for line, reason, value in faults.select("line", "reason", "value")
        .head(_REJECTIONS_SHOWN)
        .iter_rows()
    ]
    if too_many_rejected(faults.height, rows.height, settings.max_rejected_share):
        cause = "\n".join([f"{faults.height:,} of {rows.height:,} rows are wrong:", *remarks])
        raise InputError(cause, "Mend them, and fit again.", file)
    if faults.height:
        remarks.append(f"Warning: the fit leaves out {faults.height:,} of {rows.height:,} rows.")
    return rows.filter(~pl.int_range(pl.len()).is_in(faults["row_index"].implode())), remarks


def _find_column(rows: pl.DataFrame, by: str, file: str) -> str:
    """`by` may be a column's name, or a heading that the reader knows it by."""
    present = [name for name in rows.columns if rows[name].is_not_null().any() and name != "line"]
    declared = LifeData.table_columns()
    for name in present:
        headings = declared[name].headings if name in declared else ()
        if fold(by.replace("_", " ")) in (fold(h.replace("_", " ")) for h in (name, *headings)):
            return name
    near = nearest(by, present)
    remedy = f"Did you mean {near[0]}?" if near else f"It has: {', '.join(present)}."
    raise InputError(f"no column {by!r} has values", remedy, file)
