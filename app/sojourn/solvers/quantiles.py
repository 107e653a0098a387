"""Quantiles of the distributions that have them in closed form."""

import numpy as np

from sojourn.domain import distributions as times
from sojourn.domain.arrays import Floats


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
