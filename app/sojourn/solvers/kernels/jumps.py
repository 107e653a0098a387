"""A chain that is watched at the ticks of a Poisson clock: the compiled part of uniformisation.

`jumps` is the tuple of `Chain.jumps`. A vector has a zero before and after its states, and only the
window from `low` to `high` holds anything, so the work follows the probability.
"""

import math

import numpy as np

from sojourn.compiler import kernel
from sojourn.domain.arrays import Floats, Ints

Jumps = tuple[Floats, Floats, Floats, Ints, Ints, Floats, int, int]

TICK_WORK = 30
"""What a tick costs beside its states, in arithmetic steps."""
_TICKS_BETWEEN_CHECKS = 64
_SETTLED_SHARE, _SETTLED_FLOOR = 1e-10, 1e-26
"""The floor stands well above that of any tick, whose losses would keep a chain from ever settling."""


@kernel()
def poisson_weights(mean: float, floor: float) -> tuple[int, Floats]:
    """The first count, and the Poisson chances from it on, that are above `floor` times the likeliest.

    Works outward from the mode, since exp(-mean) underflows past 745.
    """
    mode, depth = int(mean), -math.log(floor)
    reach = int(math.sqrt(2 * depth * (mean + 1)) + depth) + 2
    middle = min(mode, reach)
    weights = np.empty(middle + reach + 1)
    weights[middle] = 1.0
    low = high = middle
    while low > 0 and weights[low] > floor:
        weights[low - 1] = weights[low] * ((mode + low - middle) / mean)
        low -= 1
    while high < middle + reach and weights[high] > floor:
        weights[high + 1] = weights[high] * (mean / (mode + high - middle + 1))
        high += 1
    kept = weights[low : high + 1]
    kept /= kept.sum()
    return mode + low - middle, kept


@kernel()
def _tick(jumps: Jumps, now: Floats, after: Floats, low: int, high: int, floor: float) -> tuple[int, int]:
    """Moves `now` into the empty `after`, leaves `now` empty, and returns the new window."""
    stay, from_below, from_above, starts, targets, chances, reach_down, reach_up = jumps
    begin, end = max(low - reach_down, 0), min(high + reach_up, len(stay))
    # Slices and unsigned indices spare the test for a negative index, which would stop vectorisation.
    below, here, above, out = now[begin:end], now[begin + 1 :], now[begin + 2 :], after[begin + 1 :]
    staying, rising, falling = stay[begin:], from_below[begin:], from_above[begin:]
    for i in range(end - begin):
        out[i] = here[i] * staying[i] + below[i] * rising[i] + above[i] * falling[i]
    if len(chances):
        into = after[1:]
        for state in range(low, high):
            mass = now[state + 1]
            for move in range(np.uint64(starts[state]), np.uint64(starts[state + 1])):
                into[np.uint64(targets[move])] += mass * chances[move]
    for i in range(end - begin):
        here[i] = 0.0
        out[i] = out[i] if out[i] > floor else 0.0
    while begin < end and after[begin + 1] == 0:
        begin += 1
    while begin < end and after[end] == 0:
        end -= 1
    return begin, end


@kernel()
def _add(total: Floats, weight: float, vector: Floats) -> None:
    for i in range(len(vector)):
        total[i] += weight * vector[i]


@kernel()
def _has_settled(vector: Floats, stationary: Floats) -> bool:
    """No tick can raise the largest ratio to the steady state or lower the least, so this lasts."""
    mass = vector.sum()
    for i in range(len(vector)):
        if abs(vector[i] - mass * stationary[i]) > _SETTLED_SHARE * stationary[i] + _SETTLED_FLOOR:
            return False
    return True


@kernel()
def mix_ticks(
    jumps: Jumps, start: Floats, ticks: float, floor: float, stationary: Floats, allowance: float
) -> tuple[Floats, Floats, float]:
    """The distribution after a Poisson number of ticks with this mean, its time average, and the work.

    Stops early on reaching `stationary`, if that is not empty, or when the work passes `allowance`.
    """
    size, starts = len(start), jumps[3]
    first, weights = poisson_weights(ticks, floor) if ticks < 1e10 else (2**62, np.ones(1))
    later = np.zeros(len(weights))
    for index in range(len(weights) - 2, -1, -1):
        later[index] = later[index + 1] + weights[index + 1]
    now, after, end, average = np.zeros(size + 2), np.zeros(size + 2), np.zeros(size), np.zeros(size)
    now[1:-1] = start
    low, high, work, counted = 0, size, 0.0, 0.0
    for tick in range(first + len(weights)):
        index = tick - first
        if len(stationary) and tick % _TICKS_BETWEEN_CHECKS == 0 and _has_settled(now[1:-1], stationary):
            _add(end, weights[max(index, 0) :].sum(), stationary)
            _add(average, max(ticks - counted, 0.0), stationary)
            break
        window, lasting = now[low + 1 : high + 1], later[index] if index >= 0 else 1.0
        if index >= 0:
            _add(end[low:high], weights[index], window)
        _add(average[low:high], lasting, window)
        counted += lasting
        work += TICK_WORK + 3 * (high - low) + 2 * (starts[high] - starts[low])
        if work > allowance:
            break
        low, high = _tick(jumps, now, after, low, high, floor)
        now, after = after, now
    return end, average, work


@kernel()
def record_ticks(
    jumps: Jumps, vector: Floats, exits: Floats, goal: Floats, record: Floats, floor: float
) -> float:
    """Moves `vector` on by a tick for each column of `record` but the first, and returns the work.

    The rows are what remains, what has left, and what has left by `goal`. Each is a sum of its own,
    so that none is the small difference of two others.
    """
    size, starts = len(vector), jumps[3]
    now, after = np.zeros(size + 2), np.zeros(size + 2)
    now[1:-1] = vector
    low, high, work = 0, size, 0.0
    for tick in range(1, record.shape[1]):
        window, leaving, arriving = now[low + 1 : high + 1], exits[low:high], goal[low:high]
        left = reached = 0.0
        for i in range(high - low):
            left += window[i] * leaving[i]
            reached += window[i] * arriving[i]
        work += TICK_WORK + 6 * (high - low) + 2 * (starts[high] - starts[low])
        low, high = _tick(jumps, now, after, low, high, floor)
        now, after = after, now
        record[0, tick] = now[low + 1 : high + 1].sum()
        record[1, tick] = record[1, tick - 1] + left
        record[2, tick] = record[2, tick - 1] + reached
    vector[:] = now[1:-1]
    return work


@kernel()
def poisson_mean(values: Floats, ticks: float, floor: float) -> tuple[float, float]:
    """The mean of `values` at a Poisson index, and its slope in `ticks`. The last value holds for ever."""
    last = len(values) - 1
    if ticks > 2 * last + 2000:
        return values[last], 0.0
    first, weights = poisson_weights(ticks, floor)
    mean = slope = 0.0
    for index in range(len(weights)):
        value = values[min(first + index, last)]
        mean += weights[index] * value
        slope += weights[index] * (values[min(first + index + 1, last)] - value)
    return mean, slope


@kernel()
def poisson_crossing(rising: Floats, level: float, floor: float) -> float:
    """The mean number of ticks at which `poisson_mean` reaches `level`: Newton's method in a bracket."""
    low, high, ticks = 0.0, math.inf, max(float(np.searchsorted(rising, level)) - 0.5, 0.5)
    for _ in range(1200):
        mean, slope = poisson_mean(rising, ticks, floor)
        low, high = (ticks, high) if mean < level else (low, ticks)
        step = (level - mean) / slope if slope > 0 else math.inf
        if abs(step) <= 1e-13 * ticks or high - low <= 1e-14 * ticks:
            break
        ticks = (
            ticks + step if low < ticks + step < min(high, 2 * ticks) else min((low + high) / 2, 2 * ticks)
        )
    return ticks
