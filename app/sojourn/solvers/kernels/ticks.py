"""A clock whose k-th gap is exponential with the rate `rate + k × growth`, counting k from 0.

Its ticks by a given time are negative binomial, and Poisson where `growth` is 0.
"""

import math

from sojourn.compiler import kernel

_NEGLIGIBLE = 1e-18
SMALLEST = 1e-315
"""Series stop here: among the last few floats, a product can round back up and never reach 0."""


@kernel()
def _stirling_error(count: float) -> float:
    """log(count!) less Stirling's formula for it."""
    if count < 16:
        return math.lgamma(count + 1) - (count + 0.5) * math.log(count) + count - math.log(2 * math.pi) / 2
    square = count**-2
    return (1 / 12 - (1 / 360 - (1 / 1260 - (1 / 1680 - square / 1188) * square) * square) * square) / count


@kernel()
def _deviance(count: float, mean: float, excess: float) -> float:
    """count × log(count / mean) - excess, where `excess` is count - mean, without cancellation."""
    relative = excess / (count + mean)
    if abs(relative) > 0.1:
        return count * math.log(count / mean) - excess
    total, power = excess * relative, 2 * count * relative
    for order in range(3, 21, 2):
        power *= relative**2
        total += power / order
    return total


@kernel()
def reach(growth: float, time: float) -> float:
    """The chance of k + 1 ticks is that of k, times the k-th rate, times this over k + 1."""
    return -math.expm1(-growth * time) / growth if growth * time > _NEGLIGIBLE else time


@kernel()
def chance(ticks: int, rate: float, growth: float, time: float) -> float:
    """The chance of just so many ticks, by Loader's saddle-point form, which keeps its digits at any size."""
    if ticks == 0:
        return math.exp(-rate * time)
    count, mean = float(ticks), (rate + ticks * growth) * reach(growth, time)
    exponent = _stirling_error(count) + _deviance(count, mean, count - mean)
    if growth > 0:
        shape = rate / growth
        exponent += _stirling_error(shape) - _stirling_error(shape + count)
        exponent += _deviance(shape, (shape + count) * math.exp(-growth * time), mean - count)
    return math.exp(-exponent) / math.sqrt(2 * math.pi * count * (1 + count * growth / rate))


@kernel()
def chance_from(ticks: int, rate: float, growth: float, time: float, slower: float, lift: float) -> float:
    """The chance of so many ticks or more, where each further one counts only if a slower clock shares it.

    That clock starts at the rate `slower`. `lift` is the logarithm of this clock's chance of `ticks` over
    that one's. The smaller of the two tails is the one summed.
    """
    step = reach(growth, time)
    if slower * step < ticks * math.exp(-growth * time) or slower == 0:
        term = total = chance(ticks, rate, growth, time)
        while term > max(_NEGLIGIBLE * total, SMALLEST):
            term *= (slower + ticks * growth) * step / (ticks + 1)
            total += term
            ticks += 1
        return total
    term, short = chance(ticks, slower, growth, time), 0.0
    while ticks > 0 and term > max(_NEGLIGIBLE * short, SMALLEST):
        ticks -= 1
        term *= (ticks + 1) / ((slower + ticks * growth) * step)
        short += term
    return math.exp(lift) * (1 - short)
