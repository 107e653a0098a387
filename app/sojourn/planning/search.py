"""Finds the least number that will do, for many cases at once."""

from collections.abc import Callable

import numpy as np

from sojourn.domain.arrays import Bools, Floats, Ints

_CLOSE, _MOST_STEPS = 1e-11, 6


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


def crossing_each(margin: Callable[[Floats, Ints], Floats], low: Floats, high: Floats) -> Floats:
    """Where a rising `margin(values, cases)` reaches 0, or the end of the range that is nearest to that.

    False position with the rule of Anderson and Björck. Over a short range it takes half the trials of
    SciPy's bracketing search, which begins by halving. That finishes the few cases that are too steep.
    """
    cases = np.arange(len(low))
    at_low, at_high = margin(low, cases), margin(high, cases)
    found = np.where(at_low >= 0, low, high)
    state = np.stack((low, at_low, high, at_high))
    is_open = (at_low < 0) & (at_high > 0)
    for _ in range(_MOST_STEPS):
        if not is_open.any():
            return found
        cases, (far, at_far, last, at_last) = cases[is_open], state[:, is_open]
        found[cases] = value = last - at_last * (last - far) / (at_last - at_far)
        at_value = margin(value, cases)
        crossed, damping = (at_value > 0) != (at_last > 0), 1 - at_value / at_last
        at_far = np.where(crossed, at_last, at_far * np.where(damping > 0, damping, 0.5))
        state = np.stack((np.where(crossed, last, far), at_far, value, at_value))
        is_open = np.abs(at_value) > _CLOSE
    if len(cases := cases[is_open]):
        from scipy.optimize.elementwise import find_root

        found[cases] = find_root(margin, (low[cases], high[cases]), args=(cases,)).x
    return found
