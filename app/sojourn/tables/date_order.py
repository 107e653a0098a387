"""Decides, for a whole file at once, whether its dates put the day or the month first."""

import re
from collections import Counter
from collections.abc import Iterable

import polars as pl

from sojourn.domain.wording import quoted
from sojourn.tables.dates import Order, day_number
from sojourn.tables.table import Table

_MOST_DATES = 40_000
_SLIPS = 0.02
"""The share of dates that may contradict the rest, and be skipped."""
_FORM = re.compile(r"(?<![a-z/.-])([dm])[dm]?[/.-][dm]{1,2}[/.-][ya]")
"""Such as dd/mm/yyyy, with its first letter."""

Days = dict[str, int | None]


def read_dates(table: Table, columns: Iterable[pl.Series], twelve_hour: bool) -> Days:
    """The day number of each distinct text, or None where it is no date."""
    counts: Counter[str] = Counter()
    for cells in columns:
        distinct = cells.drop_nulls().alias("text").value_counts()
        if distinct.height > _MOST_DATES:
            raise table.doubt(
                f"There are more than {_MOST_DATES:,} different dates. Is the right column read?",
                "date_column",
            )
        counts.update(dict(distinct.rows()))
    by_day, by_month = (
        {text: day_number(text, order) for text in sorted(counts)}
        for order in (Order.DAY_FIRST, Order.MONTH_FIRST)
    )
    if table.options.day_first is not None:
        return by_day if table.options.day_first else by_month
    if by_day == by_month:
        return by_day
    day_first, reason = _day_first(table, counts, by_day, by_month, twelve_hour)
    days = by_day if day_first else by_month
    _require_year_last(table, days)
    table.note("date_order", f"Dates were read with the {'day' if day_first else 'month'} first, {reason}.")
    return days


def _day_first(
    table: Table, counts: Counter[str], by_day: Days, by_month: Days, twelve_hour: bool
) -> tuple[bool, str]:
    only_day = [text for text in by_day if by_day[text] is not None and by_month[text] is None]
    only_month = [text for text in by_day if by_month[text] is not None and by_day[text] is None]
    for_day, for_month = (sum(counts[text] for text in texts) for texts in (only_day, only_month))
    if for_day != for_month and min(for_day, for_month) <= max(1, _SLIPS * (for_day + for_month)):
        return (
            for_day > for_month,
            f"as {quoted(only_day[:1] if for_day > for_month else only_month[:1])} shows",
        )
    if for_day:
        raise table.doubt(
            f"{quoted(only_day[:1])} has the day first, but {quoted(only_month[:1])} the month. "
            "Mend the dates, or set `day_first` to skip those that do not fit.",
            "day_first",
        )
    headers = " ".join(header.text for header in table.columns.values()).lower()
    if len(said := set(_FORM.findall(headers))) == 1:
        return said == {"d"}, "as the header says"
    doubtful = [text for text in by_day if by_day[text] != by_month[text]]
    if all(re.search(r"\d\. ?\d+\.", text) for text in doubtful):
        return True, "as is usual with dots. If that is wrong, set `day_first` to false"
    if len(set(by_day.values()) - {None}) == 1:
        return (
            not twelve_hour,
            f"which {quoted(doubtful[:1])} does not show. On one date, it changes no measure",
        )
    raise table.doubt(
        f"Dates such as {quoted(doubtful[:2])} may have the day or the month first. "
        "Set `day_first` to true or false.",
        "day_first",
    )


def _require_year_last(table: Table, days: Days) -> None:
    """27-03-04 and 27-03-05 are more likely a day apart than a year."""
    read = {text: day for text, day in days.items() if day is not None}
    other = [day for text in read if (day := day_number(text, Order.YEAR_FIRST)) is not None]
    if len(other) == len(read) > 1 and 10 * (max(other) - min(other)) < max(read.values()) - min(
        read.values()
    ):
        raise table.doubt(
            f"Dates such as {quoted(list(read)[:2])} may begin with the year. "
            "If so, write it with four digits. "
            "If not, set `day_first` to true or false.",
            "day_first",
        )
