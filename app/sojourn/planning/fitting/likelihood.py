"""Fits of each family to measured times, by maximum likelihood."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from sojourn.domain.arrays import Floats
from sojourn.domain.distributions import Deterministic, Distribution
from sojourn.planning.fitting.families import SEARCHED, Erlang, Family, Gamma
from sojourn.planning.fitting.rounding import Rounding
from sojourn.planning.fitting.sample import Sample

_WIDEST_RATIO = 1e6
"""A fit is of no use in a queue if its mean is this far from the sample's, or its spread from its mean."""


@dataclass(frozen=True)
class Fit:
    distribution: Distribution
    aic: float
    ks_distance: float


def fit_times(
    times: Floats, step: float, rounding: Rounding = Rounding.NEAREST, *, mean: float | None = None
) -> list[Fit]:
    """The likeliest member of each family, lowest AIC first, for times that were rounded to `step`.

    With `mean`, each is stretched to that mean after it has been graded.
    """
    sample = Sample.of(times, step, rounding)
    if sample is None:
        return [Fit(Deterministic(mean or float(np.median(times))), aic=2.0, ks_distance=0.0)]
    # The search strays where a likelihood is 0 or a power overflows, and turns back there.
    with np.errstate(all="ignore"):
        guesses = ((family, family.first_guess(sample)) for family in SEARCHED)
        members = [_likeliest(family, guess, sample) for family, guess in guesses if guess is not None]
        members += [_erlang_beside(each, sample) for each in members if _is_past_exponential(each)]
        fits = [_graded(member, sample, mean) for member in members if _is_usable(member.distribution(1.0))]
    return sorted((fit for fit in fits if math.isfinite(fit.aic + fit.ks_distance)), key=lambda fit: fit.aic)


def log_likelihood(member: Family, sample: Sample) -> float:
    """A cell counts with its chance over the step, so that rounded and exact times are on one scale."""
    total = (sample.point_counts * member.log_density(sample.points)).sum() if len(sample.points) else 0.0
    if len(sample.cell_counts):
        low, high = sample.cells
        before, after = member.log_survival(sample.cells.ravel()).reshape(2, -1)
        densities = before + np.log(-np.expm1(after - before) / sample.step)
        lost = ~np.isfinite(densities)
        if lost.any():
            # Far out in a tail the chance underflows, and the logarithm of the density does not.
            densities[lost] = member.log_density((low[lost] + high[lost]) / 2)
        total += (sample.cell_counts * densities).sum()
    return float(total) if math.isfinite(total) else -math.inf


def _likeliest(build: Callable[..., Family], guess: Sequence[float], sample: Sample) -> Family:
    """Searches by Nelder and Mead's simplex, which copes with a bounded family's corners."""
    from scipy.optimize import minimize

    def misfit(free: Floats) -> float:
        return -log_likelihood(build(*free.tolist()), sample) / sample.size

    start = np.array(guess, dtype=np.float64)
    simplex: Floats = np.vstack((start, start + 0.1 * min(sample.spread, 1.0) * np.eye(len(start))))
    best = minimize(
        misfit,
        start,
        method="Nelder-Mead",
        options={"initial_simplex": simplex, "xatol": 1e-6, "fatol": 1e-10, "maxfev": 150 * len(start)},
    )
    return build(*best.x.tolist())


def _is_past_exponential(member: Family) -> bool:
    return isinstance(member, Gamma) and 1.2 < member.shape < 1e6


def _erlang_beside(gamma: Family, sample: Sample) -> Family:
    """The likelihood has one peak in the shape, so the best whole shape is next to the gamma fit's."""
    assert isinstance(gamma, Gamma)

    def with_phases(phases: int) -> Family:
        return _likeliest(lambda log_mean: Erlang(log_mean, math.log(phases)), [math.log(gamma.mean)], sample)

    neighbours = {max(2, math.floor(gamma.shape)), math.ceil(gamma.shape)}
    return max(map(with_phases, neighbours), key=lambda member: log_likelihood(member, sample))


def _graded(member: Family, sample: Sample, mean: float | None) -> Fit:
    in_users_unit = log_likelihood(member, sample) - sample.size * math.log(sample.unit)
    distance = np.abs(-np.expm1(member.log_survival(sample.probes)) - sample.shares_below).max()
    unit = mean / member.distribution(1.0).mean if mean else sample.unit
    return Fit(member.distribution(unit), 2 * member.parameters - 2 * in_users_unit, float(distance))


def _is_usable(fitted: Distribution) -> bool:
    try:
        return all(
            1 / _WIDEST_RATIO < ratio < _WIDEST_RATIO for ratio in (fitted.mean, abs(fitted.scv) ** 0.5)
        )
    except ArithmeticError:
        return False
