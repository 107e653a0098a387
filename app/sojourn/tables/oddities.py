"""What a log may truly show, but more often shows by a slip. Each is kept, and pointed out."""

import re
from dataclasses import replace

import numpy as np
import polars as pl

from sojourn.domain.arrays import Floats, Ints
from sojourn.domain.errors import UnreadableFileError
from sojourn.domain.uploads import HOUR
from sojourn.domain.wording import quoted
from sojourn.tables.columns import first_fitting, unused_headers
from sojourn.tables.durations import Expectation, read_durations
from sojourn.tables.headers import EMPTY_WORDS, Header
from sojourn.tables.sheet import TOP_ROWS
from sojourn.tables.table import Table
from sojourn.tables.timeline import Timeline
from sojourn.tables.visits import Visits
from sojourn.tables.vocabulary import LOG

_FEWEST = 10
_QUEUE = re.compile("(?:queue|skill|split|split skill|partition)(?: name| group)?")


def note_oddities(table: Table, timeline: Timeline, visits: Visits, step: float) -> None:
    """`step` is what the log's times are rounded to."""
    times = timeline.times
    for meaning, first, last in (("wait", "arrival", "start"), ("service", "start", "end")):
        if meaning not in table.columns and times.keys() >= {first, last}:
            between = np.where(table.usable & ~visits.gave_up, times[last] - times[first], np.nan)
            _note_disagreement(table, meaning, between, step)
    _note_no_patience(table, visits.stay[table.usable & visits.gave_up])
    _note_several_queues(table)
    if timeline.clock.dated:
        _note_overlap(table, timeline.groups[table.usable], visits.arrival[table.usable])
    _note_outliers(table, visits.stay)
    _note_repeats(table, visits.arrival[table.usable], visits.stay[table.usable])
    if visits.wait is not None and table.columns.keys() >= {"arrival", "start"}:
        _note_other_clock(table, visits.wait[table.usable & ~visits.gave_up])


def _note_disagreement(table: Table, meaning: str, between: Floats, step: float) -> None:
    """A queue time may leave out a phone menu, and a handle time hold wrap-up, unlike the times."""
    header = first_fitting(LOG[meaning], unused_headers(table.columns, table.layouts[0]))
    if header is None:
        return
    stated = _top_durations(table, meaning, header, between)
    between = between[: len(stated)]
    both = ~np.isnan(stated + between)
    if both.any() and abs((stated - between)[both].mean()) > max(step, 0.05 * between[both].mean()):
        table.note(
            "columns_disagree",
            f"The {meaning} was taken from the times, and {quoted([header.text])} gives another. "
            f"To use that instead, name it in `{meaning}_column`.",
        )


def _top_durations(table: Table, meaning: str, header: Header, same_as: Floats) -> Floats:
    """An unused column's first rows in seconds, read with no effect on the table. Empty if in doubt."""
    layout = table.layouts[0]
    places = table.rows[table.sheets == 0] - layout.sheet.first_row - layout.first_data_row
    places = places[places < TOP_ROWS - layout.first_data_row]
    texts = layout.top_cells(header)
    cells = pl.Series([texts[place] for place in places if place < len(texts)], dtype=pl.String)
    top = replace(
        table,
        columns={meaning: header},
        cells={meaning: cells.set(cells.is_in(EMPTY_WORDS), None)},
        rows=table.rows[: len(cells)],
        notes=[],
        _faults=[],
    )
    try:
        return read_durations(top, meaning, Expectation(same_as=same_as[: len(cells)]))
    except UnreadableFileError:
        return np.empty(0)


def _note_no_patience(table: Table, waits: Floats) -> None:
    if len(waits) > 2 and not waits.any():
        table.note(
            "zero_patience",
            "All who gave up did so at once, by this reading, so in a replay nobody is willing to wait. "
            "If another column says how long they waited, name it in `wait_column`.",
        )


def _note_several_queues(table: Table) -> None:
    layout = table.layouts[0]
    for header in unused_headers(table.columns, layout):
        if re.fullmatch("(?:call )?(?:direction|type)|initiation method", header.phrase):
            if {"inbound", "outbound"} <= {cell.lower() for cell in layout.top_cells(header)}:
                table.note(
                    "rows_combined",
                    f"The outbound calls under {quoted([header.text])} were counted as arrivals. "
                    "To measure the queue alone, leave them out.",
                )
        elif _QUEUE.fullmatch(header.phrase):
            names = {cell for cell in layout.top_cells(header) if re.search(r"[^\W\d]{2}", cell)}
            if len(names := names - {header.text}) > 1:
                table.note(
                    "rows_combined",
                    f"{quoted([header.text])} holds {quoted(sorted(names))}, and all were read as one queue. "
                    "If each has its own servers, send a file for each.",
                )


def _note_overlap(table: Table, groups: Ints, arrival: Floats) -> None:
    if not groups.any():
        return
    frame = pl.DataFrame({"group": groups, "arrival": arrival})
    spans = frame.group_by("group").agg(first=pl.min("arrival"), last=pl.max("arrival")).sort("first")
    if (spans["first"] < spans["last"].cum_max().shift()).any():
        table.note(
            "sessions_overlap",
            "Some sheets or sessions cover the same hours, and each was taken for a queue of its own. "
            "If they share one line, as with a sheet for each desk, put all their rows in one.",
        )


def _note_outliers(table: Table, stay: Floats) -> None:
    usual = float(np.quantile(stay[table.usable], 0.9, method="lower"))
    if usual > 0 and (far := table.usable & (stay > max(HOUR, 50 * usual))).any():
        table.note(
            "outliers",
            f"A stay is over 50 times as long as 9 in 10 of the others, in {table.row_numbers(far)}. "
            "It was kept. If it is a slip or stands for no value, mend it or set `missing_values`.",
        )


def _note_repeats(table: Table, arrival: Floats, stay: Floats) -> None:
    """Rounded times repeat by chance, about as often as they do once the stays are shuffled."""
    if (np.diff(arrival) > 0).all():
        return

    def repeats(stays: Floats) -> int:
        return len(arrival) - pl.DataFrame({"arrival": arrival, "stay": stays}).hash_rows().n_unique()

    found = repeats(stay)
    if found >= max(_FEWEST, 0.02 * len(stay)) and found > 5 * repeats(
        np.random.default_rng(0).permutation(stay)
    ):
        table.note(
            "rows_repeated",
            f"{found:,} rows have the very same times as another, and were kept. If they are copies, as from "
            "exports that overlap or a second sheet, the traffic is overstated: remove them.",
        )


def _note_other_clock(table: Table, waits: Floats) -> None:
    """Somebody is usually served at once. Time zones are whole half hours apart."""
    if len(waits) >= _FEWEST and (least := waits.min()) >= HOUR / 2 and least % (HOUR / 2) < 120:
        table.note(
            "clocks_differ",
            f"Nobody waited less than {least / 60:.0f} minutes. If {table.header('arrival')} and "
            f"{table.header('start')} are in different time zones, every wait is too long: give each "
            "time its offset from UTC.",
        )
