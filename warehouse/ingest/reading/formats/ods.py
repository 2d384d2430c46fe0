"""The sheets of an OpenDocument workbook.

The XML is parsed here because the libraries report neither merged cells nor cells in error.
"""

import datetime
from functools import partial
from typing import Any
from xml.etree.ElementTree import Element, iterparse
from zipfile import ZipFile

from warehouse.ingest.reading.formats.limits import within
from warehouse.ingest.reading.formats.sheets import Part, check_extent, sheet_grid
from warehouse.ingest.reading.layout.grid import Merge

_OFFICE, _STYLE, _TABLE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}"
    for name in ("office", "style", "table", "text")
)


def ods_parts(archive: ZipFile) -> list[Part]:
    parts, hidden_styles = [], set()
    rows: list[list[Any]] = []
    merges: list[Merge] = []
    line, width = 1, 0
    with archive.open("content.xml") as stream:
        for _, element in iterparse(stream):
            if element.tag == f"{_TABLE}table-row":
                cells = _row(element, line, merges)
                repeats = int(element.get(f"{_TABLE}number-rows-repeated", 1))
                if cells:
                    width = max(width, len(cells))
                    check_extent(line + repeats - 1, width)
                    rows += [[]] * (line - 1 - len(rows)) + [cells] * repeats
                line += repeats
                element.clear()
            elif element.tag == f"{_TABLE}table":
                name = element.get(f"{_TABLE}name", "")
                hidden = element.get(f"{_TABLE}style-name") in hidden_styles
                parts.append(Part(name, partial(sheet_grid, rows, merges, "ods", name), hidden))
                rows, merges, line, width = [], [], 1, 0
            elif element.tag == f"{_STYLE}style" and any(
                child.get(f"{_TABLE}display") == "false" for child in element
            ):
                hidden_styles.add(element.get(f"{_STYLE}name"))
    return parts


def _row(row: Element, line: int, merges: list[Merge]) -> list[Any]:
    cells: list[Any] = []
    position = 0
    for cell in row:
        repeats = int(cell.get(f"{_TABLE}number-columns-repeated", 1))
        if (value := _value(cell)) != "":
            within("columns", position + repeats)
            cells += [None] * (position - len(cells)) + [value] * repeats
            if (height := int(cell.get(f"{_TABLE}number-rows-spanned", 1))) > 1:
                merges.append(Merge(position, line, line + height - 1))
        position += repeats
    return cells


def _value(cell: Element) -> Any:
    kind = cell.get(f"{_OFFICE}value-type")
    if any(key.endswith("value-type") and value == "error" for key, value in cell.items()):
        return "#ERROR!"
    if kind in ("float", "percentage", "currency"):
        return float(cell.attrib[f"{_OFFICE}value"])
    if kind == "date":
        return datetime.datetime.fromisoformat(cell.attrib[f"{_OFFICE}date-value"][:19])
    if kind == "boolean":
        return cell.get(f"{_OFFICE}boolean-value") == "true"
    shown = "\n".join(map(_text, cell.iterfind(f"{_TEXT}p")))
    return cell.get(f"{_OFFICE}string-value") or shown


def _text(element: Element) -> str:
    if element.tag == f"{_TEXT}s":
        spaces = int(element.get(f"{_TEXT}c", 1))
        within("characters in a cell", spaces)
        return " " * spaces
    own = {f"{_TEXT}tab": "\t", f"{_TEXT}line-break": "\n"}.get(element.tag, element.text or "")
    return own + "".join(_text(child) + (child.tail or "") for child in element)
