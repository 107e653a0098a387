"""Picks the column that has each meaning: the one that the user names, or the one whose header fits."""

from collections.abc import Sequence
from dataclasses import replace
from difflib import get_close_matches

from sojourn.domain.wording import quoted
from sojourn.tables.headers import Header, Kind, words
from sojourn.tables.layout import Layout, named_columns
from sojourn.tables.options import Options
from sojourn.tables.refusals import unreadable
from sojourn.tables.vocabulary import Spelling, Vocabulary

Columns = dict[str, Header]
_FIELDS = {
    "ignored": "ignored_columns",
    "sojourn": "service_column",
    "start_date": "date_column",
    "end_date": "date_column",
}


def field_of(meaning: str) -> str:
    """The form field that names the column with this meaning."""
    return _FIELDS.get(meaning, f"{meaning}_column")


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


def unused_headers(columns: Columns, layout: Layout) -> list[Header]:
    """Those that were taken for no meaning."""
    used = {header.place for header in columns.values()}
    return [header for header in layout.headers if header.text and header.place not in used]


def first_fitting(spellings: Sequence[Spelling], headers: Sequence[Header]) -> Header | None:
    """The header that fits the plainest spelling, if any does."""
    return next((header for spelling in spellings for header in headers if spelling.fits(header)), None)


def match_columns(
    layout: Layout, vocabulary: Vocabulary, options: Options
) -> tuple[Columns, dict[str, list[Header]]]:
    """The column for each meaning, and the rivals for a meaning that several headers fit equally well."""
    columns = {meaning: _named(layout, meaning, name) for meaning, name in named_columns(options).items()}
    rivals = {}
    for meaning, spellings in vocabulary.items():
        free = unused_headers(columns, layout)
        for spelling in spellings if meaning not in columns else ():
            fitting = [header for header in free if spelling.fits(header)]
            filled = [header for header in fitting if header.kind != Kind.ANY]
            if fitting := filled if filled or spelling.by_cells else fitting:
                columns[meaning] = replace(fitting[0], guessed=spelling.loose)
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
