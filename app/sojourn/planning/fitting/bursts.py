"""Arrivals in bursts, fitted as a Markovian arrival process.

Each gap is exponential, at the rate of a hidden phase that may change at each arrival. The likeliest rates
and changes are found by expectation-maximisation, and the number of phases by the Bayesian criterion.
"""

import math

import numpy as np

from sojourn.domain.arrays import Floats
from sojourn.domain.distributions import Markovian
from sojourn.planning.kernels.phases import expect_phases

_MOST_PHASES = 4
_PIECES, _PIECE_LENGTH = 12, 1_000
"""A longer log is fitted on this many runs of gaps, spread evenly over it."""
_MOST_PASSES = 60
_SHORTEST_GAP = 1e-4
"""As a share of the mean gap. Arrivals at one instant would drive a rate to infinity."""
_PRIOR_MOVES = 1e-3
"""Added to every count of moves, so that each phase leads to every other."""


def fit_bursts(gaps: Floats, rate: float, *, slow: bool = False) -> Markovian | None:
    """The process that best explains the gaps, sped to `rate`. None if a Poisson process does as well.

    Runs of a long log show its bursts, but not how long a `slow` tide lasts. Evenly spaced gaps show that.
    """
    stride = math.ceil(len(gaps) / (_PIECES * _PIECE_LENGTH)) if slow else 1
    gaps = _pieces(gaps[::stride])
    if not gaps.any():
        return None
    gaps = np.maximum(gaps / gaps.mean(), _SHORTEST_GAP)
    penalty = math.log(len(gaps)) / 2
    best, best_score = None, -len(gaps) * (1 + math.log(gaps.mean())) - penalty
    for phases in range(2, _MOST_PHASES + 1):
        process, log_likelihood = _likeliest(gaps, phases, stride)
        score = log_likelihood - phases**2 * penalty
        if score <= best_score:
            break
        best, best_score = process, score
    return best and Markovian(best.moves, best.arrivals * (rate / best.rate))


def _pieces(gaps: Floats) -> Floats:
    if len(gaps) <= _PIECES * _PIECE_LENGTH:
        return gaps
    # Steps of the golden ratio cannot fall in time with a daily cycle, as equal steps can.
    places = np.sort(np.arange(_PIECES) * (math.sqrt(5) - 1) / 2 % 1)
    firsts = (places * (len(gaps) - _PIECE_LENGTH)).astype(np.int64)
    return np.concatenate([gaps[first : first + _PIECE_LENGTH] for first in firsts])


def _likeliest(gaps: Floats, phases: int, stride: int) -> tuple[Markovian, float]:
    """Starts from lasting phases whose rates span those of short runs of gaps."""
    runs = np.convolve(gaps, np.full(5, 0.2), mode="same")
    short, long = np.quantile(runs, [0.1, 0.95]).tolist()
    rates = 1 / np.geomspace(short, long, phases)
    switches = 0.95 * np.eye(phases) + 0.05 / phases
    log_likelihood = -math.inf
    for _ in range(_MOST_PASSES):
        moves, spent = np.full((phases, phases), _PRIOR_MOVES), np.full(phases, phases * _PRIOR_MOVES)
        before, log_likelihood = log_likelihood, expect_phases(gaps, rates, switches, moves, spent)
        visits = moves.sum(axis=1)
        rates, switches = visits / spent, moves / visits[:, None]
        if log_likelihood - before < 0.05:
            break
    switches = np.eye(phases) + (switches - np.eye(phases)) / stride
    return Markovian(np.zeros((phases, phases)), rates[:, None] * switches), log_likelihood
