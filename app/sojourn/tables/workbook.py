"""The sheets of an xlsx workbook."""

import json
import subprocess
import sys
from collections.abc import Sequence
from functools import partial

import fastexcel
import polars as pl

from sojourn.domain.measures import Note
from sojourn.domain.wording import quoted
from sojourn.tables import workbook_columns
from sojourn.tables.refusals import too_large, unreadable
from sojourn.tables.sheet import MOST_COLUMNS, TOP_ROWS, Sheet
from sojourn.tables.workbook_columns import load_columns
from sojourn.tables.workbook_size import DAMAGED, require_small_workbook

_MOST_SHEETS = 400
_FEW_CELLS = 200_000
_WORKBOOK_ERRORS = (fastexcel.FastExcelError, pl.exceptions.PolarsError)


def read_workbook(data: bytes, chosen: str | None, notes: list[Note]) -> list[Sheet]:
    """The chosen sheet, or else all that are not hidden."""
    require_small_workbook(data)
    try:
        book = fastexcel.read_excel(data)
        names = book.sheet_names
    except _WORKBOOK_ERRORS:
        raise unreadable(DAMAGED) from None
    if chosen is not None:
        names = [name for name in names if name.strip().casefold() == chosen.strip().casefold()]
        if not names:
            raise unreadable(
                f"There is no sheet {quoted([chosen])}, only {quoted(book.sheet_names, 30)}.", "sheet"
            )
    if len(names) > _MOST_SHEETS:
        raise too_large(
            f"The workbook has more than {_MOST_SHEETS} sheets. Split it, or choose one with `sheet`."
        )
    sheets, left_out = [], []
    for name in names:
        if sheet := _sheet(data, book, name, even_hidden=chosen is not None):
            sheets.append(sheet)
        else:
            left_out.append(name)
    if left_out:
        notes.append(
            Note("sheets_left_out", f"Hidden or unreadable sheets were left out: {quoted(left_out)}.")
        )
    return sheets


def _sheet(data: bytes, book: fastexcel.ExcelReader, name: str, even_hidden: bool) -> Sheet | None:
    """Only its top is turned into text until columns are asked for."""
    try:
        sheet = load_columns(book, name, range(MOST_COLUMNS), TOP_ROWS)
        if not (even_hidden or sheet.visible == "visible"):
            return None
        top = [[(cell or "").strip() for cell in row] for row in sheet.to_polars().rows()]
    except _WORKBOOK_ERRORS:
        return None
    return Sheet(name, top, partial(_load, data, book, name, sheet.total_height))


def _load(
    data: bytes, book: fastexcel.ExcelReader, name: str, height: int, places: Sequence[int]
) -> list[pl.Series]:
    """No other thread runs while cells are turned into text, so another process does that for many."""
    ordered = sorted(set(places))
    try:
        if height * len(ordered) <= _FEW_CELLS:
            frame = load_columns(book, name, ordered).to_polars()
        else:
            command = [sys.executable, "-P", workbook_columns.__file__]
            given = json.dumps([name, ordered]).encode() + b"\n" + data
            frame = pl.read_ipc_stream(
                subprocess.run(command, input=given, capture_output=True, check=True).stdout
            )
    except _WORKBOOK_ERRORS:
        raise unreadable(DAMAGED) from None
    except subprocess.CalledProcessError:
        raise too_large("The workbook could not be read with the memory at hand. Save it as CSV.") from None
    return [frame.to_series(ordered.index(place)) for place in places]
