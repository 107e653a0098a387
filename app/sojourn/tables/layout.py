"""Finds the header row of a sheet, and what stands under each header."""

import re
from dataclasses import dataclass

from sojourn.tables.headers import Header, phrase_and_unit, words
from sojourn.tables.options import DurationUnit, Options
from sojourn.tables.sheet import Sheet, looks_like_header
from sojourn.tables.units import unit_named
from sojourn.tables.vocabulary import Vocabulary

_DEEPEST_HEADER = 100
_MOST_CANDIDATE_CELLS = 3_000
_SAMPLED_CELLS = 20_000


@dataclass(frozen=True)
class Layout:
    """Where a sheet's table begins, and its columns."""

    sheet: Sheet
    first_data_row: int
    headers: list[Header]
    score: int
    """How many of the headers are understood."""
    title_unit: DurationUnit | None
    """The unit that the text above the header names, as in `All times in minutes`."""

    @property
    def texts(self) -> list[str]:
        return [header.text for header in self.headers]

    @property
    def names(self) -> list[str]:
        """The headers as they are compared between sheets."""
        return [words(text) or text for text in self.texts]

    def top_cells(self, header: Header) -> list[str]:
        """The first cells under a header, with "" where a row is short."""
        return [
            "".join(row[header.place : header.place + 1]) for row in self.sheet.top[self.first_data_row :]
        ]


def named_columns(options: Options) -> dict[str, str]:
    """The headers that the user has named, by meaning."""
    given = vars(options).items()
    return {
        field.removesuffix("_column"): name for field, name in given if field.endswith("_column") and name
    }


def find_layout(sheet: Sheet, vocabulary: Vocabulary, options: Options) -> Layout | None:
    """The header is the row of words of which most are understood, then the widest, then the first."""
    named = {words(name) for name in named_columns(options).values()}
    spellings = [spelling for each in vocabulary.values() for spelling in each if not spelling.by_cells]

    def understood(text: str) -> int:
        header = Header.of(0, text)
        return 10 if words(text) in named else any(spelling.fits(header) for spelling in spellings)

    merits, budget = {}, _MOST_CANDIDATE_CELLS
    for number, row in enumerate(sheet.top[:_DEEPEST_HEADER]):
        if budget > 0 and looks_like_header(row):
            filled = [cell for cell in row if cell]
            merits[number] = (sum(map(understood, set(filled))) * (len(filled) > 1), len(filled))
            budget -= len(filled)
    if not merits:
        return None
    number = max(merits, key=lambda number: (merits[number][0] > 1, _score(merits[number]), -number))
    return _layout(sheet, number, merits[number][0])


def _score(merit: tuple[int, int]) -> tuple[int, int]:
    """One known word, such as `Date` among an export's details, counts for less than a row's width."""
    understood, width = merit
    return (understood, width) if understood > 1 else (width, understood)


def _layout(sheet: Sheet, number: int, score: int) -> Layout:
    texts, below = sheet.top[number], sheet.top[number + 1 :]
    units = below[0] if below and _is_units_row(below[0]) else []
    sample = [row for row in below[bool(units) :] if any(row) and row != texts][
        : _SAMPLED_CELLS // len(texts)
    ]
    headers = [
        Header.of(
            place, text, [row[place] for row in sample if place < len(row)], "".join(units[place : place + 1])
        )
        for place, text in enumerate(texts)
    ]
    title = " ".join(cell[:200] for row in sheet.top[:number] for cell in row).lower()
    title_units = {
        unit_named(word) for word in re.findall(r"(?:\bin |\bunits?\W+|[(\[])(?!us\b)([a-z]{2,})\b", title)
    } - {None}
    title_unit = title_units.pop() if len(title_units) == 1 else None
    return Layout(sheet, number + 1 + bool(units), headers, score, title_unit)


def _is_units_row(row: list[str]) -> bool:
    if any(char.isdigit() for cell in row for char in cell[:50]):
        return False
    return any(phrase_and_unit(f"in {cell}")[1] or "hh:mm" in cell.lower() for cell in row if cell)
