"""What the first cells of a log's column show, where its header could mean two things."""

import re
from dataclasses import replace

import numpy as np
import polars as pl

from sojourn.domain.arrays import Floats
from sojourn.domain.uploads import DAY, HOUR
from sojourn.tables.headers import Header, Kind
from sojourn.tables.layout import Layout
from sojourn.tables.numbers import finite
from sojourn.tables.options import DurationUnit as Unit
from sojourn.tables.stamps import split_stamps
from sojourn.tables.vocabulary import LOG, MOMENTS, core

_FEWEST_TO_FOLLOW = 8
_FEW_CODES = 5


def as_code(header: Header, layout: Layout) -> Header | None:
    """Beside written times, the figures under `Called` are phone numbers, and under `Exit` statuses."""
    if header.phrase not in ("called", "exit", "dep", "done") or not header.example.lstrip("+-").isdigit():
        return None
    written = any(each.kind in (Kind.STAMP, Kind.CLOCK) and ":" in each.example for each in layout.headers)
    return replace(header, kind=Kind.TEXT) if written else None


def as_wait(header: Header, layout: Layout) -> Header | None:
    """`Queued` says how long, and not when, if it is unlike the times of day that stand beside it."""
    if not re.fullmatch("queued?", core(header)) or header.kind not in (Kind.NUMBER, Kind.SPAN, Kind.CLOCK):
        return None
    if header.phrase.endswith((" at", " on")) or (header.kind == Kind.CLOCK and _rises(header, layout)):
        return None
    spellings = [spelling for meaning in (*MOMENTS, "time") for spelling in LOG[meaning]]

    def unlike(time: Header) -> bool:
        if header.kind == Kind.NUMBER:
            return header.speaks_of_time
        if (header.kind, time.kind) == (Kind.SPAN, Kind.STAMP) or (
            header.clocked and header.unit == Unit.MINUTES
        ):
            return True
        lags = _figures(layout.top_cells(time)) - _figures(layout.top_cells(header))
        apart = np.abs((lags[~np.isnan(lags)] + DAY / 2) % DAY - DAY / 2)
        least = HOUR + 600 if header.kind == Kind.SPAN else 3 * HOUR
        return bool(len(apart) and np.median(apart) > least)

    times = [
        other
        for other in layout.headers
        if other != header
        and other.kind in (Kind.STAMP, Kind.CLOCK)
        and any(spelling.fits(other) for spelling in spellings)
    ]
    return replace(header, phrase="queue duration") if times and all(map(unlike, times)) else None


def _rises(header: Header, layout: Layout) -> bool:
    """Arrivals are mostly written in order, however long the waits. Lengths of time go up and down."""
    figures = _figures(layout.top_cells(header))
    steps = np.diff(figures[~np.isnan(figures)])
    return not header.clocked and (steps > 0).sum() >= _FEWEST_TO_FOLLOW and bool((steps >= 0).all())


def may_be_codes(cells: list[str]) -> bool:
    """Codes are whole numbers, and the same few come again and again."""
    numbers = _figures(cells)
    numbers = numbers[~np.isnan(numbers)]
    return not (numbers % 1).any() and len(np.unique(numbers)) <= max(_FEW_CODES, len(numbers) / 3)


def follows(later: list[str], earlier: list[str]) -> bool:
    """Whether one column of clock times, or of numbers, is at or just after the other in nearly every row."""
    if len(later) < _FEWEST_TO_FOLLOW:
        return False
    times = _figures(earlier)
    lags = _figures(later) - times
    times, lags = times[~np.isnan(lags)], lags[~np.isnan(lags)]
    if len(lags) < _FEWEST_TO_FOLLOW or np.mean(lags >= 0) < 0.9:
        return False
    return bool(
        np.subtract(*np.percentile(lags, [75, 25])) < np.subtract(*np.percentile(times, [75, 25])) / 3
    )


def _figures(texts: list[str]) -> Floats:
    cells = pl.Series(texts, dtype=pl.String)
    return np.where(cells.str.contains(":").to_numpy(), split_stamps(cells).seconds, finite(cells))
