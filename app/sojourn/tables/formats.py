"""Tells a file's format from its bytes, since names and media types are often wrong."""

import re

from sojourn.domain.measures import Note
from sojourn.tables.delimited import read_delimited
from sojourn.tables.encodings import as_utf8
from sojourn.tables.json_lines import read_json_lines
from sojourn.tables.options import Options
from sojourn.tables.refusals import unreadable
from sojourn.tables.sheet import Sheet
from sojourn.tables.workbook import read_workbook

_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old xls workbook, or one with a password",
    b"\x1f\x8b": "packed with gzip",
    b"\x28\xb5\x2f\xfd": "packed with zstd",
    b"%PDF": "a PDF",
    b"PAR1": "a Parquet file",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
}


def read_sheets(data: bytes, options: Options, notes: list[Note]) -> list[Sheet]:
    """The file's sheets. A text file has one."""
    if data.startswith(b"PK\x03\x04"):
        return read_workbook(data, options.sheet, notes)
    for mark, what in _OTHER_FORMATS.items():
        if data.startswith(mark):
            raise unreadable(f"This is {what}. Send plain CSV, TSV, JSON Lines or xlsx.")
    text = as_utf8(data, [value for value in vars(options).values() if isinstance(value, str)], notes)
    if options.sheet is not None:
        notes.append(Note("option_unused", "`sheet` was not used, because the file is not a workbook."))
    if re.match(rb'\s*(?:```\w*\s*)?\[?\s*\{\s*"', text[:4096]):
        return [read_json_lines(text)]
    if re.match(rb"(?i)\s*<(?:\?xml|!doctype|html|table)", text[:4096]):
        raise unreadable("This is HTML or XML. Open it in a spreadsheet, and save it as xlsx or CSV.")
    # polars would unpack text that happens to begin like a zlib stream.
    return [read_delimited(b" " + text if text.startswith((b"x\x01", b"x^")) else text)]
