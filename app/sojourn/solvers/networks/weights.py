"""The weights of a product form: the chance of a state is the product of one weight from each station."""

import math
from typing import NamedTuple

import numpy as np

from sojourn.domain.arrays import Floats

_FLOOR = 1e-300
_PASSES = 40


class Weights(NamedTuple):
    """A station's weights for `first`, `first + 1`, … present, and from the last on a geometric tail."""

    first: int
    head: Floats
    ratio: float

    @classmethod
    def of(cls, work: float, servers: float, most: int) -> "Weights":
        """For up to `most` present, where `work` is under `servers`. They are scaled from the greatest."""
        mode, reach = min(int(work), most), _reach(work)
        last = int(min(mode + reach, servers, most))
        below = np.cumprod(np.arange(mode, max(mode - reach, 0), -1) / (work or 1.0))[::-1]
        above = np.cumprod(work / np.arange(mode + 1, last + 1))
        below, above = below[below > _FLOOR], above[above > _FLOOR]
        ratio = work / servers if mode + len(above) == servers else 0.0
        return cls(mode - len(below), np.concatenate((below, [1.0], above)), ratio)

    def joined(self, others: Floats) -> Floats:
        """The weights of each total count, from those of some other stations: a convolution.

        Every step adds or multiplies positive numbers, so no digits cancel.
        """
        size, held = len(others), np.flatnonzero(others)
        low, window = int(held[0]) + self.first, others[held[0] : held[-1] + 1]
        last = low + len(self.head) - 1
        total = np.zeros(max(size, last + len(window)))
        total[last : last + len(window)] = self.head[-1] * window
        tail, shift = total[last:size], 1
        while shift < len(tail) and self.ratio**shift > _FLOOR:  # Each pass doubles the terms summed.
            tail[shift:] += self.ratio**shift * tail[:-shift]
            shift *= 2
        if len(self.head) > 1:
            total[low : last + len(window) - 1] += np.convolve(window, self.head[:-1])
        scaled: Floats = total[:size] / total[:size].max()
        scaled[scaled < _FLOOR] = 0.0
        return scaled


def nobody(most: int) -> Floats:
    """The weights of no station at all."""
    return np.eye(1, most + 1).ravel()


def joining_work(work: float, servers: float, most: int) -> float:
    """The most arithmetic steps of `Weights.joined`."""
    return 50_000 + most * (_PASSES + min(servers, most, 2 * _reach(work)) / 3)


def _reach(work: float) -> int:
    """A Poisson weight this far from the mode is under the floor."""
    return int(38 * math.sqrt(work)) + 250
