"""The search along one number, which does not assume that any measure only rises or only falls.

It looks along the whole range, and closes in on every dip of a measure that the looks reveal. Between
two neighbouring looks each measure then moves one way, so a stretch can hold a value that meets every
target only if no target is missed at both its ends. Those stretches are halved. The best value is
then one that has been tried: an end, a dip, or the edge of a target.
"""

import math
from collections.abc import Callable
from itertools import pairwise

from sojourn.planning.optimize.axis import Axis, RateAxis
from sojourn.planning.optimize.trials import Trial, Trials, is_below

Point = Trial[float]
Dip = tuple[Point, Point, Point]
Figure = Callable[[Point], float]

_GOLDEN = (3 - math.sqrt(5)) / 2
_NOISE = 1e-10
"""A change of a smaller share is no sign of a trend or a dip."""
_FRUITLESS_STRIDES = 3


class LineSearch:
    """Leaves its findings in `trials`. `price` is what each unit of the value adds to the objective."""

    def __init__(self, axis: Axis, trials: Trials[float], price: float = 0.0) -> None:
        self._axis, self._trials, self._goal = axis, trials, trials.goal
        self._price = price

    def run(self) -> None:
        self._survey()
        for index in range(len(self._goal.targets)):
            self._descend_on_target(index)
        if self._goal.minimize:
            self._descend(lambda point: point.objective, lambda _: True)
        while stretch := self._open_stretch():
            self._halve(*stretch)
        if not any(point.is_feasible for point in self._points()):
            self._descend(lambda point: point.worst_miss, lambda point: not point.is_feasible)

    def _points(self) -> list[Point]:
        """From the preferred end. With nothing to minimise, none past the first that will do matters."""
        points = sorted(self._trials.made.values(), key=lambda point: -self._axis.prefers * point.value)
        if self._goal.minimize:
            return points
        return points[: next((i + 1 for i, point in enumerate(points) if point.is_feasible), None)]

    def _survey(self) -> None:
        core, prefers = self._axis.core()[:: -self._axis.prefers], self._axis.prefers
        for value in core:
            if self._is_needless(value):
                break
            self._trials.at(value)
        self._extend(core[0], prefers)
        self._extend(core[-1], -prefers)

    def _is_needless(self, value: float) -> bool:
        """Whether a value that will do is known, and neither this nor any past it can be better."""
        feasible = (point for point in self._trials.made.values() if point.is_feasible)
        if self._goal.minimize:
            return self._price > 0 and any(point.objective <= self._price * value for point in feasible)
        return any(self._axis.prefers * (point.value - value) > 0 for point in feasible)

    def _extend(self, edge: float, direction: int) -> None:
        if edge not in self._trials.made:
            return
        last, fruitless = self._trials.at(edge), 0
        for value in self._axis.beyond(edge, direction):
            if fruitless == _FRUITLESS_STRIDES or self._is_needless(value):
                return
            if self._is_hopeless(direction) and not self._trials.is_cheap(value):
                return
            point = self._trials.at(value)
            fruitless = 0 if self._leads_on(last, point, direction) else fruitless + 1
            last = point

    def _is_hopeless(self, direction: int) -> bool:
        """Whether the outermost values lead nowhere, or level off far short of a target."""
        outward = sorted(self._trials.made.values(), key=lambda point: direction * point.value)[-3:]
        if len(outward) < 3 or outward[0].refusal:
            return False
        first, last, point = outward
        gains = zip(first.misses, last.misses, point.misses, strict=True)
        levels_off = any(
            now > 0 and before - now < min(early - before, now / 100) for early, before, now in gains
        )
        return levels_off or not self._leads_on(last, point, direction)

    def _leads_on(self, last: Point, point: Point, direction: int) -> bool:
        """Whether going further may meet the targets, or give a better value that does."""
        if point.refusal:
            return False
        if not point.is_feasible:
            trends = zip(point.misses, point.levels, last.levels, strict=True)
            return all(is_below(level, before, _NOISE) for miss, level, before in trends if miss > 0)
        if self._goal.minimize and is_below(point.objective, last.objective):
            return True
        return direction == self._axis.prefers and not is_below(last.objective, point.objective)

    def _descend_on_target(self, index: int) -> None:
        self._descend(lambda point: point.levels[index], lambda point: point.misses[index] > 0)

    def _descend(self, figure: Figure, matters: Callable[[Point], bool]) -> None:
        """Closes in on each dip of a figure, for as long as its lowest point matters."""
        points = self._points()
        for near, lowest, far in zip(points, points[1:], points[2:], strict=False):
            lower_side, higher_side = sorted((figure(near), figure(far)))
            is_dip = figure(lowest) <= lower_side and is_below(figure(lowest), higher_side, _NOISE)
            dip: Dip | None = (near, lowest, far) if is_dip and math.isfinite(higher_side) else None
            while dip and matters(dip[1]):
                dip = self._narrowed(figure, *dip)

    def _narrowed(self, figure: Figure, near: Point, lowest: Point, far: Point) -> Dip | None:
        """A step of golden-section search, into the wider side. A tie goes to the preferred value."""
        for side in sorted((near, far), key=lambda point: -abs(math.log(point.value / lowest.value))):
            if (value := self._axis.between(lowest.value, side.value, _GOLDEN)) is None:
                continue
            point = self._trials.at(value)
            if side is far:
                return (lowest, point, far) if figure(point) < figure(lowest) else (near, lowest, point)
            return (near, point, lowest) if figure(point) <= figure(lowest) else (point, lowest, far)
        return None

    def _open_stretch(self) -> tuple[Point, Point] | None:
        """The first two neighbours between which a better value that meets the targets may lie."""
        points = self._points()
        for index, (near, far) in enumerate(pairwise(points)):
            if self._axis.between(near.value, far.value) is None or (near.is_feasible and far.is_feasible):
                continue
            if far.refusal and not near.refusal:
                is_open = self._may_gain(points[index - 1] if index else None, near, far)
            elif near.refusal and not far.refusal:
                is_open = self._may_gain(points[index + 2] if index + 2 < len(points) else None, far, near)
            else:
                is_open = not near.refusal and max(map(min, near.misses, far.misses)) <= 0
            if is_open:
                return near, far
        return None

    def _may_gain(self, last: Point | None, edge: Point, refused: Point) -> bool:
        """Whether to go on toward values that cannot be solved. The last few percent are the dearest."""
        if abs(edge.value - refused.value) < 0.03 * abs(edge.value - self._axis.critical):
            return False
        return last is None or self._leads_on(last, edge, 1 if refused.value > edge.value else -1)

    def _halve(self, near: Point, far: Point) -> None:
        """Along a rate, Brent's method finds the edge of a target in fewer solves than halving does."""
        is_narrow = math.isclose(near.value, far.value, rel_tol=0.5)
        if isinstance(self._axis, RateAxis) and is_narrow and not (near.refusal or far.refusal):
            from scipy.optimize import brentq

            changes = (i for i, miss in enumerate(near.misses) if (miss > 0) != (far.misses[i] > 0))
            index = next(changes)

            def miss(value: float) -> float:
                figure = self._trials.at(value).misses[index]
                return min(figure, 1.0) if figure > 0 else min(figure, -1e-16)

            brentq(miss, near.value, far.value, xtol=1e-300, rtol=1e-14, disp=False)
        elif (value := self._axis.between(near.value, far.value)) is not None:
            self._trials.at(value)
