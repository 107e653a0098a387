"""Percentiles of a time, from its distribution function."""

import math
from collections.abc import Callable

from sojourn.domain.measures import Note, Percentile, Question

Split = Callable[[float], tuple[float, float]]
"""From a time t, the chances of at most t and of more than t. The smaller must keep its digits."""

PERCENTILES_TOO_COSTLY = Note(
    "waits_too_costly",
    "The distribution of waits is past the limit on work, so the measures that need it are null. "
    "The others are exact. /v1/simulations estimates them all.",
)
PERCENTILES_UNKNOWN = Note(
    "waits_need_simulation",
    "The method that answered gives no distribution of waits, so the measures that need it are null. "
    "/v1/simulations estimates them.",
)


def only_means(question: Question) -> tuple[Note, ...]:
    """The note of a method that has no distribution of waits, if the question asks for one."""
    return (PERCENTILES_UNKNOWN,) if question.asks_for_waits else ()


def percentiles_of(split: Split, percents: tuple[float, ...], scale: float) -> list[Percentile]:
    """The least times that the given percents do not exceed. `scale` is a typical time above 0."""
    return [Percentile(percent, _percentile(split, percent, scale)) for percent in percents]


def _percentile(split: Split, percent: float, scale: float) -> float:
    from scipy.optimize import brentq

    def surplus(logarithm: float) -> float:
        within, beyond = split(scale * math.exp(logarithm))
        return within - percent / 100 if percent < 50 else (100 - percent) / 100 - beyond

    if surplus(-math.inf) >= 0:
        return 0.0
    low, high = -1.0, 1.0
    while surplus(high) < 0:
        low, high = high, high * 2
    while low < 0 and surplus(low) >= 0:
        low, high = low * 2, low
    return scale * math.exp(brentq(surplus, low, high, xtol=1e-14, rtol=1e-15, maxiter=500, disp=False))
