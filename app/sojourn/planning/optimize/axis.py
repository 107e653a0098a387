"""The range of a number that is varied, and where in it to look first.

Looks are densest where the servers just keep up, since that is where measures turn. That point comes
from the model's own load, so neither the unit of time nor the starting value changes the answer.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass

_CURVE_REACH = 5
_CLOSEST = 1e-10
"""The nearest to saturation that a rate is taken."""


@dataclass(frozen=True, kw_only=True)
class Axis(ABC):
    low: float
    high: float
    open_ends: frozenset[int]
    """The directions, -1 and 1, in which the range ends only because numbers must end somewhere."""
    prefers: int = -1
    """The direction of the value to choose among equals."""
    critical: float
    """Where the servers just keep up."""

    @abstractmethod
    def core(self) -> list[float]:
        """The values, in order, that span every turn of the measures. Past them, each only rises or falls."""

    @abstractmethod
    def beyond(self, value: float, direction: int) -> Iterator[float]:
        """Values in ever longer strides from this one to an end of the range."""

    @abstractmethod
    def between(self, start: float, end: float, share: float = 0.5) -> float | None:
        """The value this share of the way, or None if there is none that can be told from the ends."""

    @abstractmethod
    def around(self, value: float) -> list[float]:
        """The values of a curve."""

    def _within(self, value: float) -> float:
        return min(max(value, self.low), self.high)


@dataclass(frozen=True, kw_only=True)
class CountAxis(Axis):
    """Servers, places or sources. Measures turn within a few square roots of the critical count."""

    sated: int | None = None
    """The count from which nobody waits or is lost, if there is one."""

    def core(self) -> list[float]:
        centre = self._within(round(self.critical))
        root = math.sqrt(centre)
        values = {self.low, self._within(self.low + 1), centre}
        for direction, reach in ((-1, centre - self.low), (1, 4 * root + 8)):
            offset = math.ceil(root / 4)
            while offset <= reach:
                values.add(self._within(centre + direction * offset))
                offset = math.ceil(offset * (1.25 if offset < 16 else 2))
        return sorted(values)

    def beyond(self, value: float, direction: int) -> Iterator[float]:
        stride, growth = math.ceil(math.sqrt(value) + 2), 2.0
        while direction > 0 and value < self.high:
            stop = self.sated if self.sated and value < self.sated else self.high
            value = min(value + stride, stop, self.high)
            if value == self.high and 1 not in self.open_ends:
                yield max(value - 1, self.low)
            yield value
            stride, growth = math.ceil(stride * growth), growth + 0.1

    def between(self, start: float, end: float, share: float = 0.5) -> float | None:
        if abs(end - start) < 2:
            return None
        step = max(1, int(abs(end - start) * share))
        return start + step if end > start else start - step

    def around(self, value: float) -> list[float]:
        return sorted({self._within(value + step) for step in range(-_CURVE_REACH, _CURVE_REACH + 1)})


@dataclass(frozen=True, kw_only=True)
class RateAxis(Axis):
    """A rate, in doublings from the critical one or, if that is a wall, of the distance from it."""

    stable_side: int = 0
    """The direction from `critical` in which the queue is stable, or 0 if it always is."""

    @staticmethod
    def nearest_stable(critical: float, side: int) -> float:
        return float(critical * (1 + _CLOSEST) ** side)

    def core(self) -> list[float]:
        doublings = (-9, -7, -5, -4, -3, -2, -1.5, -1, -0.5, 0, 0.5, 1, 1.5, 2, 3, 4, 5, 7, 9)
        values = {self._rate(each) for each in doublings}
        for direction, end in ((-1, self.low), (1, self.high)):
            if direction not in self.open_ends and end in values:
                values.add(self._within(end * (1 - direction * 1e-5)))
        return sorted(values)

    def beyond(self, value: float, direction: int) -> Iterator[float]:
        end, doublings, stride = self.high if direction > 0 else self.low, self._doublings(value), 2.0
        while value != end:
            doublings += direction * stride
            value, stride = self._rate(doublings) if stride < 100 else end, stride * 1.5
            if value == end and direction not in self.open_ends:
                yield self._within(end * (1 - direction * 1e-5))
            yield value

    def between(self, start: float, end: float, share: float = 0.5) -> float | None:
        return None if math.isclose(start, end, rel_tol=1e-9) else float(start * (end / start) ** share)

    def around(self, value: float) -> list[float]:
        centre, steps = self._doublings(value), (*range(-_CURVE_REACH, 0), *range(1, _CURVE_REACH + 1))
        return sorted({value, *(self._rate(centre + step / 5) for step in steps)})

    def _rate(self, doublings: float) -> float:
        side = self.stable_side
        factor = (1 + 2.0 ** (side * doublings)) ** side if side else 2.0**doublings
        return self._within(self.critical * factor)

    def _doublings(self, rate: float) -> float:
        side, factor = self.stable_side, rate / self.critical
        return side * math.log2(max(factor**side - 1, _CLOSEST / 2)) if side else math.log2(factor)
