"""Measured times in the form that a likelihood takes: a few thousand numbers, however many were measured."""

import math
from dataclasses import dataclass

import numpy as np

from sojourn.domain.arrays import Floats
from sojourn.planning.fitting.rounding import Rounding, on_grid

_ALIKE = 2e-6
"""Times whose standard deviation is under this share of their mean are one fixed time."""
_NARROW = 0.01
"""A step under this share of a time, and of the spread, is so short that the density is flat across it."""
_MOST_POINTS = 2_000
_GROUP_WIDTH = 0.005
"""Past `_MOST_POINTS`, times this close, as a share of themselves and of the spread, stand at their mean."""
_MOST_PROBES = 20_000
_STEPS_BELOW = {Rounding.NEAREST: 0.5, Rounding.DOWN: 0.0, Rounding.UP: 1.0}


@dataclass(frozen=True, eq=False)
class Sample:
    """Times in units of their mean. Each is known as a point, or only to lie in the cell of its rounding."""

    unit: float
    size: int
    points: Floats
    point_counts: Floats
    cells: Floats
    """A row of lower edges and a row of upper edges."""
    cell_counts: Floats
    step: float
    """The width of a whole cell."""
    probes: Floats
    """Times at which the sample's own distribution function steps."""
    shares_below: Floats
    """Its value at each of `probes`."""
    shortest: float
    longest: float
    spread: float
    """The standard deviation."""
    log_mean: float
    log_spread: float

    @classmethod
    def of(cls, times: Floats, step: float, rounding: Rounding) -> "Sample | None":
        """None if the times are all alike. Without a step, a 0 is any time below the shortest other one."""
        values, repeats = np.unique(on_grid(times, step), return_counts=True)
        if len(values) == 1 or times.std() <= _ALIKE * times.mean():
            return None
        counts = repeats.astype(np.float64)
        lows = values - _STEPS_BELOW[rounding] * step
        edges = np.stack((np.maximum(lows, 0.0), lows + step))
        if edges[1, 0] <= 0:
            edges[1, 0] = step or values[1]
        middles = edges.mean(axis=0)
        unit = float(np.average(middles, weights=counts))
        edges, middles = edges / unit, middles / unit
        (_, spread), (log_mean, log_spread) = _moments(middles, counts), _moments(np.log(middles), counts)
        wide = edges[1] - edges[0] > _NARROW * np.minimum(middles, spread)
        points, point_counts = _grouped(middles[~wide], counts[~wide], spread)
        passed = np.cumsum(counts)
        probed = slice(None, None, math.ceil(len(values) / _MOST_PROBES))
        return cls(
            unit=unit,
            size=len(times),
            points=points,
            point_counts=point_counts,
            cells=edges[:, wide],
            cell_counts=counts[wide],
            step=(step or float(values[1])) / unit,
            probes=edges[:, probed].ravel(),
            shares_below=np.concatenate(((passed - counts)[probed], passed[probed])) / len(times),
            shortest=float(edges[0, 0]),
            longest=float(edges[1, -1]),
            spread=spread,
            log_mean=log_mean,
            log_spread=log_spread,
        )


def _moments(values: Floats, counts: Floats) -> tuple[float, float]:
    mean = float(np.average(values, weights=counts))
    return mean, math.sqrt(np.average((values - mean) ** 2, weights=counts))


def _grouped(points: Floats, counts: Floats, spread: float) -> tuple[Floats, Floats]:
    """Close neighbours merged at their mean. The two ends stay apart, since they bound a uniform time."""
    if len(points) <= _MOST_POINTS:
        return points, counts
    logs = np.log(points)
    groups = np.floor((logs + points / spread) / _GROUP_WIDTH)
    firsts = np.unique(np.concatenate(([0, 1, len(points) - 1], np.flatnonzero(np.diff(groups)) + 1)))
    merged = np.add.reduceat(counts, firsts)
    return np.add.reduceat(points * counts, firsts) / merged, merged
