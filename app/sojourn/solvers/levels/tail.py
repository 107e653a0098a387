"""Endlessly many levels that are alike, whose chances fall by a matrix: π(k + 1) = π(k) R."""

import math
from functools import cached_property

import numpy as np

from sojourn.domain.arrays import Floats
from sojourn.domain.errors import NeedsSimulationError
from sojourn.domain.measures import NEGLIGIBLE_TAIL
from sojourn.solvers.levels.blocks import classes_of, closed_classes, shares_within, times_until
from sojourn.solvers.method import require_affordable

_FLOOR = 1e-150
"""Smaller chances are dropped: their products would be subnormal, which is many times slower."""
_MOST_REDUCTIONS = 500
"""They span 2^500 levels, which is more than any rates that a request can hold will climb."""
_MOST_SQUARINGS = 33
"""A sum of powers that needs more has lost more than half of its digits."""


def reduction_work(phases: float, steps: float = 1) -> float:
    """Arithmetic steps of cyclic reduction: six products and an inverse at each of its own."""
    return steps * (60_000 + 50 * phases**2 + 0.7 * phases**3)


class GeometricTail:
    """From the rates one level down, within a level and one level up.

    `drift` is the long-run rate down less the rate up, and is above 0. It is the one difference that the
    method takes, so the caller gives it with all the digits that it has.
    """

    def __init__(self, down: Floats, local: Floats, up: Floats, drift: float) -> None:
        self.down, self.local, self.up, self._drift = down, local, up, drift
        self.detours = _detours(down, local, up)
        self.times = times_until(local + self.detours, down.sum(axis=1))
        """The time spent in a level before the next one down."""
        self.rate_matrix = up @ self.times

    @cached_property
    def total(self) -> Floats:
        """The sum of all powers of R, which is the inverse of I - R."""
        total = self._total_by_drift()
        return self._total_by_squaring() if total is None else total

    @property
    def spectral_radius(self) -> float:
        """Taken class by class, where it is a simple root and so keeps its digits."""
        parts = (self.rate_matrix[np.ix_(phases, phases)] for phases in classes_of(self.rate_matrix))
        return min(max(float(np.abs(np.linalg.eigvals(part)).max()) for part in parts), 1.0)

    def listed(self, chances: Floats, most: int) -> tuple[Floats, float]:
        """The chances of the levels above one whose phases have these, and of all that are not listed.

        The list ends once the rest is negligible, or soon after `most`. It is made in √most strides.
        """
        stride, sums = self.rate_matrix, self.rate_matrix.sum(axis=1, keepdims=True)
        while sums.shape[1] ** 2 < most:
            sums, stride = np.hstack((sums, stride @ sums)), stride @ stride
        above = self.rate_matrix @ self.total.sum(axis=1)
        parts = [np.zeros(0)]
        while (len(parts) - 1) * sums.shape[1] < most and chances @ above >= NEGLIGIBLE_TAIL:
            parts.append(chances @ sums)
            chances = chances @ stride
        return np.concatenate(parts), float(chances @ above)

    def _total_by_drift(self) -> Floats | None:
        """Keeps its digits at any load, where forming I - R would lose as many as the load has nines.

        With a the shares of the phases, g those of the phases in which a level is first reached from
        above, and N `times`: a (I - R) = drift × g N. That gives the pivots as sums, as a generator's
        rows do. None where it is of no use, because some phases are never seen again or are too rare.
        """
        phases, landings = self.down + self.local + self.up, _floored(self.times @ self.down)
        with np.errstate(all="ignore"):
            shares = shares_within(phases, closed_classes(phases)[0])
            landed = shares_within(landings, closed_classes(landings)[0])
            slack = self._drift * landed @ self.times
            if not (abs((shares @ self.rate_matrix + slack) / shares - 1) < 1e-12).all():
                return None
        return times_until(self.rate_matrix.T * shares, slack).T * shares

    def _total_by_squaring(self) -> Floats:
        """(I + R)(I + R²)(I + R⁴)…"""
        total, power = np.eye(len(self.up)), self.rate_matrix
        for _ in range(_MOST_SQUARINGS):
            gain = total @ power
            if (gain <= 1e-17 * total).all():
                return total
            total, power = total + gain, power @ power
        raise NeedsSimulationError(
            "The levels fall off so slowly that the exact method cannot vouch for its digits. "
            "Lower the load, or leave out phases that are never seen in the long run."
        )


def _detours(down: Floats, local: Floats, up: Floats) -> Floats:
    """The rates from phase to phase of a level by way of those above it.

    By cyclic reduction (Bini and Meini), which eliminates every second level, again and again. Next to
    a load of 1 its usual form loses digits, as the rows drift from a sum of 0. Taking every pivot as a
    sum prevents that as the shift technique does, and unlike a shift it leaves no negative entry, so
    that tiny ones keep their digits too.
    """
    detours = np.zeros_like(local)
    for step in range(1, _MOST_REDUCTIONS):
        require_affordable(operations=reduction_work(len(up), step))
        times = times_until(local, (up + down).sum(axis=1))
        rise, fall = _floored(times @ up), _floored(times @ down)
        gain = up @ fall
        detours += gain
        # What is still to come is of the order of the product of these two.
        if rise.max() < 1e-10 and (gain <= 1e-10 * detours).all():
            return detours
        down, local, up = down @ fall, local + gain + down @ rise, up @ rise
    raise NeedsSimulationError("The rates differ too widely for the exact method to settle. Simulate it.")


def expected_reductions(load: float) -> float:
    """Each halves the levels left to climb, and a line at this load climbs some 50 / (1 - load)."""
    return 6 - math.log2(1 - load)


def _floored(chances: Floats) -> Floats:
    chances[chances < _FLOOR] = 0.0
    return chances
