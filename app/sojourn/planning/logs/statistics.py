"""Tests on a sequence of times, each giving a p-value.

A stretch is a run of the sequence, given by the index of its first entry. Each test is conditional on what
a stretch holds, so that it keeps its level however the stretches differ.
"""

import math
from collections.abc import Sequence

import numpy as np
from scipy import special

from sojourn.domain.arrays import Floats, Ints, lengths_of, places_in


def ranks(values: Floats) -> Floats:
    """Each value's place among them all, from 0 to 1."""
    places = np.empty(len(values))
    places[np.argsort(values)] = np.linspace(0, 1, len(values))
    return places


def centred(scores: Floats, firsts: Ints) -> Floats:
    """The scores, less the mean of their stretch."""
    lengths = lengths_of(firsts, len(scores))
    return np.asarray(scores - np.repeat(np.add.reduceat(scores, firsts) / lengths, lengths))


def least_of(p_values: Sequence[float]) -> float:
    """One p-value for several independent tests (Šidák)."""
    least = min(p_values)
    return -math.expm1(len(p_values) * math.log1p(-least)) if least < 1 else 1.0


def level_p_values(scores: Floats, firsts: Ints) -> list[float]:
    """Whether scores keep one level along their stretches: a test for a slope, and one for any other shape.

    An analysis of variance over blocks, each of which pools the same part of every stretch.
    """
    total, lengths = len(scores), lengths_of(firsts, len(scores))
    blocks = min(round(total**0.4), total // len(firsts))
    if blocks < 3:
        return []
    along = (places_in(firsts, total) + 0.5) / np.repeat(lengths, lengths)
    block, scores = (along * blocks).astype(np.int64), centred(scores, firsts)
    sizes, sums = np.bincount(block, minlength=blocks), np.bincount(block, scores, minlength=blocks)
    between = float((sums**2 / np.maximum(sizes, 1)).sum())
    freedom = total - len(firsts) - blocks + 1
    noise = max(float(np.square(scores).sum()) - between, 1e-12) / freedom
    slope = np.arange(blocks) - np.average(np.arange(blocks), weights=sizes)
    trend = float((slope @ sums) ** 2 / (sizes @ slope**2))
    return [
        float(special.fdtrc(1, freedom, trend / noise)),
        float(special.fdtrc(blocks - 2, freedom, max(between - trend, 0.0) / (blocks - 2) / noise)),
    ]


def serial_correlation(scores: Floats, firsts: Ints, allowance: float) -> tuple[float, float] | None:
    """The correlation of each score with the next, and its p-value. None if the stretches are too short.

    Takes its mean and variance over all orders of each stretch, closed into a ring (Wald and Wolfowitz).
    A negative correlation of up to `allowance` is no evidence.
    """
    lengths, scores = lengths_of(firsts, len(scores)), centred(scores, firsts)
    following, squares = np.roll(scores, -1), np.square(scores)
    following[firsts + lengths - 1] = scores[firsts]
    long = lengths >= 4
    if lengths[long].sum() < 8:
        return None
    products, second, fourth = (
        np.add.reduceat(terms, firsts)[long] for terms in (scores * following, squares, np.square(squares))
    )
    others = lengths[long] - 1.0
    means = -second / others
    variances = (second**2 - fourth) / others + (second**2 - 2 * fourth) / (others * (others - 1)) - means**2
    correlation = float((products - means).sum() / second.sum())
    evidence = max(correlation, -correlation - allowance, 0.0) * second.sum() / math.sqrt(variances.sum())
    return correlation, float(2 * special.ndtr(-evidence))


def exponential_p_value(times: Floats, firsts: Ints) -> float | None:
    """Whether the times in each stretch are exponential, with any mean. None if there are too few.

    In order of size, the rises between exponential times, each multiplied by the number of times still to
    come, are exponential again (Durbin). So their running shares of the total are uniform, and those of all
    stretches go into one Kolmogorov-Smirnov test. This finds far more than a test of the times themselves.
    """
    total, lengths = len(times), lengths_of(firsts, len(times))
    count = total - len(firsts)
    if count < 5:
        return None
    stretch = np.repeat(np.arange(len(firsts)), lengths)
    times = times + 1e-12 * times.mean()
    shares = times / np.repeat(np.add.reduceat(times, firsts), lengths)
    # Halved and added to the number of its stretch, a share is sorted within that stretch by one plain sort.
    shares = 2 * (np.sort(stretch + shares / 2) - stretch)
    to_come = np.repeat(lengths - 1, lengths) - places_in(firsts, total)
    running = np.cumsum(shares)
    running -= np.repeat(running[firsts] - shares[firsts], lengths)
    uniforms = np.sort((running + to_come * shares)[to_come > 0])
    distance = np.abs(uniforms - (np.arange(count) + 0.5) / count).max() + 0.5 / count
    return float(special.kolmogorov(distance * (math.sqrt(count) + 0.12 + 0.11 / math.sqrt(count))))
