"""The sheets of an xlsx workbook."""

from collections.abc import Sequence
from functools import partial

import fastexcel
import polars as pl

from sojourn.domain.measures import Note
from sojourn.tables.sheet import MOST_COLUMNS, TOP_ROWS, Sheet, quoted, too_large, unreadable
from sojourn.tables.workbook_size import DAMAGED, require_affordable

_MOST_SHEETS = 400
_WORKBOOK_ERRORS = (fastexcel.FastExcelError, pl.exceptions.PolarsError)


def read_workbook(data: bytes, chosen: str | None, notes: list[Note]) -> list[Sheet]:
    """The chosen sheet, or else all that are not hidden."""
    require_affordable(data)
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
        frame = _cells(book, name, even_hidden=chosen is not None)
        if frame is None:
            left_out.append(name)
        else:
            top = [[(cell or "").strip() for cell in row] for row in frame.head(TOP_ROWS).rows()]
            sheets.append(Sheet(name, top, partial(_load, frame)))
    if left_out:
        notes.append(
            Note("sheets_left_out", f"Hidden or unreadable sheets were left out: {quoted(left_out)}.")
        )
    return sheets


def _cells(book: fastexcel.ExcelReader, name: str, even_hidden: bool) -> pl.DataFrame | None:
    """As text, in which a date or time reads `2027-03-04 09:01:08`, whatever its format in the sheet."""
    try:
        sheet = book.load_sheet(
            name,
            header_row=None,
            skip_rows=0,
            dtypes="string",
            use_columns=lambda column: column.index < MOST_COLUMNS,
        )
        return sheet.to_polars() if even_hidden or sheet.visible == "visible" else None
    except _WORKBOOK_ERRORS:
        return None


def _load(frame: pl.DataFrame, places: Sequence[int]) -> list[pl.Series]:
    return [frame.to_series(place) for place in places]
