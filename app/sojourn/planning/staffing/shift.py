"""The Markov chain of a call centre while its agents and its rates stay the same.

When the agents drop, calls under way finish and none starts until fewer are busy than the new number.
So a state is the agents busy and the callers waiting. Those with a free agent come first, by the number
busy. Then come rows of lines: one with every agent busy, and one more for each agent who works over.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from sojourn.domain.arrays import Floats, Ints
from sojourn.planning.staffing.kernels.prospects import eventual_fates, late_chances
from sojourn.solvers.kernels.jumps import poisson_weights
from sojourn.solvers.uniformisation import Budget, Chain, Evolution

NEGLIGIBLE = 1e-9
"""A state that is less likely than this is dropped."""
CALL_WORK = 25_000
"""What a call into NumPy and the kernels costs beside its states, in arithmetic steps."""


@dataclass(frozen=True, eq=False)
class Crowd:
    """Chances of so many agents busy and so many callers waiting, or waiting ahead of a given one."""

    busy: Ints
    waiting: Ints
    chances: Floats

    @classmethod
    def nobody(cls) -> "Crowd":
        return cls(np.zeros(1, np.int64), np.zeros(1, np.int64), np.ones(1))


@dataclass(frozen=True, eq=False)
class Shift:
    """Agents at work, with room for `rows - 1` who work over and a line of `columns - 1`."""

    agents: int
    service_rate: float
    quit_rate: float
    rows: int
    columns: int
    budget: Budget

    @property
    def size(self) -> int:
        return self.agents + self.rows * self.columns

    @cached_property
    def states(self) -> tuple[Ints, Ints]:
        """The agents busy, and the callers waiting, in each state."""
        busy, waiting = np.arange(self.size), np.zeros(self.size, np.int64)
        busy[self.agents :] = (self.agents + np.arange(self.rows)).repeat(self.columns)
        waiting[self.agents :].reshape(self.rows, -1)[:] = np.arange(self.columns)
        return busy, waiting

    def take_over(self, crowd: Crowd) -> Floats:
        """The chance of each state, once any new agents have taken callers from the line."""
        return np.bincount(self._locate(crowd), crowd.chances, self.size).astype(float, copy=False)

    def crowd(self, chances: Floats, *, waiting_only: bool = False) -> Crowd:
        first = self.agents if waiting_only else 0
        kept = first + (chances[first:] > NEGLIGIBLE).nonzero()[0]
        busy, waiting = self.states
        return Crowd(busy[kept], waiting[kept], chances[kept])

    def line(self, chances: Floats) -> Floats:
        """The states in which an arrival waits, by agents working over and by callers waiting."""
        return chances[self.agents :].reshape(self.rows, self.columns)

    def trimmed(self, chances: Floats) -> "Shift":
        """Without the rows of those who have by now finished working over. Its states come first here."""
        used = (self.line(chances).sum(axis=1) > NEGLIGIBLE).nonzero()[0]
        return replace(self, rows=int(used.max(initial=0)) + 1)

    def evolution(self, arrival_rate: float) -> Evolution:
        """Of everyone present."""
        return self._evolution(arrival_rate, self.states[0])

    def clearing(self) -> Evolution:
        """Of those ahead of a waiting caller, until an agent is free."""
        busy = self.states[0]
        return self._evolution(0.0, busy * (busy >= self.agents))

    def losses(self, found: Crowd, within: float | None) -> Floats:
        """Of callers who find this crowd: those served late or never, those never served, and the waits
        of those served. Nobody is late if `within` is None."""
        self.budget.spend(CALL_WORK + 20 * len(found.chances))
        places = self._locate(found) - self.agents
        places, chances = places[places >= 0], found.chances[places >= 0]
        late = 0.0 if within is None else self._late(within)[places] @ chances
        return np.array([late, *(self._fates[:, places] @ chances)])

    def _locate(self, crowd: Crowd) -> Ints:
        present = crowd.busy + crowd.waiting
        over = np.maximum(crowd.busy - self.agents, 0)
        line = np.minimum(present - over - self.agents, self.columns - 1)
        return np.asarray(self.agents + np.minimum(over, self.rows - 1) * self.columns + line)

    def _evolution(self, arrival_rate: float, calls: Ints) -> Evolution:
        self.budget.spend(4 * CALL_WORK + 30 * self.size)
        waiting, overtime = self.states[1], self.agents + self.columns
        up = np.where(waiting < self.columns - 1, arrival_rate, 0.0)
        down, ending = waiting.astype(float) * self.quit_rate, calls.astype(float) * self.service_rate
        down[:overtime] += ending[:overtime]
        leaving = np.arange(overtime, self.size)
        chain = Chain(
            up[:-1], down[1:], np.zeros(self.size), leaving, leaving - self.columns, ending[overtime:]
        )
        return Evolution(chain, self.budget, floor=NEGLIGIBLE / 10)

    @cached_property
    def _fates(self) -> Floats:
        self.budget.spend(10 * self.size)
        fates = eventual_fates(self.rows, self.columns, self.agents, self.service_rate, self.quit_rate)
        return fates.reshape(2, -1)

    def _late(self, within: float) -> Floats:
        enough_for_any_line = within * self.agents * self.service_rate > 2 * (self.rows + self.columns) + 100
        if self.agents == 0 or enough_for_any_line:
            return np.asarray(self._fates[0])
        clock = (self.agents + self.rows) * self.service_rate + self.columns * self.quit_rate
        ticks = clock * within + 7 * math.sqrt(clock * within) + 10
        self.budget.spend(self.size + ticks * min(ticks, self.rows) * min(ticks, self.columns))
        first, weights = poisson_weights(clock * within, NEGLIGIBLE)
        ending, quitting = self.service_rate / clock, self.quit_rate / clock
        return late_chances(self.rows, self.columns, self.agents, ending, quitting, first, weights).ravel()
