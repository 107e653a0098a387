"""The long run of a chain whose levels are too wide to eliminate, as those of many unlike servers are."""

import math

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order

from sojourn.domain.arrays import Floats, Ints
from sojourn.domain.distributions import Exponential
from sojourn.domain.queue import Queue
from sojourn.solvers.levels.chain import LevelChain
from sojourn.solvers.levels.elimination import LongRun
from sojourn.solvers.levels.size import server_kinds
from sojourn.solvers.levels.tail import GeometricTail
from sojourn.solvers.method import require_affordable

_ERROR = 1e-11
"""The share by which any state's chance may still be off."""
_ROUNDING = 4e-15
"""The change that rounding alone may leave between two sweeps."""
_SMALLEST = 1e-250
"""The change in a smaller share is measured against this, as it may be near underflow."""


def iteration_work(queue: Queue, states: float) -> float:
    """The arithmetic steps that sweeps are expected to take. Infinite where they cannot be trusted."""
    if queue.server_rates is None or not isinstance(queue.arrival, Exponential):
        return math.inf
    if _slowness(queue) * _ROUNDING > _ERROR:
        return math.inf
    sweep = _sweep_work(_transitions(queue, states), len(queue.server_rates))
    return (50 + 3 * _slowness(queue)) * sweep


def iteration_numbers(queue: Queue, states: float) -> float:
    """The numbers that building and sweeping the chain holds at once."""
    return 12 * _transitions(queue, states)


def iterate(chain: LevelChain, tail: GeometricTail | None) -> LongRun:
    """Sweeps up and down the levels, and balances each against its two neighbours (Gauss-Seidel).

    Only the shares within each level are sought, and the levels' own chances follow from them as in a
    birth-death chain (Takahashi). Nothing is subtracted. There are no moves within a level, and a level
    at which every server is busy has one state, so it needs no sweep.
    """
    wide = chain.levels[chain.levels == chain.busy_at].tolist()
    rates = chain.rates
    shares = _first_shares(chain, rates)
    down = (chain.completion_rates + chain.abandonment_rates) * (chain.present > chain.bottom)
    up = chain.admission_rates * (chain.present < chain.top)
    parts = [chain.states_of(level) for level in wide]
    steps = [_Step(rates, parts, index, up, down) for index in range(len(parts))]
    work, change = 0.0, math.inf
    while change * _slowness(chain.queue) > _ERROR:
        work += _sweep_work(rates.nnz, len(wide))
        require_affordable(operations=work)
        before = shares.copy()
        for step in (*steps, *reversed(steps)):
            step.balance(shares)
        change = float((abs(shares - before) / np.maximum(shares, _SMALLEST)).max())
    ratios = chain.by_level(shares * up)[:-1] / chain.by_level(shares * down)[1:]
    return LongRun.of(chain.rows, chain.first, *_scaled(chain, shares, ratios), tail)


def _first_shares(chain: LevelChain, rates: csr_array) -> Floats:
    """Even over the states that can occur. With fewer sources than servers, some may never be picked."""
    occurring = np.ones(chain.size)
    if chain.top < (chain.queue.servers or 0):
        occurring[:] = 0.0
        full = int(chain.start(chain.top).argmax())
        occurring[breadth_first_order(rates > 0, full, return_predecessors=False)] = 1.0
    return occurring / chain.by_level(occurring)[chain.present - chain.bottom]


class _Step:
    """One level's balance. As much enters from below as leaves downward, and the same holds above."""

    def __init__(self, rates: csr_array, parts: list[slice], index: int, up: Floats, down: Floats) -> None:
        here = self._here = parts[index]
        self._outflow = up[here] + down[here]
        self._sides = [
            (parts[other], rates[parts[other], here].T, leaving[here])
            for other, leaving in ((index - 1, down), (index + 1, up))
            if 0 <= other < len(parts)
        ]

    def balance(self, shares: Floats) -> None:
        if len(self._outflow) > 1:
            inflow = np.zeros(len(self._outflow))
            for there, rates, leaving in self._sides:
                entering = rates @ shares[there]
                inflow += entering * (shares[self._here] @ leaving / entering.sum())
            inflow /= self._outflow
            shares[self._here] = inflow / inflow.sum()


def _scaled(chain: LevelChain, shares: Floats, ratios: Floats) -> tuple[Floats, Ints]:
    """The states' weights, and each level's power of two, from the ratio of each level to the last."""
    scales, powers = [1.0], [0]
    for ratio in ratios.tolist():
        scale, power = math.frexp(scales[-1] * ratio)
        scales.append(scale)
        powers.append(powers[-1] + power)
    return shares * np.array(scales)[chain.present - chain.bottom], np.array(powers)


def _slowness(queue: Queue) -> float:
    """The events that may pass during one service of the slowest server.

    A sweep is worth at least one event, so the error is at most about this many times a sweep's change.
    """
    assert queue.server_rates is not None
    return (queue.arrival_rate * (queue.population or 1) + sum(queue.server_rates)) / min(queue.server_rates)


def _transitions(queue: Queue, states: float) -> float:
    return states * len(set(server_kinds(queue)))


def _sweep_work(transitions: float, levels: int) -> float:
    return 5 * transitions + 100_000 * levels
