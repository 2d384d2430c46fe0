"""Traces a figure to its rows. Only the release and the archive are read, so the inbox may since
have changed."""

from collections.abc import Mapping

from retex.errors import InputError
from warehouse.audit.explain.block import explain_block, is_component
from warehouse.audit.explain.claim import explain_claim
from warehouse.audit.explain.delivered import copy_out, explain_file, find_file, no_such_file
from warehouse.audit.explain.record import Record, Section
from warehouse.audit.explain.table import explain_table

__all__ = ["Record", "Section", "copy_out", "explain", "explain_file", "find_file", "no_such_file"]

_RESERVE = {"basis": "reserve", "horizon": "end of warranty"}


def explain(
    record: Record,
    name: str,
    technology: str | None = None,
    product: str | None = None,
    rows: bool = False,
    where: Mapping[str, str] | None = None,
) -> list[Section]:
    """Explains `name`: a table, `table.column`, a component, `reserve`, a file or a claim's id.

    If a component has the same name as a table, give its product or technology to select it.
    """
    table, _, column = name.partition(".")
    of_block = {"product": product, "technology": technology}
    narrowed = {key: value for key, value in of_block.items() if value is not None}
    chosen = {**narrowed, **(where or {})}
    is_block = is_component(record, name)
    if is_block and not where and (narrowed or table not in record.tables):
        return explain_block(record, name, technology, product, rows)
    if name.lower() == "reserve":
        return explain_table(record, "warranty_reserve", None, _RESERVE | chosen, rows)
    if not is_block and "." in name and (file := find_file(record, name)):
        return explain_file(record, file)
    if table.lower() in record.tables:
        return explain_table(record, table.lower(), column.lower() or None, chosen, rows)
    if not is_block and (claim := explain_claim(record, name, chosen)):
        return claim
    if is_block:
        raise InputError("--where picks rows of a table", "Use --product and --technology here.")
    if "/" in name and "." in name:
        raise no_such_file(record, name)
    record.refuse_misspelt_table(table)
    try:
        return explain_block(record, name, technology, product, rows)
    except InputError as error:
        if not any(map(str.isdigit, name)):
            raise
        remedy = f"{error.remedy} No claim has that id: a rejected one is only in rejected_rows."
        raise InputError(error.cause, remedy) from None
