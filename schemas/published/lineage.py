"""Where each figure comes from."""

from datetime import date

from schemas.base import Published, column
from schemas.published.common import BLOCK, _Block


class TableLineage(Published):
    """One row per table and table upstream of it, down to the folders of the inbox."""

    _key = ("table_name", "source_table")

    table_name: str = column("A published table, or a working table of the refresh.")
    source_table: str = column("A table that it is made from. inbox/NAME is a delivered table.")
    distance: int = column("Steps between them, by the shortest way. 1 is a direct input.", ge=1)
    subject: str = column("The subject of table_name, as in notices.")


class ColumnLineage(Published):
    """One row per column and column that its values are directly made from. Filters and joins
    are not listed: table_lineage covers them."""

    _key = ("table_name", "column_name", "source_table", "source_column")

    table_name: str = column("A published table, or a working table behind one.")
    column_name: str = column("Its column.")
    source_table: str = column("The table read. Empty where known_by is table.", blank=True)
    source_column: str = column("The column read. Empty where known_by is table.", blank=True)
    known_by: str = column(
        "traced: found by parsing the SQL. staged: the delivered column, once validated. same name:"
        " presumed, for a key of a table made in Python. table: no column is known, as for a fit"
        " or a count of rows; see table_lineage.",
        isin=["traced", "staged", "same name", "table"],
    )


class FailureRows(_Block):
    """One row per analysed failure of a block. Those in_library add up to its failures in
    component_library."""

    _key = (*BLOCK, "file", "sheet", "line")

    failure_mode: str = column("The failure mode.", blank=True)
    project: str = column("The project.")
    mis: int = column("The month in service at the repair.")
    period: int = column(
        "Its period of production, as in action_laws. Empty where that is mixed or not known.",
        blank=True,
    )
    in_library: bool = column("Whether it counts in the block's life table.")
    file: str = column("The file of its analysis, under the inbox.")
    line: int = column("The line of its analysis.")
    claim_file: str = column("The file of its claim. Empty if no claim matches.", blank=True)
    claim_line: int = column("The line of its claim.", blank=True)
    sheet: str = column("The sheet of that line, if the file is a workbook.", blank=True)
    claim_sheet: str = column("The sheet of its claim, in a workbook.", blank=True)
    left_out_as: str = column(
        "Why it is not in_library: campaign, or in a flood (see campaigns); another period of"
        " production, or period not known (see action_laws).",
        blank=True,
    )


class BlockProjects(_Block):
    """One row per block and project that holds it: the project's part of the life table."""

    _key = (*BLOCK, "project")

    project: str = column("The project.")
    failures: int = column("Analysed failures, not scaled for sampling.")
    exposure: float = column("Part-months in service, corrected for sampling.")


class ExposureSources(Published):
    """One row per project and file of volumes, claims or analyses. Volumes give the exposure, and
    the share of claims that were analysed corrects it."""

    _key = ("project", "table_name", "file")

    project: str = column("The project.")
    table_name: str = column("The delivered table.")
    file: str = column("The file's path under the inbox.")
    used_rows: int = column("The project's rows in this file that are in the study.")
    first_line: int = column("The first of them. Other rows may lie before the last.")
    last_line: int = column("The last of them.")
    first_sheet: str = column("The sheet of first_line, in a workbook.", blank=True)
    last_sheet: str = column("The sheet of last_line, in a workbook.", blank=True)


class VolumeSources(Published):
    """One row per project, country, month and file or sheet of volumes: the lines that give it."""

    _key = ("table_name", "project", "country", "production_month", "sale_month", "file", "sheet")

    table_name: str = column("The delivered table.", isin=["production", "sales"])
    project: str = column("The project.")
    country: str = column("The country, if the rows give one.", blank=True)
    production_month: date = column("The month of production, if given.", kind="month", blank=True)
    sale_month: date = column("The month of sale, for sales.", kind="month", blank=True)
    file: str = column("The file's path under the inbox.")
    sheet: str = column("The sheet, if the file is a workbook.", blank=True)
    first_line: int = column("The first of its lines. Other rows may lie before the last.")
    last_line: int = column("The last of them.")
    used_rows: int = column("Its rows that are in the study.")
    quantity: float = column("Their quantities, as delivered. A listed unit counts as 1.")
