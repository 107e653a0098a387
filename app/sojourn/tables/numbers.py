"""Numbers, with a decimal point or a decimal comma, and with or without marks between thousands."""

import numpy as np
import polars as pl

from sojourn.domain.arrays import Floats
from sojourn.domain.uploads import DAY
from sojourn.tables.table import Table

LARGEST = 1e20
_EITHER = r"^[-+]?[1-9]\d{0,2}[.,]\d{3}$"
_NUMERIC = ("wait", "service", "sojourn", "volume", "handle_time", "agents")


def _written_with(decimal: str, thousands: str) -> str:
    whole = rf"(?:[1-9]\d{{0,2}}(?:[{thousands} '’]\d{{3}})+|\d*)"
    return rf"^[-+]?{whole}(?:[{decimal}]\d*)?(?:[eE][-+]?\d+)?$"


_WITH_POINT, _WITH_COMMA = _written_with(".", ","), _written_with(",", ".")


def read_numbers(table: Table, meaning: str) -> Floats:
    """A column's numbers, and NaN for every other cell."""
    cells = table.cells[meaning]
    numbers = cells.cast(pl.Float64, strict=False)
    either = cells.str.contains(_EITHER).fill_null(False)
    if either.any() or (numbers.null_count() > cells.null_count() and cells.str.contains("[,. '’]").any()):
        comma = cells.str.contains(_WITH_COMMA) & ~cells.str.contains(_WITH_POINT)
        if either.any() and _has_decimal_comma(table, meaning, either):
            comma |= either
        if comma.any():
            table.note("decimal_comma", f"{table.header(meaning)} was read with decimal commas.")
        numbers = pl.select(
            pl.when(comma)
            .then(cells.str.replace_all("[. '’]", "").str.replace(",", "."))
            .when(cells.str.contains(_WITH_POINT))
            .then(cells.str.replace_all("[, '’]", ""))
            .cast(pl.Float64, strict=False)
        ).to_series()
    return finite(numbers)


def finite(numbers: pl.Series) -> Floats:
    """As an array, with NaN for nulls and for numbers too large to mean anything."""
    values = numbers.cast(pl.Float64, strict=False).to_numpy()
    return np.where(np.abs(values) < LARGEST, values, np.nan)


def _has_decimal_comma(table: Table, meaning: str, either: pl.Series) -> bool:
    """Settles cells such as 1,250 and 1.250 by the column's other cells, or else by the other columns."""
    if table.options.decimal_comma is not None:
        return table.options.decimal_comma
    cells, separator = table.cells[meaning], table.layouts[0].sheet.separator
    pointed = not cells.filter(either).str.contains(",", literal=True).any()
    if pointed and separator is None:
        return False
    shown = _marks_shown(cells) or {
        mark for other in _NUMERIC if other in table.cells for mark in _marks_shown(table.cells[other])
    }
    if len(shown) == 1:
        return shown == {","}
    if not shown and pointed and separator != ";" and not cells.str.contains(r"^\d{3}$").any():
        if meaning == "volume":
            table.note(
                "thousands_guessed",
                f"The point of {table.example(meaning, either.to_numpy())} was taken to stand before "
                "decimals. If it marks thousands, set `decimal_comma`.",
            )
        return False
    example = table.example(meaning, either.to_numpy())
    if not shown and not pointed and separator == "," and cells.str.contains(r"^\d{3}$").any():
        table.note(
            "thousands_guessed",
            f"The comma of {example} was taken to mark thousands. If not, set `decimal_comma`.",
        )
        return False
    raise table.doubt(
        f"Under {table.header(meaning)}, the mark in {example} may stand before decimals or after thousands. "
        "Set `decimal_comma` to true or false.",
        "decimal_comma",
    )


def _marks_shown(cells: pl.Series) -> set[str]:
    """The decimal marks that some cell cannot be read without."""
    marked = cells.filter(cells.str.contains("[.,]"))
    point, comma = marked.str.contains(_WITH_POINT), marked.str.contains(_WITH_COMMA)
    return {mark for mark, only in ((".", point & ~comma), (",", comma & ~point)) if only.any()}


def are_day_fractions(cells: pl.Series, values: Floats) -> bool:
    """Whether long decimals come to whole seconds when taken as days, as a spreadsheet's times do."""
    decimals = finite(cells.head(1_000).str.extract(r"[.,](\d+)").str.len_bytes())
    longest = np.nanmax(decimals, initial=0)
    if longest < 6:
        return False
    seconds = values[:1_000][decimals >= longest - 1] * DAY
    return bool(np.mean(np.abs(seconds - np.rint(seconds)) < DAY * 0.6 * 10.0**-longest + 0.002) > 0.9)
