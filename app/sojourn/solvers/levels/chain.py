"""The Markov chain of a queue, between two chosen levels."""

import math
from functools import cached_property
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from sojourn.domain.arrays import Floats, Ints
from sojourn.domain.queue import Queue
from sojourn.solvers.kernels.levels import Rows, Side, combine, count_transitions
from sojourn.solvers.levels.counts import Steps
from sojourn.solvers.levels.events import Event, events
from sojourn.solvers.levels.servers import Servers
from sojourn.solvers.levels.size import level_sizes, require_room
from sojourn.solvers.levels.sources import Sources
from sojourn.solvers.method import require_affordable

Number = TypeVar("Number", np.int64, np.float64)


class LevelChain:
    """A state is a level, a state of the sources and one of the servers, and they are numbered in that order.

    The top level turns every arrival away. If the queue itself would not, `admission_rates` still holds
    what it would admit there, which is the flow that the cut leaves out. At a bottom level above 0,
    whoever leaves is replaced at once.
    """

    def __init__(self, queue: Queue, top: int, bottom: int = 0) -> None:
        """For a queue that `has_levels`, and a `top` of at most its `most_present`."""
        sizes = level_sizes(queue, top, bottom)
        require_affordable(states=float(sizes.sum()))
        self.queue, self.bottom, self.top, self.levels = queue, bottom, top, np.arange(bottom, top + 1)
        self._sizes = sizes.astype(np.int64)
        self.first: Ints = np.concatenate(([0], np.cumsum(self._sizes)))
        """The first state of each level, and then the number of states."""
        self.size = int(self.first[-1])
        self.busy_at: Ints = np.minimum(self.levels, queue.servers or top)
        self.sources = Sources.of(queue, bottom, top)
        self.servers = Servers.of(queue, int(self.busy_at[0]), int(self.busy_at[-1]))
        self._refusing = refusal_chances(queue, self.levels)
        self._source_spans = self.sources.spans(self.levels)
        self._server_spans = self.servers.counts.spans(self.busy_at)

    @cached_property
    def rows(self) -> Rows:
        """The rates between states as compressed rows. Entries may repeat, and none is on the diagonal."""
        listed = self._events()
        sources = _side([event.sources for event in listed], self.sources.size, self._source_spans)
        servers = _side([event.servers for event in listed], self.servers.size, self._server_spans)
        weights = np.array([event.weights for event in listed]).reshape(len(listed), len(self.levels))
        count = count_transitions(sources, servers, weights)
        require_room(2.0 * count)
        climbs = np.array([event.climb for event in listed], dtype=np.int64)
        return combine(sources, servers, weights, climbs, self.first, count)

    @property
    def rates(self) -> csr_array:
        """`rows` as a SciPy matrix."""
        starts, targets, rates = self.rows
        return csr_array((rates, targets, starts), shape=(self.size, self.size), copy=True)

    @cached_property
    def present(self) -> Ints:
        """The level of each state."""
        return self._in_each_state(self.levels)

    @property
    def busy(self) -> Ints:
        return self._in_each_state(self.busy_at)

    @property
    def server_states(self) -> Ints:
        return self._sides[1]

    @cached_property
    def arrival_rates(self) -> Floats:
        """Arrivals per unit of time in each state, admitted or not."""
        return self.sources.arrival_rates[self._sides[0]]

    @property
    def admission_rates(self) -> Floats:
        return self.arrival_rates * self._in_each_state(1 - self._refusing)

    @property
    def refusal_rates(self) -> Floats:
        return self.arrival_rates * self._in_each_state(self._refusing)

    @property
    def completion_rates(self) -> Floats:
        return self.servers.completion_rates[self.server_states]

    @property
    def abandonment_rates(self) -> Floats:
        return self._in_each_state(self._abandoning)

    def start(self, present: int) -> Floats:
        """The chance of each state at time 0, with this many present and every service just begun."""
        chances = np.zeros(self.size)
        level = np.outer(
            self.sources.fresh(present), self.servers.fresh(int(self.busy_at[present - self.bottom]))
        )
        chances[self.states_of(present)] = level.ravel()
        return chances

    def states_of(self, level: int) -> slice:
        return slice(self.first[level - self.bottom], self.first[level - self.bottom + 1])

    def by_level(self, values: Floats) -> Floats:
        """Sums over the states of each level."""
        return np.add.reduceat(values, self.first[:-1])

    def by_servers(self, values: Floats) -> Floats:
        """Sums over the states that share each state of the servers."""
        return np.bincount(self.server_states, values, self.servers.size).astype(np.float64, copy=False)

    def _in_each_state(self, by_level: NDArray[Number]) -> NDArray[Number]:
        return by_level.repeat(self._sizes)

    @cached_property
    def _sides(self) -> tuple[Ints, Ints]:
        """The state of the sources, and of the servers, in each state."""
        (source_begins, _), (server_begins, server_sizes) = self._source_spans, self._server_spans
        level = self.present - self.bottom
        source, server = np.divmod(np.arange(self.size) - self.first[level], server_sizes[level])
        return source + source_begins[level], server + server_begins[level]

    @cached_property
    def _abandoning(self) -> Floats:
        return self.queue.impatience * (self.levels - self.busy_at).astype(np.float64)

    def _events(self) -> list[Event]:
        """Those that can happen."""
        levels, refusing = self.levels, self._refusing.copy()
        refusing[-1] = 1.0
        free, line = levels < (self.queue.servers or math.inf), levels > self.busy_at
        listed = events(self.sources, self.servers, refusing, free, line, self._abandoning.copy())
        for event in listed:
            if event.climb < 0:
                event.weights[0] = 0.0
        if self.bottom > 0:
            at_bottom = (levels == self.bottom).astype(np.float64)
            listed.append(Event(0, Steps.staying(self.sources.size), self.servers.turnovers, at_bottom))
        return [event for event in listed if len(event.sources.rates) and event.weights.any()]


def refusal_chances(queue: Queue, present: Ints) -> Floats:
    """The chance that an arrival is blocked or balks on finding each number present."""
    chances = np.zeros(len(present))
    if queue.balking and queue.servers is not None:
        waiting = np.clip(present - queue.servers, -1, len(queue.balking) - 1)
        chances = np.array((0.0, *queue.balking))[waiting + 1]
    chances[present >= (queue.most_present or math.inf)] = 1.0
    return chances


def _side(steps: list[Steps], states: int, spans: tuple[Ints, Ints]) -> Side:
    """One side's steps in every event, as compressed rows: those of the first event, and so on."""
    origins, targets, rates = Steps.joined(steps)
    origins += np.arange(0, len(steps) * states, states).repeat([len(each.rates) for each in steps])
    order = origins.argsort(kind="stable")
    starts = np.bincount(origins + 1, minlength=len(steps) * states + 1).cumsum()
    return Side(starts, targets[order], rates[order], states, *spans)
