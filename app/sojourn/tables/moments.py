"""Reads columns of times, in whatever form, as days, seconds and offsets."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from sojourn.domain.arrays import Floats
from sojourn.domain.uploads import DAY, HOUR
from sojourn.tables.clock_figures import respell_figures
from sojourn.tables.date_order import Days, read_dates
from sojourn.tables.dates import SPREADSHEET_DATES, SPREADSHEET_EPOCH
from sojourn.tables.durations import LONGEST, Expectation, read_durations, seconds_by_default, stated_unit
from sojourn.tables.numbers import are_day_fractions, finite, read_numbers
from sojourn.tables.options import DurationUnit as Unit
from sojourn.tables.sheet import sampled
from sojourn.tables.stamps import Stamps, split_stamps
from sojourn.tables.table import Table
from sojourn.tables.units import SECONDS_IN

_EPOCH_SECONDS = (3.2e8, 4.1e9)
"""1980 to 2100."""
_TICKS = (6.3e17, 6.6e17)
"""Tenths of a microsecond since the year 1, which would pass for nanoseconds in 1990."""
_EPOCH_UNITS = (Unit.SECONDS, Unit.MILLISECONDS, Unit.MICROSECONDS, Unit.NANOSECONDS)


@dataclass(frozen=True, eq=False)
class Moments:
    """A column of times. Each part is NaN where a cell lacks it."""

    days: Floats
    """Since 1970."""
    seconds: Floats
    """Since midnight or, if `plain`, since any zero."""
    offsets: Floats
    plain: bool = False
    twelve_hour: bool = False

    @classmethod
    def undated(cls, seconds: Floats, plain: bool) -> "Moments":
        nothing = np.full(len(seconds), np.nan)
        return cls(nothing, seconds, nothing, plain)


def read_moments(table: Table, meanings: Sequence[str], always_clocks: bool = False) -> dict[str, Moments]:
    """The columns, with the dates of any date columns. A row whose cell is no time is skipped."""
    respell_figures(table, meanings, always_clocks)
    read = {meaning: _read_column(table, meaning, always_clocks) for meaning in meanings}
    stamps = {meaning: column for meaning, column in read.items() if isinstance(column, Stamps)}
    apart = {
        meaning: _date_cells(table, column)
        for meaning, column in ((meanings[0], "date"), ("start", "start_date"), ("end", "end_date"))
        if column in table.columns and meaning in read
    }
    twelve_hour = any(column.twelve_hour for column in stamps.values())
    days = read_dates(table, [*(column.dates for column in stamps.values()), *apart.values()], twelve_hour)
    moments = {}
    for meaning, column in read.items():
        moment = _dated(column, days) if isinstance(column, Stamps) else column
        table.skip(np.isnan(moment.seconds) & table.filled(meaning), "{} is not a time.", meaning)
        if (
            isinstance(column, Stamps)
            and not always_clocks
            and (bare := column.bare_dates & table.usable).any()
        ):
            table.note(
                "midnight_guessed",
                f"A date with no time was read as midnight: {table.example(meaning, bare)}.",
            )
        if meaning in apart:
            moment = replace(
                moment, days=np.where(np.isnan(moment.days), _days(apart[meaning], days), moment.days)
            )
        moments[meaning] = moment
    return moments


def _days(dates: pl.Series, days: Days) -> Floats:
    return (
        finite(
            dates.replace_strict(list(days), pl.Series(list(days.values()), dtype=pl.Float64), default=None)
        )
        if days
        else np.full(len(dates), np.nan)
    )


def _dated(stamps: Stamps, days: Days) -> Moments:
    numbers = _days(stamps.dates, days)
    seconds = np.where(np.isnan(numbers) & stamps.dates.is_not_null().to_numpy(), np.nan, stamps.seconds)
    return Moments(numbers, seconds, stamps.offsets, twelve_hour=stamps.twelve_hour)


def _date_cells(table: Table, meaning: str) -> pl.Series:
    """A date that is written only where it changes, as in merged cells, holds for the rows below."""
    cells = table.cells[meaning].str.replace(r"[ T]+\d\d?:\d\d.*$", "")
    if cells.null_count() > 1 and cells[0] and not (cells == cells.shift()).any():
        table.note(
            "dates_filled_down", f"An empty cell under {table.header(meaning)} was given the date above it."
        )
        return cells.forward_fill()
    return cells


def _read_column(table: Table, meaning: str, always_clocks: bool) -> Stamps | Moments:
    cells = table.cells[meaning]
    sample = sampled(cells.drop_nulls(), 500)
    numeric = sample.str.contains(r"^[-+]?[\d ,]*\.?\d+(?:[eE][-+]?\d+)?$|^\d{1,3}(?:\.\d{3})+(?:,\d+)?$")
    if 2 * (numeric & ~sample.str.contains(r"^20\d\d[01]\d[0-3]\d(?:\d{4}|\d{6})$")).sum() > len(sample):
        return _from_numbers(table, meaning, always_clocks)
    past_a_day = sample.str.contains(r"^(?:2[5-9]|[3-9]\d|\d{3}):[0-5]\d(?::[0-5]\d)?(?:\.\d+)?$").sum()
    pairs = sample.str.contains(r"^\d+:\d\d(?:[.,]\d+)?$")
    header = table.columns[meaning]
    in_minutes = pairs.any() and header.clocked and header.unit == Unit.MINUTES
    with_tenths = 2 * (pairs & sample.str.contains("[.,]")).sum() > len(sample)
    if not always_clocks and (past_a_day > max(2, len(sample) / 10) or in_minutes or with_tenths):
        return _from_stopwatch(table, meaning)
    if not always_clocks and len(sample) and pairs.all() and sample[0].startswith(("0:", "00:")):
        table.note(
            "clock_guessed",
            f"{table.header(meaning)} was read as hours and minutes. If it is a stopwatch's minutes and "
            "seconds, add (mm:ss) to the header.",
        )
    return split_stamps(cells)


def _from_stopwatch(table: Table, meaning: str) -> Moments:
    """A spreadsheet saves times with decimals as 17:04.3, without their hour, and those cannot be mended."""
    table.note("clock_guessed", f"{table.header(meaning)} was read as time elapsed, and not as time of day.")
    seconds = read_durations(table, meaning, Expectation())
    known = seconds[~np.isnan(seconds)]
    steps = np.abs(np.diff(known))
    if len(steps) > 5 and known.max() < HOUR and steps.max() > 0.8 * HOUR > 10 * np.median(steps):
        raise table.doubt(
            f"{table.header(meaning)} starts again at 60 minutes, so its hours were lost, as when a "
            "spreadsheet saves it. Send the original file, or the workbook."
        )
    return Moments.undated(seconds, plain=True)


def _from_numbers(table: Table, meaning: str, always_clocks: bool) -> Moments:
    values = read_numbers(table, meaning)
    known = values[np.abs(values) > 0]
    typical = float(np.median(known)) if len(known) else 0.0
    for unit in _EPOCH_UNITS:
        if _EPOCH_SECONDS[0] < typical * SECONDS_IN[unit] < _EPOCH_SECONDS[1] and table.columns[
            meaning
        ].unit in (None, unit):
            _require_sound_epoch(table, meaning, values)
            table.note("epoch_times", f"{table.header(meaning)} was read as {unit} since 1970, in UTC.")
            table.cells[meaning] = table.cells[meaning].set(pl.Series(values == 0), None)
            seconds = values / round(1 / SECONDS_IN[unit])
            seconds[~((seconds > _EPOCH_SECONDS[0] / 2) & (seconds < 2 * _EPOCH_SECONDS[1]))] = np.nan
            days = np.floor(seconds / DAY)
            return Moments(days, np.round(seconds - days * DAY, 6), np.zeros(len(values)))
    if _are_spreadsheet_times(table, meaning, values, typical, always_clocks):
        table.note(
            "spreadsheet_times", f"{table.header(meaning)} was read in days, as a spreadsheet keeps times."
        )
        whole = always_clocks or are_day_fractions(table.cells[meaning], values)
        values[(values < 0) | (values > SPREADSHEET_DATES[1])] = np.nan
        days, nothing = np.floor(values), np.full(len(values), np.nan)
        if typical < 1:
            return Moments.undated(np.round(values * DAY, 0 if whole else 3), plain=False)
        return Moments(days - SPREADSHEET_EPOCH, np.round((values - days) * DAY, 0 if whole else 3), nothing)
    if always_clocks:
        # Whole numbers under `Interval` may only count the rows.
        in_hours = (
            not re.fullmatch("intervall?|period|slot", table.columns[meaning].phrase)
            or (values % 1 > 0).any()
        )
        hours = np.where((values >= 0) & (values <= 24), values, np.nan)
        if not in_hours or np.isnan(hours[~np.isnan(values)]).any():
            raise table.doubt(
                f"{table.header(meaning)} holds numbers that are not plainly times. "
                "Write them as 8:30, or name another `time_column`.",
                "time_column",
            )
        table.note("clock_guessed", f"{table.header(meaning)} was read as hours of the day.")
        return Moments.undated(hours * HOUR, plain=False)
    seconds = values * SECONDS_IN[stated_unit(table, meaning) or seconds_by_default(table, meaning)]
    return Moments.undated(np.where(np.abs(seconds) < LONGEST, seconds, np.nan), plain=True)


def _require_sound_epoch(table: Table, meaning: str, values: Floats) -> None:
    sample = table.cells[meaning].drop_nulls().head(1_000)
    if sample.str.contains(r"^\d(?:[.,]\d{1,5})?[eE]\+?\d+$").all() and sample.n_unique() < len(sample):
        raise table.doubt(
            f"Times such as {table.example(meaning, values > 0)} have lost their last digits, as when a "
            "spreadsheet saves them. Send the original file, or the workbook."
        )
    if _TICKS[0] < np.nanmedian(values) < _TICKS[1]:
        raise table.doubt(
            f"{table.header(meaning)} seems to hold .NET ticks. Write its times in ISO 8601, or since 1970."
        )


def _are_spreadsheet_times(
    table: Table, meaning: str, values: Floats, typical: float, always_clocks: bool
) -> bool:
    """46450.375 may be 9:00 on a day in 2027, or just that many seconds."""
    dated = SPREADSHEET_DATES[0] <= typical < SPREADSHEET_DATES[1]
    if not dated and not 0 < typical < 1:
        return False
    if always_clocks or (not table.columns[meaning].unit and are_day_fractions(table.cells[meaning], values)):
        return True
    unit = stated_unit(table, meaning)
    if unit:
        return dated and unit == Unit.DAYS
    gaps = np.diff(np.unique(values[~np.isnan(values)]))
    if (len(gaps) and np.median(gaps) < 0.1) if dated else (len(gaps) >= 10 and np.nanmax(values) < 1):
        raise table.doubt(
            f"Under {table.header(meaning)}, {typical:.12g} may be a spreadsheet's time or a plain number. "
            "Set `duration_unit` to days for a time, or else to its unit.",
            "duration_unit",
        )
    return False
