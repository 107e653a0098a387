"""The one shape that every format is brought to: a grid of text."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import polars as pl

from sojourn.domain.errors import TooLargeError, UnreadableFileError
from sojourn.limits import LIMITS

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


def unreadable(detail: str, field: str = "file", headers: Sequence[str] = ()) -> UnreadableFileError:
    """A refusal at the field that would settle it, with the headers that were found."""
    shown = [shortened(header) for header in headers if header]
    found = f" The headers are {quoted(shown, most=30)}." if shown else ""
    return UnreadableFileError(detail + found, at=(field,), headers=shown)


def too_large(detail: str) -> TooLargeError:
    return TooLargeError(detail, at=("file",))


def require_few_lines(lines: int) -> None:
    """Refuse a file that is too long even if every other line is blank."""
    if lines > 2 * LIMITS.max_rows + TOP_ROWS:
        raise too_large(
            f"The file has {lines:,} lines or more, and at most {LIMITS.max_rows:,} rows are read. Split it."
        )


def shortened(text: str) -> str:
    """A user's text, fit to be shown."""
    text = text.encode(errors="replace").decode()
    return text if len(text) <= 80 else text[:79] + "…"


def quoted(texts: Iterable[str], most: int = 8) -> str:
    """A user's texts, listed for a message."""
    return listed([f"“{shortened(text)}”" for text in texts], most)


def listed(items: Sequence[object], most: int = 8) -> str:
    more = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(map(str, items[:most])) + more
