"""The chain of a queue during one shift of a server schedule.

When the count drops, a service under way finishes. So more can be busy than are on duty, and a state
must say how many are busy as well as how many wait.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array

from sojourn.domain.arrays import Bools, Floats, Ints, runs_of
from sojourn.domain.queue import Queue
from sojourn.solvers.levels.chain import refusal_chances
from sojourn.solvers.levels.counts import Steps
from sojourn.solvers.levels.events import events
from sojourn.solvers.levels.servers import Servers
from sojourn.solvers.levels.size import level_sizes, require_room
from sojourn.solvers.levels.sources import Sources
from sojourn.solvers.method import require_affordable

_NUMBERS_PER_STATE = 30


class Crowd(NamedTuple):
    """A distribution, in terms that hold in every shift: the states of the sources and of the servers."""

    sources: Ints
    servers: Ints
    present: Ints
    chances: Floats

    def part(self, which: Ints | Bools) -> "Crowd":
        return Crowd(self.sources[which], self.servers[which], self.present[which], self.chances[which])


class ShiftStates:
    """The states of the sources and the servers, with up to `top` present. All shifts number them alike."""

    def __init__(self, queue: Queue, top: int) -> None:
        require_affordable(states=float(level_sizes(queue, top).sum()))
        self.top, self.sources = top, Sources.of(queue, 0, top)
        self.servers = Servers.of(queue, 0, min(queue.servers or top, top))

    def start(self, present: int) -> Crowd:
        """Everyone waiting, just before the first shift."""
        fresh = self.sources.fresh(present)
        states = np.arange(len(fresh)) + self.sources.spans(np.array([present]))[0]
        return Crowd(states, np.zeros_like(states), np.full_like(states, present), fresh)

    def seat(self, crowd: Crowd, on_duty: int) -> Crowd:
        """After the servers who are free have taken customers from the line, one at a time."""
        seated = []
        while len(crowd.chances):
            moving = self.servers.counts.totals[crowd.servers] < np.minimum(crowd.present, on_duty)
            seated.append(crowd.part(~moving))
            which, servers, chances = _follow(self.servers.starts, crowd.servers[moving])
            sources, _, present, before = crowd.part(moving).part(which)
            keys = (present * self.sources.size + sources) * self.servers.size + servers
            _, firsts, groups = np.unique(keys, return_index=True, return_inverse=True)
            merged = np.bincount(groups, before * chances).astype(np.float64)
            crowd = Crowd(sources[firsts], servers[firsts], present[firsts], merged)
        return Crowd(*map(np.concatenate, zip(*seated, strict=True)))

    def most_busy(self, crowd: Crowd) -> int:
        return int(self.servers.counts.totals[crowd.servers].max())


class ShiftChain:
    """States are numbered by the number busy, the number waiting, the sources and the servers.

    Those with more busy than on duty thus come last, and cost nothing once they have emptied. Its
    attributes mean what `LevelChain`'s do.
    """

    def __init__(self, queue: Queue, shift_states: ShiftStates, on_duty: int, most_busy: int) -> None:
        self._shift_states, self._on_duty, self._source_side = (
            shift_states,
            on_duty,
            Sources.of(queue, 0, shift_states.top),
        )
        layers = np.arange(min(max(on_duty, most_busy), shift_states.top) + 1)
        lines = np.where(layers < on_duty, 1, shift_states.top - layers + 1)
        require_room(float(lines.sum()) * _NUMBERS_PER_STATE)
        self._first_cell = np.cumsum(lines) - lines
        busy, waiting = runs_of(lines)
        self._source_begins, source_sizes = shift_states.sources.spans(busy + waiting)
        self._server_begins, self._server_sizes = shift_states.servers.counts.spans(busy)
        sizes = source_sizes * self._server_sizes
        self.size, self._first = int(sizes.sum()), np.cumsum(sizes) - sizes
        require_room(float(self.size) * _NUMBERS_PER_STATE)
        cells, within = runs_of(sizes)
        source, server = np.divmod(within, self._server_sizes[cells])
        self._sources, self._servers = (
            source + self._source_begins[cells],
            server + self._server_begins[cells],
        )
        self.busy, self.present = busy[cells], (busy + waiting)[cells]

        line = self.present - self.busy
        balks = refusal_chances(replace(queue, servers=0, capacity=None, population=None), line)
        full = self.present >= (queue.most_present or shift_states.top + 1)
        self._refusing = np.where(full, 1.0, balks * (self.busy >= on_duty))
        arriving = self._source_side.arrival_rates[self._sources]
        self.admission_rates, self.refusal_rates = arriving * (1 - self._refusing), arriving * self._refusing
        self.completion_rates = shift_states.servers.completion_rates[self._servers]
        self.abandonment_rates = line * queue.impatience

    def place(self, crowd: Crowd) -> Floats:
        """The chance of each state, from a crowd that is seated."""
        return np.bincount(self._index(*crowd[:3]), crowd.chances, self.size).astype(np.float64)

    def crowd(self, chances: Floats) -> Crowd:
        return Crowd(self._sources, self._servers, self.present, chances).part(chances > 0)

    @property
    def rates(self) -> coo_array:
        refusing = np.where(self.present < self._shift_states.top, self._refusing, 1.0)
        free = self.busy < self._on_duty
        taken_next = (self.busy == self._on_duty) & (self.present > self.busy)
        sides = self._source_side, self._shift_states.servers
        listed = events(*sides, refusing, free, taken_next, self.abandonment_rates)
        origins, targets, rates = Steps.joined([self._event(*event) for event in listed])
        return coo_array((rates, (origins, targets)), shape=(self.size, self.size))

    def _event(self, climb: int, of_sources: Steps, of_servers: Steps, weights: Floats) -> Steps:
        origins = np.flatnonzero(weights)
        which, sources, source_rates = _follow(of_sources, self._sources[origins])
        origins = origins[which]
        which, servers, server_rates = _follow(of_servers, self._servers[origins])
        origins = origins[which]
        targets = self._index(sources[which], servers, self.present[origins] + climb)
        return Steps(origins, targets, weights[origins] * source_rates[which] * server_rates)

    def _index(self, sources: Ints, servers: Ints, present: Ints) -> Ints:
        busy = self._shift_states.servers.counts.totals[servers]
        cells = self._first_cell[busy] + present - busy
        within: Ints = (sources - self._source_begins[cells]) * self._server_sizes[cells]
        within += servers - self._server_begins[cells]
        within += self._first[cells]
        return within


def _follow(steps: Steps, states: Ints) -> Steps:
    """Every step out of each of the states. Its origin is the place in `states`."""
    order = np.argsort(steps.origins, kind="stable")
    begins, ends = np.searchsorted(steps.origins[order], (states, states + 1))
    require_room(10.0 * float((ends - begins).sum()))
    which, within = runs_of(ends - begins)
    taken = order[begins[which] + within]
    return Steps(which, steps.targets[taken], steps.rates[taken])
