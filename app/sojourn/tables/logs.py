"""Reads a log: one row a customer, call or request."""

import re
from functools import partial

import numpy as np

from sojourn.domain.arrays import Floats, Ints
from sojourn.domain.uploads import HOUR, Log
from sojourn.tables.durations import Expectation, read_durations
from sojourn.tables.loading import load_table
from sojourn.tables.log_columns import choose_log_columns, forecast_as_log, volume_header
from sojourn.tables.midnight import clock_turned_back
from sojourn.tables.oddities import note_oddities
from sojourn.tables.options import LogOptions
from sojourn.tables.servers import read_servers
from sojourn.tables.stamps import split_stamps
from sojourn.tables.table import Table
from sojourn.tables.timeline import Timeline, read_timeline
from sojourn.tables.typed_minutes import as_typed, respell_dotted
from sojourn.tables.visits import Visits, work_out_visits
from sojourn.tables.vocabulary import LOG, MOMENTS

_STEPS = (3_600, 900, 300, 60, 6, 1, 0.6, 0.1, 0.01, 1e-3, 1e-4, 1e-5, 1e-6)
_ZERO_TIMES = [
    date + clock + zone
    for date in ("", "1970-01-01 ", "1970-01-01T", "1899-12-30 ", "1899-12-31 ")
    for clock in ("0:00", "00:00", "0:00:00", "00:00:00", "00:00:00.000")
    for zone in ("", "Z")
]
_OFTEN_MILLISECONDS = re.compile("latency|response|elapsed|taken|took|^rt$")


def read_log(data: bytes, options: LogOptions) -> Log:
    table = load_table(data, options, LOG, partial(choose_log_columns, options))
    moments = [meaning for meaning in MOMENTS if meaning in table.columns]
    if moments[:2] == ["start", "end"]:
        moments.reverse()  # Those who gave up have no start.
    _blank_zero_starts(table)
    timeline = read_timeline(table, moments)
    lead = timeline.times[moments[0]][table.usable]
    _refuse_forecast(table, lead)
    _note_repeated_hour(table, timeline, lead)
    step = _resolution(lead)
    lengths: list[str] = [meaning for meaning in ("wait", "service", "sojourn") if meaning in table.columns]
    respell_dotted(table, lengths)
    durations = {
        meaning: read_durations(table, meaning, _expectation(table, meaning, timeline, lead, step))
        for meaning in lengths
    }
    known = timeline.times | as_typed(table, durations, to_the_minute=step >= 60)
    steps = [_resolution(values[table.usable]) for values in known.values()]
    visits = work_out_visits(table, known, max(steps) + 1e-6, options.abandoned_values)
    table.skip(np.isnan(visits.arrival), "The row does not show when the customer arrived.")
    table.require_usable_rows()
    if visits.gave_up[table.usable].all():
        field = "outcome_column" if "outcome" in table.columns else "start_column"
        raise table.doubt(f"By this reading, everyone gave up and nobody was served. Check `{field}`.", field)
    note_oddities(table, timeline, visits, max(steps) + 1e-6)
    return _ordered_log(table, timeline, visits)


def _blank_zero_starts(table: Table) -> None:
    """Some exports write 00:00:00 for a start that never came. Late in a day, or where the row ends
    early in the next, it may be a true midnight.
    """
    if not table.columns.keys() >= {"arrival", "start"}:
        return
    rows = table.cells["start"].is_in(_ZERO_TIMES).arg_true()
    arrivals = table.cells["arrival"].gather(rows)
    hours = split_stamps(arrivals).seconds / HOUR
    dated = table.cells["start"].gather(rows).str.starts_with("1970") & ~arrivals.str.starts_with("1970")
    by_day = (hours >= 1) & (hours < 22)
    if (ends := table.cells.get("end")) is not None:
        ended = split_stamps(ends.gather(rows)).seconds / HOUR
        by_day &= ~((ended > 0) & (ended < hours - 12))
    rows = rows.filter(dated.fill_null(False).to_numpy() | by_day)
    if rows.is_empty():
        return
    table.note("gave_up_guessed", f"A time of zero under {table.header('start')} was read as no start.")
    table.cells["start"] = table.cells["start"].clone().scatter(rows, None)
    if ends is not None:
        table.cells["end"] = ends.clone().scatter(rows.filter(ends.gather(rows).is_in(_ZERO_TIMES)), None)


def _resolution(values: Floats) -> float:
    """The largest usual step that all the values are multiples of, or 0. A few round values prove nothing."""
    values = values[~np.isnan(values)]
    sample = np.unique(values[:: len(values) // 1_000 + 1])

    def fits(some: Floats, step: float) -> bool:
        return bool(np.abs(some - np.rint(some / step) * step).max(initial=0) < min(1e-6, step / 20))

    steps = (step for step in _STEPS if step <= 1 or len(sample) >= 5 or (step == 60 and len(sample) >= 3))
    return float(next((step for step in steps if fits(sample, step) and fits(values, step)), 0))


def _refuse_forecast(table: Table, times: Floats) -> None:
    volume = volume_header(table.layouts[0])
    if volume and volume.place not in {header.place for header in table.columns.values()}:
        gaps = np.diff(np.unique(times))
        if len(gaps) and gaps.min() >= 60 and np.mean(gaps == gaps.min()) > 0.6:
            raise forecast_as_log(volume, table.layouts[0])


def _note_repeated_hour(table: Table, timeline: Timeline, times: Floats) -> None:
    if (origin := timeline.clock.local_origin) is None:
        return
    local = times + origin
    turned = clock_turned_back(local) & (np.diff(local, prepend=local[0]) < -1_800)
    if turned.any() and np.mean(np.diff(local) < -1_800) < 0.02:
        table.note(
            "clock_turned_back",
            f"In row {table.rows[table.usable][turned][0]} the clock seems to go back from summer "
            "time, so two hours "
            "are laid over each other and look twice as busy. Export the times in UTC, or with offsets.",
        )


def _expectation(table: Table, meaning: str, timeline: Timeline, times: Floats, step: float) -> Expectation:
    """Seconds are too bold a guess beside times that have none, under a header that is often in
    milliseconds, or where they would keep next to no servers busy, or hundreds.
    """
    if timeline.clock.midnight is None:
        return Expectation()
    gap = float(np.diff(np.sort(times[:100_000])).clip(max=600).mean()) if len(times) > 1 else np.nan
    if _OFTEN_MILLISECONDS.search(table.columns[meaning].phrase):
        plausible = (0.0, 10.0)
    elif step >= 60:
        plausible = (120, np.inf)
    elif not gap > 0:
        plausible = (0, np.inf)
    elif step >= 1:
        plausible = (0 if meaning == "wait" else min(15, gap / 10), max(20, 500 * gap))
    else:
        plausible = (0, max(20, 50 * gap))
    columns = timeline.times
    stay = columns["end"] - columns["arrival"] if columns.keys() >= {"arrival", "end"} else None
    return Expectation(plausible, step >= 60, stay)


def _ordered_log(table: Table, timeline: Timeline, visits: Visits) -> Log:
    rows = np.flatnonzero(table.usable)
    groups = timeline.groups[rows]
    if groups.any():
        earliest = np.full(groups.max() + 1, np.inf)
        np.minimum.at(earliest, groups, visits.arrival[rows])
        groups = np.argsort(np.argsort(earliest, kind="stable"))[groups]
    order = _order(groups, visits.arrival[rows], None if visits.wait is None else visits.wait[rows])
    rows, groups = rows[order], groups[order]
    # Sums and differences of large times carry noise in their last digits, which would break ties.
    decimals = int(np.clip(14 - np.log10(np.quantile(np.abs(visits.arrival[rows]), 0.99) + 1), 6, 12))
    arrival, gave_up = np.round(visits.arrival[rows], decimals), visits.gave_up[rows]
    service = np.where(gave_up, np.nan, np.round(visits.service[rows], decimals))
    start = (
        None
        if visits.wait is None
        else np.where(gave_up, np.nan, np.round(arrival + visits.wait[rows], decimals))
    )
    return Log(
        arrival=arrival,
        start=start,
        end=np.fmax(np.round(arrival + visits.stay[rows], decimals), arrival if start is None else start),
        service=service,
        gave_up=gave_up,
        servers=read_servers(table, rows, groups, arrival) if "servers" in table.columns else None,
        group=groups,
        clock=timeline.clock,
        reading=table.reading(),
    )


def _order(groups: Ints, arrival: Floats, wait: Floats | None) -> Ints:
    """Of those who arrived together, the one who started first came first, or else the one written first."""
    places = np.arange(len(arrival))
    steps = np.diff(arrival)
    if not groups.any() and (steps > 0).all():
        return places
    if np.sign(steps).sum() < 0:
        places = places[::-1]
    keys = (arrival, groups) if wait is None else (np.round(wait, 6), arrival, groups)
    return places.take(np.lexsort([key[places] for key in keys]))
