"""The intervals of a forecast: how long they are, and how their starts are written."""

from datetime import UTC

import numpy as np
import polars as pl

from sojourn.domain.arrays import Floats
from sojourn.domain.uploads import DAY, HOUR, Clock
from sojourn.tables.stamps import split_stamps
from sojourn.tables.table import Table

_CLOCK = r"\d\d?[:.h]\d\d(?::\d\d)?(?: ?[AaPp]\.?[Mm]\.?)?"
_RANGE = rf"^(?P<first>(?:.*[ T])??{_CLOCK}) ?(?:-|–|—|to|bis) ?(?P<last>(?:\S+ )??{_CLOCK})$"
_HALF = r"(?i)([ap])\.?m\.?$"


def take_ranges(table: Table) -> float | None:
    """Cuts times such as 08:00-08:30 down to their starts, and gives their length in seconds.

    In 08:00-05:00 the second part may instead be an offset from UTC, which is the same in most rows,
    and is neither just after the first part nor the start of another interval.
    """
    cells = table.cells["time"]
    parts = cells.str.extract_groups(_RANGE).struct.unnest()
    first, last = parts["first"], parts["last"]
    if 2 * first.count() <= cells.count() or first.n_unique() > 2 * last.n_unique():
        return None
    ends = split_stamps(last).seconds
    if last.str.contains(_HALF).any() and not first.str.contains(_HALF).any():
        morning = (ends - split_stamps(first + " AM").seconds) % DAY < DAY / 2
        first = first + pl.Series(np.where(morning, " AM", " PM"))
    begins = split_stamps(first).seconds
    lengths = np.ceil((ends - begins) % (DAY / 2) / 60)
    lengths = 60 * (lengths + (lengths % 5 == 4))  # 08:00-08:29
    known = lengths > 0
    if not known.any() or not (
        np.median(lengths[known]) <= HOUR or np.isin(ends, begins)[known].mean() >= 0.5
    ):
        return None
    table.cells["time"] = first.fill_null(cells)
    if (other := known & (lengths != lengths[known][0])).any():
        raise table.doubt(
            f"The interval in row {table.rows[other][0]} is not as long as the first. "
            "Send one file for each length."
        )
    return float(lengths[known][0])


def interval_length(table: Table, times: Floats, stated: float | None) -> float:
    """The stated length, or else the step between the times. Steps may skip intervals but not split them."""
    distinct = np.unique(times[~np.isnan(times)])
    steps = np.round(np.diff(distinct), 3)
    if not len(steps):
        if stated is None:
            raise table.doubt(
                "One interval does not show its length. Set `interval_seconds`.", "interval_seconds"
            )
        return stated
    lengths, counts = np.unique(steps, return_counts=True)
    shortest, usual = float(lengths[0]), float(lengths[counts.argmax()])
    example = f"row {table.rows[times == distinct[steps.argmin() + 1]][0]}"
    if stated is not None:
        if shortest < stated - 1e-3:
            raise table.doubt(
                f"Intervals of {stated:g} seconds would overlap: {example} starts {shortest:g} "
                "seconds after another. "
                "Mend the times, or `interval_seconds`.",
                "interval_seconds",
            )
        if shortest == 60 * stated <= HOUR:
            raise table.doubt(
                f"The intervals start {stated:g} minutes apart, and `interval_seconds` is in seconds. "
                f"Make it {shortest:g}, or leave it out.",
                "interval_seconds",
            )
        return stated
    near = steps[steps < 4 * usual]
    rare = usual > 2 * shortest or 4 * counts[0] < counts.max()
    if shortest < 1 or rare or (np.round(near / shortest, 3) % 1).any():
        raise table.doubt(
            f"The times are not evenly spaced: most are {usual:g} seconds apart, but {example} is "
            f"{shortest:g} after "
            "another. Mend them, or set `interval_seconds`. "
            "A log, with one row a customer, goes to /v1/logs.",
            "interval_seconds",
        )
    return shortest


def iso_starts(times: Floats, offsets: Floats, clock: Clock) -> list[str]:
    """ISO 8601, each with the offset that it came with."""
    assert clock.midnight is not None
    zone = clock.midnight.utcoffset()
    local = times + (offsets - zone.total_seconds() if zone is not None else 0)
    since_1970 = np.rint(local + clock.midnight.replace(tzinfo=UTC).timestamp()).astype(np.int64)
    moments = pl.Series(since_1970 * 1_000).cast(pl.Datetime("ms"))
    texts = moments.dt.to_string("%Y-%m-%dT%H:%M:%S" if clock.dated else "%H:%M:%S")
    if zone is not None:
        minutes = pl.Series(np.rint(offsets / 60).astype(np.int64))
        names = {
            each: f"{'-' if each < 0 else '+'}{abs(each) // 60:02}:{abs(each) % 60:02}"
            for each in minutes.unique()
        }
        texts += minutes.replace_strict(names)
    return texts.to_list()
