"""Lays a table's times on one line of seconds, whatever they lack of dates and offsets."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta, timezone

import numpy as np
import polars as pl

from sojourn.domain.arrays import Bools, Floats, Ints
from sojourn.domain.uploads import DAY, HOUR, Clock
from sojourn.tables import midnight
from sojourn.tables.columns import field_of
from sojourn.tables.moments import Moments, read_moments
from sojourn.tables.table import Table

_MOST_UNDATED_GROUPS = 5_000


@dataclass(frozen=True, eq=False)
class Timeline:
    """Each column in seconds from the clock's midnight, with NaN for what is empty or skipped."""

    times: dict[str, Floats]
    groups: Ints
    """A number for each sheet and session label."""
    clock: Clock
    offsets: Floats
    """Each row's own offset from UTC, or NaN if the file has none."""


def read_timeline(table: Table, meanings: Sequence[str], always_clocks: bool = False) -> Timeline:
    """The first column leads: every row needs it, and the others take from it what they lack."""
    lead, *others = meanings
    table.skip(~table.filled(lead), "Nothing stands under {}.", lead)
    moments = read_moments(table, meanings, always_clocks)
    table.require_usable_rows()
    for other in others:
        if moments[other].plain != moments[lead].plain and table.filled(other).any():
            raise table.doubt(
                f"Of {table.header(lead)} and {table.header(other)}, one holds times and the other "
                "plain numbers. "
                "If those are durations, name them in `wait_column` or `service_column`.",
                field_of(other),
            )
    dated = "date" in table.columns or bool(np.isnan(moments[lead].days[table.usable]).mean() < 0.5)
    if moments[lead].plain:
        groups = _groups(table, ("session", "date"))
        return Timeline(
            {name: each.seconds for name, each in moments.items()}, groups, Clock(), moments[lead].offsets
        )
    if dated:
        table.skip(
            np.isnan(moments[lead].days), "{} gives no date.", "date" if "date" in table.columns else lead
        )
        table.require_usable_rows()
    if dated and "session" in table.columns and not table.columns["session"].named:
        del table.columns["session"]
    groups = _groups(table, ("session",))
    moments = _with_afternoons(table, moments, lead)
    days = _dated_days(table, moments[lead]) if dated else _counted_days(table, moments[lead], groups)
    return _joined(table, moments | {lead: replace(moments[lead], days=days)}, groups, dated)


def _groups(table: Table, labels: Sequence[str]) -> Ints:
    """Numbered in the order of the file. An empty label repeats the one above."""
    columns = [table.cells[label].forward_fill().fill_null("") for label in labels if label in table.columns]
    if not columns:
        return table.sheets
    _refuse_visitors_sessions(table)
    frame = pl.DataFrame(
        {"sheet": table.sheets, **{str(place): cells for place, cells in enumerate(columns)}}
    )
    first_rows = frame.with_row_index().select(pl.col("index").min().over(frame.columns).rank("dense") - 1)
    return first_rows.to_series().to_numpy().astype(np.int64)


def _refuse_visitors_sessions(table: Table) -> None:
    """Spells of being open follow one another. A web log's sessions are those of its visitors, and mingle."""
    header = table.columns.get("session")
    if not header or header.named or header.phrase != "session":
        return
    cells = table.cells["session"].forward_fill()
    if len(cells) >= 10 and 4 * (cells != cells.shift()).sum() > len(cells):
        raise table.doubt(
            f"{table.header('session')} changes every few rows. If each is a separate spell of being open, "
            "name it in `session_column`. If all share the servers, list it in `ignored_columns`.",
            "session_column",
        )


def _with_afternoons(table: Table, moments: dict[str, Moments], lead: str) -> dict[str, Moments]:
    if any(each.twelve_hour for each in moments.values()) or not np.isnan(moments[lead].offsets).all():
        return moments
    if not (
        noon := midnight.afternoon_before(
            moments[lead].days[table.usable], moments[lead].seconds[table.usable]
        )
    ):
        return moments
    table.note(
        "afternoon_guessed",
        "The clock runs from 12 to 1 with no AM or PM, so its small hours were read as afternoon.",
    )
    return {
        name: replace(each, seconds=each.seconds + DAY / 2 * (each.seconds < noon))
        for name, each in moments.items()
    }


def _dated_days(table: Table, lead: Moments) -> Floats:
    if "date" not in table.columns:
        return lead.days
    late = np.zeros(len(table.rows), dtype=bool)
    late[table.usable] = midnight.past_midnight_of_date(lead.days[table.usable], lead.seconds[table.usable])
    if late.any():
        table.note(
            "midnight_passed",
            f"In {table.row_numbers(late)}, the time was taken to be past the midnight that ends the date.",
        )
    return lead.days + late


def _counted_days(table: Table, lead: Moments, groups: Ints) -> Floats:
    """Each group begins on a day of its own, and goes on to the next where its clock passes midnight."""
    days, first_day = np.full(len(groups), np.nan), 0.0
    usable = np.flatnonzero(table.usable)
    usable = usable[np.argsort(groups[usable], kind="stable")]
    edges = np.flatnonzero(np.diff(groups[usable])) + 1
    if len(edges) > _MOST_UNDATED_GROUPS:
        raise table.doubt(
            f"{len(edges) + 1:,} sessions with no dates are too many. Name their dates.", "date_column"
        )
    for rows in np.split(usable, edges):
        passed = midnight.days_passed(lead.seconds[rows])
        if (restart := midnight.first_restart(passed * DAY + lead.seconds[rows])) is not None:
            raise table.doubt(
                f"In row {table.rows[rows[restart]]} the times go back and cover the same hours "
                "again. If a new day "
                "begins there, name the column of days in `date_column`. If not, sort the rows by time.",
                "date_column",
            )
        if midnight.in_no_order(lead.seconds[rows]):
            table.note(
                "one_day_guessed",
                "The rows have no dates and no order, and were taken to lie within 24 hours.",
            )
        if passed.any():
            table.note("midnight_passed", "There are no dates, and the clock was taken to pass midnight.")
        days[rows] = first_day + passed
        first_day += passed.max() + 1
    if first_day > 2 * _MOST_UNDATED_GROUPS:
        raise table.doubt(
            "The times pass midnight too often to be in order. Name their dates.", "date_column"
        )
    return days


def _joined(table: Table, moments: dict[str, Moments], groups: Ints, dated: bool) -> Timeline:
    lead = next(iter(moments.values()))
    usable = table.usable
    base = float(np.quantile(lead.days[usable], 0.01, method="lower"))
    offsets = _lead_offsets(table, lead.offsets, usable)
    zone = offsets[np.argmin(np.where(usable, lead.days * DAY + lead.seconds, np.inf))]
    times = {}
    for meaning, each in moments.items():
        own = np.where(np.isnan(each.offsets), offsets, each.offsets)
        if np.isnan(zone) != np.isnan(each.offsets).all() and table.filled(meaning).any():
            table.note(
                "offset_guessed",
                "Only some columns give an offset from UTC. All were taken to be in one zone.",
            )
        days = each.days if each is lead else _following_days(table, each, lead, dated)
        times[meaning] = np.where(
            usable, (days - base) * DAY + each.seconds - np.nan_to_num(own - zone), np.nan
        )
    tzinfo = None if np.isnan(zone) else timezone(timedelta(seconds=zone))
    return Timeline(
        times, groups, Clock(datetime(1970, 1, 1, tzinfo=tzinfo) + timedelta(days=base), dated), offsets
    )


def _lead_offsets(table: Table, offsets: Floats, usable: Bools) -> Floats:
    lacking = np.isnan(offsets) & usable
    if not lacking.any() or np.isnan(offsets[usable]).all():
        return offsets if not lacking.any() else np.full(len(offsets), np.nan)
    table.note(
        "offset_guessed",
        f"The offset from UTC is missing in {table.row_numbers(lacking)}, and was taken from above.",
    )
    return pl.Series(offsets, nan_to_null=True).forward_fill().backward_fill().to_numpy()


def _following_days(table: Table, later: Moments, lead: Moments, dated: bool) -> Floats:
    """A time with no date is on the lead's day, or on the next if it would be over 12 hours early."""
    step = later.seconds - lead.seconds
    lacking = np.isnan(later.days) | (not dated)
    if (passes := lacking & (step < -DAY / 2) & table.usable).any():
        table.note(
            "midnight_passed", f"In {table.row_numbers(passes)}, midnight was taken to pass within the row."
        )
    just_before = (step > DAY - HOUR) & (later.seconds < DAY)
    return np.where(lacking, lead.days + passes - just_before, later.days)
