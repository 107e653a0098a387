"""Averages over a distribution with known quantiles, to ten digits or not at all."""

import math
from collections.abc import Callable

import numpy as np

from sojourn.domain import distributions as times
from sojourn.domain.arrays import Floats
from sojourn.domain.errors import NeedsSimulationError
from sojourn.solvers.quantiles import quantiles

_WIDEST_SCORE = 37.5
"""The normal score past which a tail is too thin for a float."""
_FINENESSES = (8, 16, 32, 64, 128, 256, 512, 1024, 2048)
_AGREEMENT = 1e-10
_WITHOUT_PHASES = (
    times.Deterministic
    | times.Empirical
    | times.Gamma
    | times.Lognormal
    | times.Triangular
    | times.Uniform
    | times.Weibull
)


def can_average(time: object) -> bool:
    """Whether `averaged` takes it: all distributions but those whose quantiles need a walk through phases."""
    return isinstance(time, times.Erlang | times.Exponential | times.Hyperexponential | _WITHOUT_PHASES)


def usual_points(time: times.Distribution) -> int:
    """How many points `averaged` visits, unless the spread is extreme."""
    if isinstance(time, times.Empirical):
        return len(time.samples)
    if isinstance(time, times.Hyperexponential):
        return 2000 * len(time.rates)
    return 1 if isinstance(time, times.Deterministic) else 4000


def averaged(time: times.Distribution, compute: Callable[[Floats, Floats], Floats]) -> Floats:
    """`compute(points, weights)`, on ever finer rules until two in a row agree."""
    if isinstance(time, times.Deterministic):
        return compute(np.array([float(time.value)]), np.ones(1))
    if isinstance(time, times.Empirical):
        points, counts = np.unique(time.samples, return_counts=True)
        return compute(points, counts / len(time.samples))
    coarse = compute(*_rule(time, _FINENESSES[0]))
    for fineness in _FINENESSES[1:]:
        fine = compute(*_rule(time, fineness))
        if np.allclose(coarse, fine, rtol=_AGREEMENT, atol=1e-305):
            return fine
        coarse = fine
    raise NeedsSimulationError(
        "A time is spread too widely for its averages to be vouched for. Send the model to /v1/simulations.",
        at=("queue",),
    )


def _rule(time: times.Distribution, fineness: int) -> tuple[Floats, Floats]:
    """The trapezoid rule in the normal score of the quantile, whose error falls geometrically."""
    from scipy.special import ndtr

    if isinstance(time, times.Triangular) and time.low < time.mode < time.high:
        # A corner would spoil that, so each slope gets a rule of its own.
        rise, weights = _rule(times.Triangular(time.low, time.mode, time.mode), fineness)
        fall, _ = _rule(times.Triangular(time.mode, time.mode, time.high), fineness)
        widths = np.array([time.mode - time.low, time.high - time.mode])
        return np.concatenate((rise, fall)), np.outer(widths / widths.sum(), weights).ravel()
    if isinstance(time, times.Hyperexponential):
        points, weights = _rule(times.Exponential(1.0), fineness)
        return np.outer(1 / np.array(time.rates), points).ravel(), np.outer(
            time.probabilities, weights
        ).ravel()
    end = math.floor(_WIDEST_SCORE * fineness)
    scores = np.arange(-end, end + 1) / fineness
    values, densities = quantiles(time, ndtr(scores), ndtr(-scores)), np.exp(-(scores**2) / 2)
    assert values is not None
    return values, densities / densities.sum()
