"""From a file's bytes to a `Table`: picks the sheets, and keeps only the rows that are data."""

from collections.abc import Callable

import numpy as np
import polars as pl

from sojourn.domain.measures import Note
from sojourn.domain.wording import listed, quoted
from sojourn.limits import LIMITS
from sojourn.tables.columns import Columns, without_ignored
from sojourn.tables.formats import read_sheets
from sojourn.tables.headers import EMPTY_WORDS, Kind
from sojourn.tables.layout import Layout, find_layout
from sojourn.tables.no_data import find_job_steps, find_no_data
from sojourn.tables.options import Options
from sojourn.tables.refusals import too_large, unreadable
from sojourn.tables.sheet import TOP_ROWS
from sojourn.tables.table import Table
from sojourn.tables.vocabulary import Vocabulary

_LONGEST_CELL = 200
_WRAPPED = r"""^(?:="(.*)"|'(.*)')$"""
"""The ways in which exports keep a spreadsheet from changing a cell."""
_JOB_IDS = ("job id", "jobid", "job id raw", "jobidraw")
_NO_TIME = ("0000-00-00 00:00:00", "0001-01-01 00:00:00", "0001-01-01T00:00:00", "0001-01-01T00:00:00Z")


def load_table(
    data: bytes, options: Options, vocabulary: Vocabulary, choose: Callable[[Layout, list[Note]], Columns]
) -> Table:
    """`choose` gives the columns to read, with the one that says when each row happened first."""
    notes: list[Note] = []
    layouts = _layouts(data, options, vocabulary, notes)
    layouts[0] = without_ignored(layouts[0], options)
    columns = choose(layouts[0], notes)
    parts = [_data_rows(layout, _places(layout, layouts[0], columns), options, notes) for layout in layouts]
    frame = pl.concat(parts, rechunk=False)
    if frame.is_empty():
        raise unreadable("There are no rows of data below the header.", headers=layouts[0].texts)
    if frame.height > LIMITS.max_rows:
        raise too_large(
            f"The file has {frame.height:,} rows, and at most {LIMITS.max_rows:,} are read. Split it."
        )
    sheets = np.repeat(np.arange(len(parts)), [part.height for part in parts])
    cells = {meaning: frame[meaning] for meaning in columns}
    table = Table(layouts, columns, cells, frame["row"].to_numpy(), sheets, options, notes)
    table.skip(
        frame["overflows"].to_numpy(),
        "It has more cells than there are headers. Quote any cell that holds the separator.",
    )
    return table


def _layouts(data: bytes, options: Options, vocabulary: Vocabulary, notes: list[Note]) -> list[Layout]:
    """The sheet whose headers are best understood, and the others with the same headers."""
    sheets = [sheet for sheet in read_sheets(data, options, notes) if any(map(any, sheet.top))]
    if not sheets:
        raise unreadable("The file is empty, or begins with hundreds of empty rows.")
    found = [layout for sheet in sheets if (layout := find_layout(sheet, vocabulary, options))]
    if not found:
        first = next(row for row in sheets[0].top if any(row))
        raise unreadable(f"No row of headers was found. Add one above the first row, {quoted(first)}.")
    best = max(found, key=lambda layout: layout.score)
    alike = [
        layout for layout in found if sorted(filter(None, layout.names)) == sorted(filter(None, best.names))
    ]
    read = [str(layout.sheet.name) for layout in alike]
    if len({layout.title_unit for layout in alike} - {None}) > 1:
        raise unreadable(
            f"The titles of {quoted(read)} name different units. Use one, or choose a `sheet`.", "sheet"
        )
    if len(alike) > 1:
        notes.append(
            Note("sheets_combined", f"These sheets have the same headers, and were all read: {quoted(read)}.")
        )
    if others := [sheet.name for sheet in sheets if sheet.name and sheet.name not in read]:
        detail = f"Only {quoted(read)} was read. These sheets have other headers: {quoted(others)}."
        notes.append(Note("sheets_left_out", f"{detail} Choose one with `sheet`."))
    return alike


def _places(layout: Layout, first: Layout, columns: Columns) -> dict[str, int]:
    """Where a sheet has the columns that were chosen in the first."""
    names, chosen = layout.names, first.names
    return {
        meaning: header.place if names == chosen else names.index(chosen[header.place])
        for meaning, header in columns.items()
    }


def _data_rows(layout: Layout, places: dict[str, int], options: Options, notes: list[Note]) -> pl.DataFrame:
    """A sheet's rows without its title, blank rows, totals, remarks and repeated headers."""
    sheet, width = layout.sheet, len(layout.headers)
    leading = [header.place for header in layout.headers if header.text][:2]
    job_ids = [place for place, name in enumerate(layout.names) if name in _JOB_IDS][:1]
    inside = sorted({*places.values(), *leading, *job_ids, 0})
    wanted = [*inside, width] if sheet.separator else inside
    frame = pl.DataFrame({str(place): cells for place, cells in zip(wanted, sheet.load(wanted), strict=True)})
    frame = frame.slice(layout.first_data_row)
    frame = pl.DataFrame([_trimmed(cells, options) for cells in frame]).with_columns(
        row=pl.int_range(pl.len()) + layout.first_data_row + sheet.first_row
    )
    cells = [pl.col(str(place)) for place in inside]
    frame = frame.filter(pl.any_horizontal(cell.is_not_null() for cell in cells))
    where = f" of {quoted([sheet.name])}" if sheet.name else ""
    if job_ids and (steps := find_job_steps(frame, job_ids[0])):
        notes.append(
            Note("rows_ignored", f"These rows{where} are steps of other rows' jobs: {listed(steps)}.")
        )
        frame = frame.filter(~pl.col("row").is_in(steps))
    if no_data := find_no_data(frame, layout, places, inside):
        rows = listed(no_data)
        notes.append(
            Note("rows_ignored", f"These rows{where} are totals, remarks or headers, and no data: {rows}.")
        )
        frame = frame.filter(~pl.col("row").is_in(no_data))
    overflows = _overflows(pl.col(str(width)), layout) if sheet.separator else pl.lit(False)
    chosen = {meaning: pl.col(str(place)) for meaning, place in places.items()}
    return frame.select("row", overflows=overflows, **chosen)


def _overflows(extra: pl.Expr, layout: Layout) -> pl.Expr:
    """Whether a cell past the last header was pushed there by a split one, and is not just a stray.

    A rare number is a stray beside a column of times, since a time would have been pushed there instead.
    """
    figure = extra.str.contains(r"^-?\d").fill_null(False)
    if layout.headers[-1].kind not in (Kind.STAMP, Kind.CLOCK):
        return figure
    return figure & ~(extra.str.contains(r"^-?\d+(?:[.,]\d+)?$") & (figure.mean() < 0.2))


def _trimmed(cells: pl.Series, options: Options) -> pl.Series:
    """Plain text with no space around it, and null for every way to write nothing."""
    if (cells.str.len_bytes() > _LONGEST_CELL).any():
        cells = cells.str.slice(0, _LONGEST_CELL)
    if cells.str.contains("[^ -~]").any():
        cells = cells.str.normalize("NFKC").str.replace_all(r"\p{Cf}", "").str.replace_all("−", "-")
    cells = cells.str.strip_chars()
    if cells.head(TOP_ROWS).str.contains(_WRAPPED).any():
        cells = cells.str.replace(_WRAPPED, "${1}${2}")
    given = [value.strip() for value in (options.missing_values or "").split(",")]
    spellings = {
        case(word) for word in (*EMPTY_WORDS, *given) for case in (str, str.lower, str.upper, str.title)
    }
    empty = cells.is_in([*spellings, *_NO_TIME, "NaN", "NaT"])
    if numbers := pl.Series(given).cast(pl.Float64, strict=False).drop_nulls().to_list():
        empty |= cells.str.replace(",", ".").cast(pl.Float64, strict=False).is_in(numbers)
    return cells.set(empty.fill_null(False), None) if empty.any() else cells
