"""The long run of a queue's chain, and the work that it takes."""

from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from sojourn.domain.arrays import Floats
from sojourn.domain.distributions import Distribution, Exponential, Markovian
from sojourn.domain.measures import CountDistribution
from sojourn.domain.queue import Queue
from sojourn.domain.stability import lasting_load
from sojourn.solvers.levels.chain import LevelChain
from sojourn.solvers.levels.elimination import eliminate, elimination_work
from sojourn.solvers.levels.iteration import iterate, iteration_numbers, iteration_work
from sojourn.solvers.levels.reach import Reach
from sojourn.solvers.levels.size import require_room, sizes_at
from sojourn.solvers.levels.tail import GeometricTail, expected_reductions, reduction_work
from sojourn.solvers.method import require_affordable
from sojourn.solvers.steady_state import SteadyState, Tail

_SLOW = 1e9
"""Elimination that takes fewer steps is always preferred, as it leaves no error to bound."""
_LEVELS_TO_THE_PEAK = 1000
"""A tail's chances may rise at first, so it is listed this much further than the longest run needs."""


@dataclass(frozen=True)
class Strategy:
    """How a chain is to be solved, and the arithmetic steps that it should take."""

    method: str
    work: float

    @classmethod
    def of(cls, reach: Reach) -> "Strategy":
        """Elimination, unless it is slow and sweeps are quicker. Refuses what would not fit in memory."""
        queue, probes = reach.queue, reach.probes
        sizes, levels = sizes_at(queue, probes), np.concatenate((probes[1:] - probes[:-1], [1]))
        states, work = float(levels @ sizes), float(levels @ elimination_work(sizes))
        require_affordable(states=states)
        if work > _SLOW and (sweeps := iteration_work(queue, states)) < work:
            require_room(iteration_numbers(queue, states))
            return cls("level_iteration", sweeps)
        require_room(float(levels @ (sizes**2 + 10 * sizes + 10)))
        if not reach.has_tail:
            return cls("level_elimination", work)
        reductions = expected_reductions(lasting_load(queue))
        return cls("matrix_geometric", work + reduction_work(float(sizes[-1]), reductions))

    @property
    def iterates(self) -> bool:
        return self.method == "level_iteration"


@dataclass(frozen=True, eq=False)
class Equilibrium:
    chain: LevelChain
    chances: Floats
    """Of each state. With a tail, the top level stands for itself and all above it."""
    tail: GeometricTail | None
    method: str

    @classmethod
    def of(cls, queue: Queue) -> "Equilibrium":
        """Solves ever more levels, until the chain has ended or died away."""
        reach, spent = Reach.guess(queue), 0.0
        while True:
            strategy = Strategy.of(reach)
            spent += strategy.work
            require_affordable(operations=spent)
            chain = LevelChain(queue, reach.top, reach.bottom)
            tail = _tail_of(chain) if reach.has_tail else None
            long_run = iterate(chain, tail) if strategy.iterates else eliminate(chain.rows, chain.first, tail)
            if (further := reach.further(long_run.log_shares)) is None:
                return cls(chain, long_run.chances, tail, strategy.method)
            reach = further

    def steady_state(self) -> SteadyState:
        chain, chances = self.chain, self.chances
        present, admitted = chain.by_level(chances), chain.by_level(chances * chain.admission_rates)
        beyond = Tail()
        if self.tail is not None:
            excess = chances[chain.states_of(chain.top)] @ self.tail.total
            beyond = Tail(float(present[-1]), float(excess.sum()), float(admitted[-1]))
            present, admitted = present[:-1], admitted[:-1]
        return SteadyState(
            first=chain.bottom,
            present=present,
            admitted=admitted,
            tail=beyond,
            turned_away=float(chances @ chain.refusal_rates),
            completions=float(chances @ chain.completion_rates),
            abandonments=float(chances @ chain.abandonment_rates),
        )

    def number_in_system(self, state: SteadyState, max_states: int) -> CountDistribution:
        if self.tail is None:
            return state.number_in_system(self.chain.queue, max_states)
        last = self.chances[self.chain.states_of(self.chain.top - 1)]
        above, beyond = self.tail.listed(last, max_states + _LEVELS_TO_THE_PEAK)
        longer = replace(state, present=np.concatenate((state.present, above)), tail=Tail(beyond))
        return longer.number_in_system(self.chain.queue, max_states)


def _tail_of(chain: LevelChain) -> GeometricTail:
    rates, last, first = chain.rates, chain.states_of(chain.top - 1), chain.states_of(chain.top)
    down, local, up = (rates[at].toarray() for at in ((first, last), (last, last), (last, first)))
    return GeometricTail(down, local, up, _drift(chain.queue))


def _drift(queue: Queue) -> float:
    """How much faster a long line is served than joined. In fractions, as the two may be nearly equal."""
    assert queue.arrival is not None
    if queue.server_rates is not None:
        serving = sum(map(Fraction, queue.server_rates), Fraction())
    else:
        assert queue.service is not None
        assert queue.servers is not None
        serving = queue.servers * _exact_rate(queue.service)
    joining = 1 - Fraction(queue.balking[-1] if queue.balking else 0)
    return float(serving - joining * _exact_rate(queue.arrival))


def _exact_rate(time: Distribution | Markovian) -> Fraction:
    return Fraction(time.rate) if isinstance(time, Exponential | Markovian) else 1 / Fraction(time.mean)
