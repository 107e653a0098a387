"""Reads a forecast: one row an interval."""

import re
from functools import partial

import numpy as np

from sojourn.domain.arrays import Bools, Floats, Ints
from sojourn.domain.measures import Note
from sojourn.domain.uploads import DAY, HOUR, Forecast
from sojourn.domain.wording import listed, quoted
from sojourn.limits import LIMITS
from sojourn.tables.columns import Columns, field_of, match_columns, require_no_rivals, settle_date
from sojourn.tables.durations import Expectation, read_durations
from sojourn.tables.headers import words
from sojourn.tables.intervals import interval_length, iso_starts, take_ranges
from sojourn.tables.layout import Layout
from sojourn.tables.loading import load_table
from sojourn.tables.midnight import clock_turned_back
from sojourn.tables.numbers import read_numbers
from sojourn.tables.options import ForecastOptions
from sojourn.tables.refusals import too_large, unreadable
from sojourn.tables.table import Table
from sojourn.tables.timeline import Timeline, read_timeline
from sojourn.tables.typed_minutes import as_typed, respell_dotted
from sojourn.tables.units import SECONDS_IN, unit_named
from sojourn.tables.vocabulary import FORECAST

_HANDLE_SECONDS = (20, 10_000)
"""A handle time with no unit that is typically outside this range may well be minutes or milliseconds."""
_MOST_AGENTS = 10**9
_ENDING = re.compile(
    r"(?:\b|interval|period|slot)end(?:ing|ed|s|e|time|zeit)?\b|\bfi[nm]\b|^(?:to|until|bis|hasta)\b"
)
_ANSWERED = re.compile(r"\b(?:answered|handled|acd|served|completed)\b")
_SHARES = {"": 1, "half": 0.5, "semi": 0.5, "quarter": 0.25}
_COUNT = r"\d+(?:p\d+)?|half|semi|quarter"
"""A `p` stands for the decimal point, which would part one word into two."""
_RATE = re.compile(
    rf"\b(?:(?:per|pro|par|por) |(?=(?:(?:{_COUNT}) )?hour(?:ly\b|$)))({_COUNT})? ?(?:an )?([a-z]+)\b"
)
_PERIODS = {
    "hourly": "hour",
    "stunde": "hour",
    "heure": "hour",
    "hora": "hour",
    "minuto": "minute",
    "segundo": "second",
}
_FEWEST_IN_A_TOTAL = 5
_OF_ONE_CALL = re.compile(r"aht|average|avg|mean|\bper (?!interval|period|slot|half|quarter|hour|day|\d)")


def read_forecast(data: bytes, options: ForecastOptions) -> Forecast:
    table = load_table(data, options, FORECAST, partial(_choose_columns, options))
    if len(table.rows) > LIMITS.max_intervals:
        raise too_large(
            f"The file has {len(table.rows):,} rows, and a forecast at most {LIMITS.max_intervals:,}. "
            "Split it."
        )
    written_length = take_ranges(table)
    timeline = read_timeline(table, ["time"], always_clocks=True)
    times = np.round(timeline.times["time"])
    length = interval_length(table, times, options.interval_seconds or written_length)
    if _ENDING.search(table.columns["time"].phrase) and not written_length:
        table.note("column_guessed", f"{table.header('time')} was taken for the end of each interval.")
        times -= length
    volumes = _volumes(table, length)
    _skip_days_totals(table, np.round(timeline.times["time"]), volumes, length)
    handle_times, agents = _handle_times(table, volumes, length), _agents(table)
    table.require_usable_rows()
    elapsed = _with_repeated_hour(table, timeline, times, length)
    rows = np.flatnonzero(table.usable)
    rows = rows[np.argsort(elapsed[rows], kind="stable")]
    is_first = np.diff(elapsed[rows], prepend=-np.inf) > 0
    if not is_first.all():
        _allow_repeats(table, options, rows, is_first)
    firsts = rows[is_first]
    starts = iso_starts(times[firsts], timeline.offsets[firsts], timeline.clock)
    after_gap = np.diff(elapsed[firsts], prepend=elapsed[firsts[0]]) > length + 0.5
    _note_gaps(table, starts, after_gap, elapsed[firsts], length)
    summed = _summed(volumes[rows], handle_times[rows], agents[rows], is_first)
    return Forecast(starts, *summed, after_gap, table.rows[firsts], length, table.reading())


def _choose_columns(options: ForecastOptions, layout: Layout, notes: list[Note]) -> Columns:
    columns, rivals = match_columns(layout, FORECAST, options)
    if "date" in columns and "time" not in columns:
        columns["time"] = columns.pop("date")
    elif "time" in columns:
        settle_date(columns, "time")
    for meaning, what in (("time", "when each interval starts"), ("volume", "the calls in each interval")):
        if meaning not in columns:
            raise unreadable(
                f"No header plainly gives {what}. Name it in `{field_of(meaning)}`. "
                "A log, with one row a customer, goes to /v1/logs.",
                field_of(meaning),
                layout.texts,
            )
    require_no_rivals(columns, rivals, layout)
    if "agents" in columns and not columns["agents"].named:
        detail = (
            f"{quoted([columns['agents'].text])} was taken for a roster, so it is graded. "
            "To size instead, list it in `ignored_columns`."
        )
        notes.append(Note("column_guessed", detail))
    if "handle_time" in columns and re.search("talk|^att$", columns["handle_time"].phrase):
        detail = (
            f"{quoted([columns['handle_time'].text])} was taken for the handle time, but may leave out "
            "hold and wrap-up."
        )
        notes.append(Note("service_may_be_longer", detail))
    if _ANSWERED.search(columns["volume"].phrase):
        detail = (
            f"{quoted([columns['volume'].text])} may leave out those who gave up. "
            "If so, too few agents are asked for: use the calls offered."
        )
        notes.append(Note("volume_may_be_higher", detail))
    return {meaning: columns[meaning] for meaning in FORECAST if meaning in columns}


def _volumes(table: Table, length: float) -> Floats:
    volumes = read_numbers(table, "volume")
    table.skip(~table.filled("volume"), "Nothing stands under {}.", "volume")
    table.skip(~(volumes >= 0), "{} is not a number of calls.", "volume")
    if (period := _period_of_rate(table.columns["volume"].text)) and period != length:
        table.note(
            "rate_converted",
            f"{table.header('volume')} is a rate, and was turned into the calls of {length:g} seconds.",
        )
        return volumes * length / period
    return volumes


def _period_of_rate(header: str) -> float | None:
    """The seconds in which `Calls/h`, `Hourly calls` or `Calls per 15 min` counts its calls."""
    spelled = re.sub("1/4|¼", " quarter ", re.sub("1/2|½", " half ", header))
    spelled = re.sub(r"(\d)[.,](\d\d?)(?!\d)", r"\1p\2", spelled)
    for count, word in _RATE.findall(words(re.sub(r"(?<=\w\w) ?/", " per ", spelled))):
        if unit := unit_named(_PERIODS.get(word, word)):
            return SECONDS_IN[unit] * (_SHARES.get(count) or float(count.replace("p", ".")))
    return None


def _skip_days_totals(table: Table, times: Floats, volumes: Floats, length: float) -> None:
    """A day's total is often written beside its bare date, which reads as midnight."""
    rows = np.flatnonzero(table.usable & (volumes > 0))
    days = np.unique(times[rows] // DAY, return_inverse=True)[1]
    whole_day = np.bincount(days, volumes[rows])[days]
    total = np.zeros(len(times), dtype=bool)
    total[rows] = np.isclose(2 * volumes[rows], whole_day) & (np.bincount(days)[days] > _FEWEST_IN_A_TOTAL)
    figures = table.cells["time"].str.count_matches(r"\d+").fill_null(0).to_numpy()
    bare = figures < np.median(figures)
    table.skip(
        total & (times % DAY == 0) & (bare | ~np.isin(times + length, times)),
        "{} is the total of its day.",
        "volume",
    )


def _handle_times(table: Table, volumes: Floats, length: float) -> Floats:
    if "handle_time" not in table.columns:
        return np.full(len(table.rows), np.nan)
    # A spreadsheet's mean of no calls is an error, which is no reason to lose the interval.
    cells = table.cells["handle_time"]
    table.cells["handle_time"] = cells.set(cells.str.starts_with("#").fill_null(False), None)
    respell_dotted(table, ["handle_time"])
    seconds = read_durations(table, "handle_time", Expectation(_HANDLE_SECONDS))
    seconds[seconds == 0] = np.nan
    seconds = as_typed(table, {"handle_time": seconds}, to_the_minute=False)["handle_time"]
    header = table.columns["handle_time"]
    if not header.named and header.phrase in ("duration", "length") and (seconds == length).all():
        table.note("column_guessed", f"{table.header('handle_time')} was taken for the intervals' length.")
        del table.columns["handle_time"]
        return np.full(len(table.rows), np.nan)
    return _per_call(table, seconds, volumes, length)


def _per_call(table: Table, seconds: Floats, volumes: Floats, length: float) -> Floats:
    """Reports often give the time spent on all an interval's calls. That grows with their number."""
    header, both = table.columns["handle_time"], (seconds > 0) & (volumes > 0)
    if _OF_ONE_CALL.search(header.phrase) or not both.any():
        return seconds
    grows = both.sum() >= 5 and np.log(seconds[both] / volumes[both]).std() < np.log(seconds[both]).std() / 2
    if int("total" in header.phrase) + int(grows) + int(np.median(seconds[both]) >= length) < 2:
        return seconds
    table.note(
        "column_guessed",
        f"{table.header('handle_time')} was taken for the time of all an interval's calls, and divided by "
        "their number. If it is the mean of one call, head it AHT.",
    )
    return seconds / np.where(volumes > 0, volumes, np.nan)


def _agents(table: Table) -> Floats:
    if "agents" not in table.columns:
        return np.full(len(table.rows), np.nan)
    agents = read_numbers(table, "agents")
    table.skip(
        table.filled("agents") & ~((agents >= 0) & (agents <= _MOST_AGENTS)),
        "{} is not a number of agents.",
        "agents",
    )
    if (partial_agents := table.usable & (agents % 1 > 0)).any():
        table.note(
            "agents_rounded",
            f"Agents were rounded down to whole numbers in {table.row_numbers(partial_agents)}.",
        )
    return np.floor(agents)


def _with_repeated_hour(table: Table, timeline: Timeline, times: Floats, length: float) -> Floats:
    """Time as it passed, in which the hour that the end of summer time repeats comes twice."""
    if (origin := timeline.clock.local_origin) is None:
        return times
    known = ~np.isnan(times)
    local = times[known] + origin
    steps = np.diff(local, prepend=-np.inf)
    turned = clock_turned_back(local) & (steps == length - HOUR)
    if not turned.any() or ((steps <= 0) & ~turned).any():
        return times
    table.note(
        "clock_turned_back",
        f"An hour comes twice from row {table.rows[known][turned][0]}, as summer time ends. Both were kept.",
    )
    elapsed = times.copy()
    elapsed[known] += HOUR * np.cumsum(turned)
    return elapsed


def _allow_repeats(table: Table, options: ForecastOptions, rows: Ints, is_first: Bools) -> None:
    """Rows for one interval may be separate teams, days or slips, so adding them must be asked for."""
    repeat = int(np.argmin(is_first))
    one, other = rows[repeat - 1], rows[repeat]
    if options.combine_rows:
        table.note(
            "rows_combined",
            f"{np.count_nonzero(~is_first):,} rows were added to others for the same interval, as one queue.",
        )
    elif table.sheets[one] != table.sheets[other]:
        names = quoted(str(table.layouts[table.sheets[row]].sheet.name) for row in (one, other))
        raise table.doubt(
            f"The sheets {names} cover the same intervals. "
            "Choose one with `sheet`, or set `combine_rows` to add them up.",
            "sheet",
        )
    else:
        raise table.doubt(
            f"Rows {table.rows[one]} and {table.rows[other]} are for the same interval. "
            "If one team answers both, set "
            "`combine_rows` to add them up. If they are different days, name `date_column`. "
            "Otherwise, split the file.",
            "combine_rows",
        )


def _summed(
    volumes: Floats, handle_times: Floats, agents: Floats, is_first: Bools
) -> tuple[Floats, Floats, Floats]:
    """For each interval: its calls, their mean handle time, and its agents."""
    if is_first.all():
        return volumes, handle_times, agents
    edges = np.flatnonzero(is_first)
    calls = np.add.reduceat(volumes, edges)
    work = np.add.reduceat(np.where(volumes > 0, volumes * handle_times, 0), edges)
    return calls, work / np.where(calls > 0, calls, np.nan), np.add.reduceat(agents, edges)


def _note_gaps(table: Table, starts: list[str], after_gap: Bools, elapsed: Floats, length: float) -> None:
    if len(gaps := np.flatnonzero(after_gap)):
        missing = int(np.ceil((elapsed[gaps] - elapsed[gaps - 1]) / length - 1).sum())
        places = listed([f"between {starts[gap - 1]} and {starts[gap]}" for gap in gaps], most=3)
        table.note(
            "missing_intervals",
            f"The file lacks {missing:,} of its intervals of {length:g} seconds, which are left out: "
            f"{places}.",
        )
