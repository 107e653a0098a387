"""The one shape that every format is brought to: a grid of text."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import polars as pl

TOP_ROWS = 300
"""The rows that are looked at to find the header, and to see what each column holds."""
MOST_COLUMNS = 1_000
_VALUE = re.compile(r"\W*\d[^a-z]*(?:[a-z]{1,3}[^a-z]*){0,3}$|.*\d:\d\d", re.IGNORECASE)


@dataclass(frozen=True)
class Sheet:
    """A sheet of a workbook, or a whole text file."""

    name: str | None
    top: list[list[str]]
    """The first rows, with "" for an empty cell."""
    load: Callable[[Sequence[int]], list[pl.Series]]
    """Every row of the columns at these places, the top ones included."""
    first_row: int = 1
    """The number by which the user knows the first row."""
    separator: str | None = None


def looks_like_header(row: Sequence[str]) -> bool:
    """Whether a row holds more words than numbers and times."""
    filled = [cell[:100] for cell in row if cell]
    return 2 * sum(bool(_VALUE.match(cell)) for cell in filled) < len(filled)


def sampled(cells: pl.Series, most: int) -> pl.Series:
    """At most this many, evenly spaced."""
    return cells.gather_every(len(cells) // most + 1)
