"""Some columns of a workbook's sheet, as text. Run as a script, it reads a workbook and writes Arrow.

It imports nothing of the package, so that it starts quickly as a process of its own.
"""

import json
import sys
from collections.abc import Container

import fastexcel


def load_columns(
    book: fastexcel.ExcelReader, name: str, places: Container[int], rows: int | None = None
) -> fastexcel.ExcelSheet:
    """A date or time reads `2027-03-04 09:01:08`, whatever its format in the sheet."""
    return book.load_sheet(
        name,
        header_row=None,
        skip_rows=0,
        n_rows=rows,
        dtypes="string",
        use_columns=lambda column: column.index in places,
    )


if __name__ == "__main__":
    name, places = json.loads(sys.stdin.buffer.readline())
    sheet = load_columns(fastexcel.read_excel(sys.stdin.buffer.read()), name, places)
    sheet.to_polars().write_ipc_stream(sys.stdout.buffer)
