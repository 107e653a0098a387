"""Leaves a few points to each column of pixels, and among them its highest and its lowest."""

import numpy as np

from sojourn.domain.arrays import Floats, Ints

_POINTS_PER_COLUMN = 4


def thinned_line(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """A column keeps where the line enters and leaves it, and its extremes. It is a gap if all is missing."""
    firsts = _column_starts(x)
    if len(x) <= _POINTS_PER_COLUMN * len(firsts):
        return x, y
    lows, highs = np.fmin.reduceat(y, firsts), np.fmax.reduceat(y, firsts)
    entering, leaving = y[firsts], y[np.append(firsts[1:], len(x)) - 1]
    corners = (np.fmax(entering, lows), lows, highs, np.fmin(leaving, highs))
    return np.repeat(x[firsts], len(corners)), np.column_stack(corners).ravel()


def thinned_band(x: Floats, least: Floats, most: Floats) -> tuple[Floats, Floats, Floats]:
    """Each column is filled from side to side, so that a peak of one point is a pixel wide."""
    firsts = _column_starts(x)
    if len(x) <= _POINTS_PER_COLUMN * len(firsts):
        return x, least, most
    lasts = np.append(firsts[1:], len(x)) - 1
    sides = np.column_stack((x[firsts], np.maximum(x[lasts], np.floor(x[firsts]) + 1))).ravel()
    return sides, np.repeat(np.fmin.reduceat(least, firsts), 2), np.repeat(np.fmax.reduceat(most, firsts), 2)


def _column_starts(x: Floats) -> Ints:
    return np.flatnonzero(np.diff(np.floor(x), prepend=-np.inf))
