"""Finds the header row of a sheet, and the column that has each meaning."""

import re
from dataclasses import dataclass, replace
from difflib import get_close_matches

from sojourn.tables.headers import Header, Kind, phrase_and_unit, words
from sojourn.tables.options import DurationUnit, Options
from sojourn.tables.sheet import Sheet, looks_like_header, quoted, unreadable
from sojourn.tables.units import unit_named
from sojourn.tables.vocabulary import Vocabulary

Columns = dict[str, Header]

_DEEPEST_HEADER = 100
_MOST_CANDIDATE_CELLS = 3_000
_SAMPLED_CELLS = 20_000
_FIELDS = {
    "ignored": "ignored_columns",
    "sojourn": "service_column",
    "start_date": "date_column",
    "end_date": "date_column",
}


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


def field_of(meaning: str) -> str:
    """The form field that names the column with this meaning."""
    return _FIELDS.get(meaning, f"{meaning}_column")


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
        unit_named(word) for word in re.findall(r"(?:\bin |\bunits?\W+|[(\[])([a-z]{2,})\b", title)
    } - {None}
    title_unit = title_units.pop() if len(title_units) == 1 else None
    return Layout(sheet, number + 1 + bool(units), headers, score, title_unit)


def _is_units_row(row: list[str]) -> bool:
    if any(char.isdigit() for cell in row for char in cell[:50]):
        return False
    return any(phrase_and_unit(f"in {cell}")[1] or "hh:mm" in cell.lower() for cell in row if cell)


def without_ignored(layout: Layout, options: Options) -> Layout:
    """The ignored columns keep their headers, but fit no meaning."""
    given = (options.ignored_columns or "").strip()
    names = [given] if given in layout.texts else given.split(",")
    ignored = {_named(layout, "ignored", name).place for name in names if name.strip()}
    for meaning, name in named_columns(options).items():
        if ignored and _named(layout, meaning, name).place in ignored:
            detail = (
                f"{quoted([name])} is in both `{field_of(meaning)}` and `ignored_columns`. Take it from one."
            )
            raise unreadable(detail, "ignored_columns", layout.texts)
    headers = [
        replace(each, phrase="", kind=Kind(0)) if each.place in ignored else each for each in layout.headers
    ]
    return replace(layout, headers=headers)


def match_columns(
    layout: Layout, vocabulary: Vocabulary, options: Options
) -> tuple[Columns, dict[str, list[Header]]]:
    """The column for each meaning, and the rivals for a meaning that several headers fit equally well."""
    columns = {meaning: _named(layout, meaning, name) for meaning, name in named_columns(options).items()}
    rivals = {}
    for meaning, spellings in vocabulary.items():
        taken = {header.place for header in columns.values()}
        free = [header for header in layout.headers if header.text and header.place not in taken]
        for spelling in spellings if meaning not in columns else ():
            fitting = [header for header in free if spelling.fits(header)]
            filled = [header for header in fitting if header.kind != Kind.ANY]
            if fitting := filled if filled or spelling.by_cells else fitting:
                columns[meaning] = fitting[0]
                if len(fitting) > 1:
                    rivals[meaning] = fitting
                break
    return columns, rivals


def settle_date(columns: Columns, lead: str) -> None:
    """A time with its own date needs no other, and days such as `Mon` or `Day 2` only tell sessions apart."""
    if (date := columns.get("date")) is None:
        return
    if columns[lead].kind == Kind.STAMP and not date.named:
        del columns["date"]
    elif date.kind == Kind.TEXT or (date.kind == Kind.NUMBER and len(date.example) < 5):
        del columns["date"]
        if "session" not in columns or not columns["session"].named:
            columns["session"] = date


def require_no_rivals(columns: Columns, rivals: dict[str, list[Header]], layout: Layout) -> None:
    """Refuse to choose between headers that fit a meaning equally well."""
    for meaning, headers in rivals.items():
        if meaning in columns and meaning != "session":
            detail = (
                f"{quoted(header.text for header in headers)} could each be the {meaning.replace('_', ' ')}."
            )
            raise unreadable(f"{detail} Name one in `{field_of(meaning)}`.", field_of(meaning), layout.texts)


def _named(layout: Layout, meaning: str, name: str) -> Header:
    """The header that is spelled so, or else differs only in case, punctuation or its unit."""
    for found in (
        [header for header in layout.headers if header.text == name.strip()],
        [header for header in layout.headers if words(header.text) == words(name) != ""],
        [header for header in layout.headers if header.phrase == words(name) != ""],
    ):
        if len(found) == 1:
            return replace(found[0], named=True)
        if found:
            raise unreadable(
                f"Several columns are headed {quoted([name])}. Rename one.", field_of(meaning), layout.texts
            )
    nearest = get_close_matches(name, [text[:200] for text in layout.texts], n=1)
    hint = f" Did you mean {quoted(nearest)}?" if nearest else ""
    raise unreadable(f"There is no column {quoted([name])}.{hint}", field_of(meaning), layout.texts)
