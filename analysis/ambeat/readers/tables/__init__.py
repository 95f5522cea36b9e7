"""Tables of samples: delimited text, xlsx, and the devices' formats that are one of those."""

from pathlib import Path

from ambeat.readers.contents import Contents, Request
from ambeat.readers.tables.delimited import TextTable
from ambeat.readers.tables.devices import read_device_table
from ambeat.readers.tables.workbook import sheet_table


def read_text(path: Path, request: Request) -> Contents:
    return read_device_table(TextTable(path), request)


def read_workbook(path: Path, request: Request) -> Contents:
    return read_device_table(sheet_table(path, request.notes), request)
