"""The range of an axis, and its ticks."""

import math
from dataclasses import dataclass
from itertools import count

import numpy as np

from sojourn.domain.arrays import Floats
from sojourn.plots.chart import Axis, Unit
from sojourn.plots.drawing.text import shortened, told_apart, width
from sojourn.plots.words import figure

_ROW, _LEAST_ACROSS, _GAP = 30, 44, 16
_ROOM_FOR_NAME = 150
_NO_SPAN, _BLUR = 1e-200, 1e-14


@dataclass(frozen=True)
class Scale:
    """`start` is the value at the left or at the bottom."""

    start: float
    end: float
    ticks: dict[float, str]

    def shares(self, values: Floats | float) -> Floats:
        return (np.asarray(values, np.float64) - self.start) / (self.end - self.start)


def across(axis: Axis, values: Floats, length: float) -> Scale:
    """With as many ticks as have room for their labels."""
    if axis.names:
        places = len(axis.names)
        sample = axis.names[:: math.ceil(places / 50)]
        room = max(width(shortened(name, _ROOM_FOR_NAME)) for name in sample) + _GAP
        stride = _stride(places * room / length)
        shown = {float(at): shortened(axis.names[at], room) for at in range(0, places, stride)}
        return Scale(-0.6, places - 0.4, shown)
    low, high = _range(axis, values)
    for most in range(int(length / _LEAST_ACROSS), 0, -1):
        step = _step((high - low) / most, axis.unit)
        ticks = _ticks(low, high, step, axis.unit)
        if max(map(width, ticks.values()), default=0) + _GAP <= length * step / (high - low):
            break
    return Scale(low, high, ticks)


def upward(axis: Axis, values: Floats, length: float) -> Scale:
    if axis.names:
        stride = _stride(len(axis.names) * 16 / length)
        rows = range(0, len(axis.names), stride)
        labels = told_apart([axis.names[row] for row in rows], _ROOM_FOR_NAME)
        names = dict(zip(map(float, rows), labels, strict=True))
        return Scale(len(axis.names) - 0.5, -0.5, names)
    low, high = _range(axis, values)
    step = _step((high - low) / max(length / _ROW, 2.5), axis.unit)
    low, high = math.floor(low / step + 1e-9) * step, math.ceil(high / step - 1e-9) * step
    high = max(high, low + step)
    return Scale(low, high, _ticks(low, high, step, axis.unit))


def _range(axis: Axis, values: Floats) -> tuple[float, float]:
    known = np.concatenate((values[np.isfinite(values)], axis.reach, [0.0] * axis.from_zero))
    low, high = (float(known.min()), float(known.max())) if len(known) else (0.0, 0.0)
    if high - low > max(_BLUR * abs(high), _NO_SPAN):
        return low, high
    if abs(high) <= _NO_SPAN:
        return 0.0, 1.0
    return low * 0.9, min(high * 1.1, 1.0 if axis.unit is Unit.SHARE else math.inf)


def _step(least: float, unit: Unit) -> float:
    """1, 2 or 5 times a power of ten."""
    power = 10.0 ** math.floor(math.log10(least))
    step = next(each * power for each in (1, 2, 5, 10) if each * power >= least * (1 - 1e-9))
    return max(step, 1.0) if unit is Unit.COUNT else step


def _stride(least: float) -> int:
    """One that divides a day of hours, half hours or quarters, or is whole days of them."""
    strides = (1, 2, 4, 6, 8, 12, 24, 48)
    return next((each for each in strides if each >= least), 0) or next(
        96 * days for days in count(1) if 96 * days >= least
    )


def _ticks(low: float, high: float, step: float, unit: Unit) -> dict[float, str]:
    factor, sign = (100, "%") if unit is Unit.SHARE else (1, "")
    digits = math.floor(math.log10(max(abs(high), step))) - math.floor(math.log10(step) + 1e-9) + 2
    first, last = math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9)
    values = (index * step for index in range(first, last + 1))
    return {value: figure(value * factor, min(digits, 16)) + sign for value in values}
