"""Files past a limit are refused by a process that is short of memory and processor time."""

import gzip
import io
import struct
import subprocess
import sys

import pytest
import xlsxwriter

CAPPED = """
import resource, sys
from pathlib import Path
resource.setrlimit(resource.RLIMIT_DATA, (3 << 29, 3 << 29))
resource.setrlimit(resource.RLIMIT_CPU, (60, 60))
from retex.errors import InputError
from schemas.delivered.life_data import LifeData
from warehouse.ingest.reading import ReadingSettings, read_table
for path in sorted(Path(sys.argv[1]).iterdir()):
    try:
        read_table(path, LifeData, ReadingSettings())
    except InputError as error:
        print(error)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="the caps are Linux's")
def test_files_past_a_limit_are_refused(tmp_path, save):
    far = io.BytesIO()
    with xlsxwriter.Workbook(far) as book:
        sheet = book.add_worksheet()
        sheet.write("A1", "time")
        sheet.write("XFD1048576", 1)
    inflated = bytearray(save.zip({"a.csv": "time,state\n"}))
    struct.pack_into("<I", inflated, inflated.index(b"PK\x01\x02") + 24, 3 << 30)
    repeated = (
        '<table:table><table:table-row table:number-rows-repeated="1000000">'
        '<table:table-cell table:number-columns-repeated="1000"><text:p>x</text:p>'
        "</table:table-cell></table:table-row></table:table>"
    )
    files = {
        "big.csv": (b"", "2,147,483,648 bytes."),
        "cell.csv": (b"time,state\n1," + b"F" * 200_000, "100,000 characters in a cell"),
        "expands.gz": (gzip.compress(bytes(1 << 24)) * 200, "bytes once expanded"),
        "expands.zip": (inflated, "bytes once expanded"),
        "far.xlsx": (far.getvalue(), "cells in a sheet"),
        "lines.csv": (b"time,state" + b"\n" * 50_000_001, "50,000,000 lines"),
        "repeated.ods": (save.ods_of(repeated), "cells in a sheet"),
        "sparse.csv": (b"time,state" + b"," * 10_000 + b"\n1" * 60_000, "500,000,000 cells"),
        "wide.csv": (b"time,state" + b",x" * 20_000, "16,384 columns"),
    }
    for name, (content, _) in files.items():
        (tmp_path / name).write_bytes(content)
    with (tmp_path / "big.csv").open("wb") as big:
        big.truncate(3 << 30)
    command = [sys.executable, "-c", CAPPED, tmp_path]
    messages = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    for message, (name, (_, limit)) in zip(messages.splitlines(), files.items(), strict=True):
        assert message.startswith(name) and limit in message
