"""Lengths of time: plain numbers in some unit, clock forms such as 3:20, and words such as 3m 20s."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from sojourn.domain.arrays import Floats
from sojourn.domain.uploads import DAY, HOUR
from sojourn.domain.wording import quoted
from sojourn.tables.headers import Kind
from sojourn.tables.numbers import are_day_fractions, finite, read_numbers
from sojourn.tables.options import DurationUnit as Unit
from sojourn.tables.sheet import sampled
from sojourn.tables.table import Table
from sojourn.tables.units import SECONDS_IN, SPELLINGS

LONGEST = 1e10
"""Seconds: about 300 years."""
_CLOCK = (
    r"^(?:(?:1899-12-3[01]|1904-01-01) |1900-01-(?P<serial>\d\d) |(?P<days>\d+)(?: days?,? |d |[.:]))??"
    r"(?P<first>\d+):(?P<second>[0-5]?\d)(?::(?P<third>[0-5]?\d))?(?P<fraction>[.,]\d+)?$"
)
_RESPELLINGS = (
    (r"^(\d+)\.(\d\d)\.(\d\d)$", "${1}:${2}:${3}"),
    (r"^(?:12(:\d\d:\d\d) ?AM|(:\d\d:\d\d))$", "0${1}${2}"),
    (r"^([1-3]:\d\d:\d\d) ?AM$", "${1}"),
    (r"^(:\d\d)$", "0:00${1}"),
    (r"^(\d+)-(\d\d:\d\d:\d\d)", "${1}d ${2}"),
    (r"^(\d+ days?,? \d+:\d\d)$", "${1}:00"),
    (r"^(\d+) ?h ?(\d\d)$", "${1}:${2}:00"),
    (r"^(\d\d?)['′’] ?(\d\d)[\"'′’”]*$", "0:${1}:${2}"),
)
"""Dots; the 12:03:20 AM that a spreadsheet shows for 0:03:20; leading zeros left out; days; 1h30; 3'20."""
_WORDS = (
    "(?i)^P?"
    + "".join(
        rf"T?(?:(?P<{unit}>\d*[.,]?\d+) ?(?:{spelling})\.?,? ?)?" for unit, spelling in SPELLINGS.items()
    )
    + "$"
)
_LONG_UNIT = rf"(?i)^([\d.,]+ ?(?:{SPELLINGS[Unit.MINUTES]}|{SPELLINGS[Unit.HOURS]})\.?)$"
_TIMES = ("arrival", "start", "end", "wait", "service", "sojourn")


@dataclass(frozen=True)
class Expectation:
    """What the rest of the file suggests about a column of durations with no unit."""

    plausible: tuple[float, float] = (0, np.inf)
    """The range of medians that can be taken as seconds."""
    to_the_minute: bool = False
    """Whether the file's times have no seconds, so that 1:30 may well be hours and minutes."""
    same_as: Floats | None = None
    """Durations in seconds that these may repeat, which would show their unit."""


def read_durations(table: Table, meaning: str, expected: Expectation) -> Floats:
    """In seconds, and NaN where empty. A row whose cell is no duration, or below 0, is skipped."""
    cells = table.cells[meaning]
    seconds = read_numbers(table, meaning)
    is_text = np.isnan(seconds) & table.filled(meaning)
    if (seconds > 0).any():
        seconds *= SECONDS_IN[_unit_of_numbers(table, meaning, seconds, expected)]
    if is_text.any():
        texts = cells.filter(is_text)
        spelled = _from_clocks(table, meaning, texts, expected)
        spelled[np.isnan(spelled)] = _from_words(texts.filter(np.isnan(spelled)))
        seconds[is_text] = spelled
    table.skip(seconds < 0, "{} is below 0.", meaning)
    table.skip(~(seconds < LONGEST) & table.filled(meaning), "{} is not a length of time.", meaning)
    return np.where((seconds >= 0) & (seconds < LONGEST), seconds, np.nan)


def stated_unit(table: Table, meaning: str) -> Unit | None:
    """The unit that the header names, or else the user, or else the title."""
    in_header, given = table.columns[meaning].unit, table.options.duration_unit
    if in_header and given and in_header != given:
        table.note(
            "unit_in_header",
            f"{table.header(meaning)} was read in {in_header}, as it says, and not in {given}.",
        )
    if not in_header and not given and (in_title := table.layouts[0].title_unit):
        table.note(
            "unit_guessed",
            f"{table.header(meaning)} was read in {in_title}, as the text above the headers says.",
        )
        return in_title
    return in_header or given


def seconds_by_default(table: Table, meaning: str) -> Unit:
    """For a column that names no unit. That is too bold where another column names a different one."""
    for other in _TIMES:
        if other in table.columns and (unit := table.columns[other].unit) not in (None, Unit.SECONDS):
            raise _unit_doubt(table, meaning, f"but {table.header(other)} is in {unit}")
    table.note(
        "unit_guessed",
        f"{table.header(meaning)} names no unit, and was read in seconds. "
        "If that is wrong, set `duration_unit`.",
    )
    return Unit.SECONDS


def _unit_doubt(table: Table, meaning: str, why: str) -> Exception:
    detail = (
        f"{table.header(meaning)} names no unit, {why}. Set `duration_unit`, such as to seconds or minutes."
    )
    return table.doubt(detail, "duration_unit")


def _unit_of_numbers(table: Table, meaning: str, numbers: Floats, expected: Expectation) -> Unit:
    typical, header = float(np.median(numbers[numbers > 0])), table.columns[meaning]
    # Under `mm:ss`, a column of plain numbers has lost its format, and the header no longer tells its unit.
    unformatted = header.clocked and header.kind == Kind.NUMBER
    if unit := table.options.duration_unit if unformatted else stated_unit(table, meaning):
        return unit
    if expected.same_as is not None and (both := (numbers > 0) & (expected.same_as > 0)).any():
        low, high = np.percentile(expected.same_as[both] / numbers[both], [25, 75])
        for unit, seconds in SECONDS_IN.items():
            if 0.8 * seconds < low <= high < 1.25 * seconds:
                table.note(
                    "unit_guessed", f"{table.header(meaning)} was read in {unit}, which fits the times."
                )
                return unit
    if typical < 0.5 and are_day_fractions(table.cells[meaning], numbers):
        table.note(
            "unit_guessed", f"{table.header(meaning)} was read in days, as a spreadsheet keeps durations."
        )
        return Unit.DAYS
    if unformatted:
        raise _unit_doubt(table, meaning, f"for plain numbers such as {typical:.6g}")
    if (worded := sampled(table.cells[meaning], 1_000).str.extract(_LONG_UNIT).drop_nulls()).len():
        raise _unit_doubt(table, meaning, f"and plain numbers stand beside {quoted(worded[:1])}")
    if not expected.plausible[0] <= typical <= expected.plausible[1]:
        raise _unit_doubt(table, meaning, f"and its typical value, {typical:.6g}, may well not be seconds")
    return seconds_by_default(table, meaning)


def _from_clocks(table: Table, meaning: str, texts: pl.Series, expected: Expectation) -> Floats:
    usual = texts
    for pattern, clock in _RESPELLINGS:
        usual = usual.str.replace(pattern, clock)
    parts = usual.str.extract_groups(_CLOCK).struct.unnest()
    first, second, third = (finite(parts[name]) for name in ("first", "second", "third"))
    days = np.nan_to_num(finite(parts["serial"].fill_null(parts["days"])))
    fraction = np.nan_to_num(finite(parts["fraction"].str.replace(",", ".", literal=True)))
    seconds = first * HOUR + second * 60 + third + fraction
    if (pairs := ~np.isnan(first) & np.isnan(third)).any():
        scale = 60 if _pairs_are_hours(table, meaning, texts.filter(pairs)[0], expected) else 1
        seconds[pairs] = scale * (first * 60 + second + fraction)[pairs]
    return seconds + days * DAY


def _pairs_are_hours(table: Table, meaning: str, example: str, expected: Expectation) -> bool:
    unit = stated_unit(table, meaning)
    if unit is None and expected.to_the_minute:
        raise table.doubt(
            f"Under {table.header(meaning)}, {example} may be minutes and seconds, or hours and minutes. "
            "Set `duration_unit` to minutes or hours.",
            "duration_unit",
        )
    if unit is None:
        table.note(
            "unit_guessed",
            f"Under {table.header(meaning)}, {example} was read as minutes and seconds. "
            "For hours and minutes, set `duration_unit` to hours.",
        )
    return unit == Unit.HOURS


def _from_words(texts: pl.Series) -> Floats:
    parts = texts.str.extract_groups(_WORDS).struct.unnest()
    amounts = np.array(
        [finite(parts[unit.value].str.replace(",", ".")) * SECONDS_IN[unit] for unit in SPELLINGS]
    )
    grouped = texts.str.contains(r"[1-9]\d*,\d{3}(?:\D|$)").to_numpy()
    return np.where(np.isnan(amounts).all(axis=0) | grouped, np.nan, np.nansum(amounts, axis=0))
