"""Random times, drawn a block at a time. Each source has its own stream in each replication.

A source's key comes from numpy's `SeedSequence`. SplitMix64 spreads it and the replication's number
into the state of an SFC64 generator. That takes nanoseconds, where a numpy `Generator` for each
would take longer than a short replication itself.
"""

import math

import numpy as np

from sojourn.domain.arrays import Floats
from sojourn.simulation.kernels import routine, step
from sojourn.simulation.kernels.state import BLOCK, Record, State

EXPONENTIAL = 0
"""`a`: the mean."""
UNIFORM = 1
"""From `a` to `b`, which may be equal."""
TRIANGULAR = 2
"""`a`, `b`, `c`: low, mode, high."""
GAMMA = 3
"""`a`, `b`: shape, scale."""
LOGNORMAL = 4
"""`a`, `b`: mean and standard deviation of the logarithm."""
WEIBULL = 5
"""`a`, `b`: shape, scale."""
RESAMPLED = 6
"""In the table: the samples."""
CHOICE = 7
"""In the table: cumulative chances, then the values."""
WALK = 8
"""In the table, for each of n phases: its mean time, then the cumulative chances of n moves that go on and
n that end the time. Last come the cumulative chances of the first phase."""
GIVEN = 9
"""In the table: the times, in order."""

_GOLDEN, _MIX_1, _MIX_2 = map(np.uint64, (0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB))
_TAIL = 7.69711747013104972
"""Where the ziggurat's lowest layer must end for 256 layers of one area to cover the density."""


def _layer_widths() -> Floats:
    area, widths = (_TAIL + 1) * math.exp(-_TAIL), [_TAIL + 1, _TAIL]
    while len(widths) < 256:
        widths.append(-math.log(math.exp(-widths[-1]) + area / widths[-1]))
    return np.array([*widths, 0.0])


_WIDTHS = _layer_widths()
_HEIGHTS = np.exp(-_WIDTHS)


@step
def draw(state: State, index: int) -> float:
    """The next time from a source."""
    source = state.sources[index]
    if source.cursor == BLOCK:
        _refill(source, state.table)
    source.cursor += 1
    time: float = source.block[source.cursor - 1]
    return time


@routine
def restart(source: Record, table: Floats, stream: int, position: int) -> None:
    """Move a source to the beginning of one of its streams, or to a place among its given times."""
    for word in range(4):
        source.bits[word] = _mixed(source.key[word] + np.uint64(stream) * _GOLDEN)
    source.cursor, source.position = BLOCK, position
    if source.kind == WALK:
        initial = source.first + source.size * (2 * source.size + 1)
        source.position = find(table, initial, source.size, uniform(source))


@step
def find(table: Floats, first: int, size: int, value: float) -> int:
    """Which of `size` rising numbers is the first above the value, or else the last."""
    low = 0
    while size > 1:
        half = size >> 1
        low += half * (table[first + low + half - 1] <= value)
        size -= half
    return low


@routine
def stretch(table: Floats, first: int, steps: int, time: float, mass: float) -> float:
    """How long from `time` until a stepping rate has summed to `mass`: a Poisson gap, by inversion.

    The table holds the steps' ends, the rate summed up to each end, and the rates.
    """
    sums, rates = first + steps, first + 2 * steps
    period, total = table[sums - 1], table[rates - 1]
    phase = min(max(time - np.floor(time / period) * period, 0.0), period)
    current = find(table, first, steps, phase)
    left = table[rates + current] * (table[first + current] - phase)
    if mass < left:
        return float(mass / table[rates + current])
    goal = table[sums + current] + (mass - left)
    rest = np.fmod(goal, total)
    last = find(table, sums, steps, rest)
    end = table[first + last] - (table[sums + last] - rest) / table[rates + last]
    return float(max(np.rint((goal - rest) / total) * period + end - phase, 0.0))


@routine
def _refill(source: Record, table: Floats) -> None:
    source.cursor = 0
    if source.kind == EXPONENTIAL:
        for index in range(BLOCK):
            source.block[index] = source.a * _exponential(source)
    elif source.dependent:
        source.cursor = BLOCK - 1
        source.block[BLOCK - 1] = _dependent_gap(source, table)
    else:
        for index in range(BLOCK):
            source.block[index] = _sample(source, table)


@step
def _dependent_gap(source: Record, table: Floats) -> float:
    """Each gap has a stream of its own, so two runs that are once in the same phase stay together."""
    seed = _bits(source)
    a, b, c, count = source.bits[0], source.bits[1], source.bits[2], source.bits[3]
    for word in range(4):
        source.bits[word] = _mixed(source.key[word] + seed)
    gap = _walk(source, table)
    source.bits[0], source.bits[1], source.bits[2], source.bits[3] = a, b, c, count
    return gap


@step
def _mixed(bits: np.uint64) -> np.uint64:
    """The output function of SplitMix64."""
    bits = (bits ^ (bits >> np.uint64(30))) * _MIX_1
    bits = (bits ^ (bits >> np.uint64(27))) * _MIX_2
    return bits ^ (bits >> np.uint64(31))


@step
def _sample(source: Record, table: Floats) -> float:
    kind, first, size = source.kind, source.first, source.size
    time: float
    if kind == UNIFORM:
        time = source.a + (source.b - source.a) * uniform(source)
    elif kind == TRIANGULAR:
        time = _triangular(source.a, source.b, source.c, uniform(source))
    elif kind == GAMMA:
        time = source.b * _gamma(source, source.a)
    elif kind == LOGNORMAL:
        time = math.exp(source.a + source.b * _normal(source))
    elif kind == WEIBULL:
        time = source.b * _exponential(source) ** (1 / source.a)
    elif kind == RESAMPLED:
        time = table[first + int(uniform(source) * size)]
    elif kind == CHOICE:
        time = table[first + size + find(table, first, size, uniform(source))]
    elif kind == WALK:
        time = _walk(source, table)
    else:
        time = table[first + min(source.position, size - 1)]
        source.position += 1
    return time


@step
def _bits(source: Record) -> np.uint64:
    """One step of SFC64."""
    a, b, c, count = source.bits[0], source.bits[1], source.bits[2], source.bits[3]
    result: np.uint64 = a + b + count
    source.bits[0] = b ^ (b >> np.uint64(11))
    source.bits[1] = c + (c << np.uint64(3))
    source.bits[2] = ((c << np.uint64(24)) | (c >> np.uint64(40))) + result
    source.bits[3] = count + np.uint64(1)
    return result


@step
def uniform(source: Record) -> float:
    """Above 0 and below 1."""
    return _fraction(_bits(source))


@step
def _fraction(bits: np.uint64) -> float:
    return (float(np.int64(bits >> np.uint64(12))) + 0.5) * 2.0**-52


@step
def _exponential(source: Record) -> float:
    """Marsaglia and Tsang's ziggurat: a point in one of 256 layers, nearly always under the density."""
    while True:
        bits = _bits(source)
        layer = bits & np.uint64(255)
        time: float = _fraction(bits) * _WIDTHS[layer]
        above = layer + np.uint64(1)
        if time < _WIDTHS[above]:
            return time
        if layer == 0:
            return _TAIL - math.log(uniform(source))
        if _HEIGHTS[layer] + uniform(source) * (_HEIGHTS[above] - _HEIGHTS[layer]) < math.exp(-time):
            return time


@step
def _normal(source: Record) -> float:
    """Marsaglia's polar method."""
    while True:
        x, y = 2 * uniform(source) - 1, 2 * uniform(source) - 1
        square = x * x + y * y
        if square < 1:
            return x * math.sqrt(-2 * math.log(square) / square)


@step
def _gamma(source: Record, shape: float) -> float:
    """Marsaglia and Tsang's method. A shape below 1 is drawn as one more, and scaled down."""
    scale = uniform(source) ** (1 / shape) if shape < 1 else 1.0
    centre = shape + (2 / 3 if shape < 1 else -1 / 3)
    spread = 1 / math.sqrt(9 * centre)
    while True:
        normal = _normal(source)
        cube, chance = (1 + spread * normal) ** 3, uniform(source)
        if cube > 0 and (
            chance < 1 - 0.0331 * normal**4
            or math.log(chance) < normal**2 / 2 + centre * (1 - cube + math.log(cube))
        ):
            return float(scale * centre * cube)


@step
def _triangular(low: float, mode: float, high: float, chance: float) -> float:
    if chance * (high - low) < mode - low:
        return low + math.sqrt(chance * (high - low) * (mode - low))
    return high - math.sqrt((1 - chance) * (high - low) * (high - mode))


@step
def _walk(source: Record, table: Floats) -> float:
    """Go from phase to phase until a move ends the time. The next time begins where that move led."""
    time: float = 0.0
    phases = source.size
    while True:
        row = source.first + source.position * (2 * phases + 1)
        time += table[row] * _exponential(source)
        move = find(table, row + 1, 2 * phases, uniform(source))
        if move >= phases:
            source.position = move - phases
            return float(time)
        source.position = move
