"""Calendar dates. A file has few distinct ones, so each is read on its own."""

import re
import unicodedata
from datetime import date
from enum import Enum

EPOCH = date(1970, 1, 1)
SPREADSHEET_EPOCH = 25_569
"""The number that a spreadsheet gives to 1 January 1970."""
SPREADSHEET_DATES = (29_221, 73_051)
"""1980 to 2100."""
_MONTHS = (
    "jan|ene|gen",
    "feb|fev",
    "mar|mrz|maer|mrt",
    "apr|avr|abr",
    "ma[yig]|mei",
    "jun|juin|giu",
    "jul|juil|lug",
    "aug|aou|ago",
    "se[pt]",
    "o[ck]t|ott|out",
    "nov",
    "de[cz]|dic",
)
_WEEKDAY = re.compile(
    r"(?:mo|tu|we|th|fr|sa|su|di|mi|do|so|lun|mer|jeu|jue|gio|ven|vie)[a-z]*|mar(?:di|tes|tedi)?|st|nd|rd|t|de|of|at|um"
)


class Order(Enum):
    """How to read a date such as 01/02/03."""

    DAY_FIRST = (2, 1, 0)
    MONTH_FIRST = (2, 0, 1)
    YEAR_FIRST = (0, 1, 2)


def looks_like_date(text: str) -> bool:
    return any(day_number(text, order) is not None for order in (Order.DAY_FIRST, Order.MONTH_FIRST))


def day_number(text: str, order: Order) -> int | None:
    """Days since 1970. The order matters only for figures that do not begin with a full year."""
    if re.fullmatch(r"\d{5}(?:[.,]0*)?", text):
        serial = int(text[:5])
        return serial - SPREADSHEET_EPOCH if SPREADSHEET_DATES[0] <= serial < SPREADSHEET_DATES[1] else None
    figures = _year_month_day(text, order)
    if figures is None or len(figures[0]) not in (2, 4):
        return None
    year, month, day = map(int, figures)
    if len(figures[0]) == 2:
        year += 2000 if year < 70 else 1900
    try:
        return (date(year, month, day) - EPOCH).days if 1899 <= year < 2200 else None
    except (ValueError, OverflowError):
        return None


def _year_month_day(text: str, order: Order) -> tuple[str, str, str] | None:
    plain = unicodedata.normalize("NFKD", text[:60]).encode("ascii", "replace").decode().lower()
    plain = re.sub(r"(?<=[a-z])\?", "", plain)
    if compact := re.fullmatch(r"(\d{4})(\d\d)(\d\d)", plain):
        return compact[1], compact[2], compact[3]
    figures, names = re.findall(r"\d+", plain), re.findall("[a-z]+", plain)
    months = [
        str(number) for name in names for number, month in enumerate(_MONTHS, 1) if re.match(month, name)
    ]
    if len(figures) == 2 and months:
        year, day = figures if len(figures[0]) == 4 else figures[::-1]
        return year, months[-1], day
    if len(figures) != 3 or ":" in plain or not all(_WEEKDAY.fullmatch(name) for name in names):
        return None
    year, month, day = (
        figures[place] for place in (Order.YEAR_FIRST if len(figures[0]) == 4 else order).value
    )
    return year, month, day
