"""Quantiles of the distributions, which are the sojourn percentiles wherever nobody waits."""

import math

import numpy as np

from sojourn.domain import distributions as times
from sojourn.domain.arrays import Floats
from sojourn.domain.errors import TooLargeError
from sojourn.domain.measures import Percentile, Question
from sojourn.limits import LIMITS
from sojourn.solvers.line_waits import Waits
from sojourn.solvers.percentiles import PERCENTILES_TOO_COSTLY, PERCENTILES_UNKNOWN
from sojourn.solvers.uniformisation import AbsorptionTime, Budget, Chain


def quantiles(time: times.Distribution, within: Floats, beyond: Floats) -> Floats | None:
    """The least times with these chances below and above them, or None if they have no closed form.

    Both chances are given, so that the smaller can keep its digits.
    """
    low = within < 0.5
    hazard = np.where(low, -np.log1p(-np.minimum(within, 0.5)), -np.log(beyond))
    values: Floats | None = None
    match time:
        case times.Exponential():
            values = hazard / time.rate
        case times.Deterministic():
            values = np.full(len(within), float(time.value))
        case times.Uniform():
            values = time.low * beyond + time.high * within
        case times.Triangular():
            width, rise = time.high - time.low, time.mode - time.low
            fall = time.high - time.mode
            # Past the mode, high - √(beyond × width × fall), in a form that does not cancel.
            falling = width * (rise + within * fall) / (width + np.sqrt(beyond * width * fall))
            values = time.low + np.where(within * width < rise, np.sqrt(within * width * rise), falling)
        case times.Empirical():
            ranks = np.ceil(within * len(time.samples) * (1 - 1e-14)).astype(np.int64)
            values = np.sort(time.samples)[np.maximum(ranks, 1) - 1]
        case times.Weibull():
            values = time.scale * hazard ** (1 / time.shape)
        case times.Lognormal():
            from scipy.special import ndtri

            values = np.exp(time.log_mean + time.log_std_dev * np.where(low, ndtri(within), -ndtri(beyond)))
        case times.Gamma() | times.Erlang():
            from scipy.special import gammainccinv, gammaincinv

            shape = float(time.shape)
            values = (
                np.where(low, gammaincinv(shape, within), gammainccinv(shape, beyond)) * time.mean / shape
            )
    return values


def no_waits(service: times.Distribution, question: Question) -> Waits:
    """Where every admitted customer finds a free server."""
    in_time, percents = None if question.answer_within is None else 1.0, question.percentiles
    if not percents:
        return Waits(in_time)
    zeros = [Percentile(percent, 0.0) for percent in percents]
    values = quantiles(service, np.array(percents) / 100, (100 - np.array(percents)) / 100)
    if values is not None:
        return Waits(in_time, zeros, list(map(Percentile, percents, values.tolist())))
    if not isinstance(service, times.Phased):
        return Waits(in_time, zeros, notes=(PERCENTILES_UNKNOWN,))
    walk = service.phases
    try:
        chain = Chain.of_matrix(walk.moves, walk.exits)
        ending = AbsorptionTime(chain, walk.initial, Budget(LIMITS.max_solve_operations))
        return Waits(in_time, zeros, ending.percentiles(percents))
    except TooLargeError:
        return Waits(in_time, zeros, notes=(PERCENTILES_TOO_COSTLY,))


def no_waits_cost(service: times.Distribution, question: Question) -> float:
    if not question.percentiles or isinstance(service, times.Exponential):
        return 0.0
    if isinstance(service, times.Empirical):
        return 10 * len(service.samples) * math.log2(len(service.samples) + 1)
    return 2e6 * len(question.percentiles)  # It may have to import SciPy's functions, or walk the phases.
