"""The step that times were rounded to, read from the times themselves."""

import zlib
from enum import StrEnum

import numpy as np

from sojourn.domain.arrays import Floats

_NOISE = 1e-6
"""Times closer than this share of a middling one may differ only by the arithmetic that made them."""
_DECIMAL_STEPS = tuple(10.0**-places for places in range(10))


class Rounding(StrEnum):
    """Which way times were rounded."""

    NEAREST = "nearest"
    DOWN = "down"
    UP = "up"


def rounding_step(times: Floats) -> float:
    """The step of which every time is a multiple, or 0 if there is none. The times are 0 or more."""
    if not times.any():
        return 0.0
    levels = np.unique(np.append(times, 0.0))
    noise = _NOISE * float(levels[len(levels) // 2])
    return _step_between_repeats(levels, times, noise) or _decimal_step(levels, noise)


def on_grid(times: Floats, step: float) -> Floats:
    """The times as exact multiples of the step, so that those which were written alike are equal."""
    return np.rint(times / step) * step if step else times


def parts_of_a_step(steps: Floats) -> Floats:
    """A draw from 0 to 1 for each of these whole numbers, the same whenever they are the same.

    One seed for all logs would lean the same way in each, and move the rate of a check's false alarms.
    """
    return np.random.default_rng(zlib.crc32(steps.astype("<i8").tobytes())).random(len(steps))


def _step_between_repeats(levels: Floats, times: Floats, noise: float) -> float:
    """The distance between neighbouring values, such as 15, 60 or 1/60, where times repeat on such a grid.

    Fewer than three values show no grid, unless one of them is 0: 60 and 120 may well be exact.
    """
    rises = np.diff(levels)
    rises = rises[rises > noise]
    has_zero = bool(times.min() <= noise)
    if len(rises) + has_zero == len(times) or (len(rises) < 3 and not has_zero):
        return 0.0
    steps = np.rint(rises / rises[rises < 1.5 * rises.min()].mean()).sum()
    step = float(levels[-1] / steps)
    return float(f"{step:.10g}") if _divides(step, levels, 0.01 * step) else 0.0


def _decimal_step(levels: Floats, noise: float) -> float:
    """The last decimal place that any time uses."""
    steps = (step for step in _DECIMAL_STEPS if step > 1e-12 * levels[-1])
    return next((step for step in steps if _divides(step, levels, min(noise, 1e-3 * step))), 0.0)


def _divides(step: float, levels: Floats, tolerance: float) -> bool:
    # Most steps fail on the first few values, which spares a pass over them all.
    return all(np.abs(part - on_grid(part, step)).max() <= tolerance for part in (levels[:50], levels))
