"""Traces a figure to its rows. Only the release is read, so the inbox may since have changed."""

from warehouse.audit.explain.block import explain_block, is_component
from warehouse.audit.explain.record import Record, Section
from warehouse.audit.explain.table import explain_table

__all__ = ["Record", "Section", "explain"]


def explain(
    record: Record,
    name: str,
    technology: str | None = None,
    product: str | None = None,
    rows: bool = False,
) -> list[Section]:
    """Explains `name`, which is a component, a table or `table.column`.

    If a component has the same name as a table, give its product or technology to select it.
    """
    table, _, column = name.partition(".")
    if technology is None and product is None:
        if table in record.tables:
            return explain_table(record, table, column or None)
        if not is_component(record, name):
            if table.lower() in record.tables:
                return explain_table(record, table.lower(), column.lower() or None)
            record.refuse_misspelt_table(table)
    return explain_block(record, name, technology, product, rows)
