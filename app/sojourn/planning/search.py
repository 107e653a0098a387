"""Finds the least whole number that will do, in steps that grow with the logarithm of a guess's error."""

from collections.abc import Callable

import numpy as np

from sojourn.domain.arrays import Bools, Ints


def fewest_each(suffices: Callable[[Ints, Ints], Bools], guess: Ints, least: Ints) -> Ints:
    """For many cases at once, the least count from `least` up that suffices.

    `suffices(counts, cases)` judges one count for each of the listed cases. It must hold for a large
    enough count, and from there on. Strides double until the answer is bracketed, and then halve.
    """
    unknown = np.iinfo(np.int64).max
    too_few, enough = least - 1, np.full(len(guess), unknown)
    cases, counts, stride = np.arange(len(guess)), np.maximum(guess, least), 1
    while len(cases):
        met = suffices(counts, cases)
        enough[cases[met]], too_few[cases[~met]] = counts[met], counts[~met]
        cases = cases[enough[cases] - 1 > too_few[cases]]
        low, high = too_few[cases], enough[cases]
        counts = np.where(high == unknown, low + stride, np.maximum(high - stride, low + (high - low) // 2))
        stride = min(2 * stride, 2**60)
    return enough


def fewest(suffices: Callable[[int], bool], guess: int, least: int) -> int:
    """The least count from `least` up that suffices, for one case."""
    counts = fewest_each(
        lambda counts, _: np.array([suffices(int(counts[0]))]), np.array([guess]), np.array([least])
    )
    return int(counts[0])
