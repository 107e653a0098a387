"""The side of a queue that serves: like servers with phases, or exponential servers that differ."""

import math
from abc import ABC, abstractmethod
from collections import Counter
from functools import cached_property
from itertools import product

import numpy as np

from sojourn.domain.arrays import Floats
from sojourn.domain.distributions import Phased, Phases
from sojourn.domain.measures import MOST_PATTERN_SERVERS, ServerMeasures
from sojourn.domain.queue import Queue
from sojourn.solvers.levels.counts import CountVectors, Pool, Steps
from sojourn.solvers.levels.size import server_kinds


class Servers(ABC):
    """The states of the servers, in order of the number busy, and how each kind of event changes them."""

    counts: CountVectors
    moves: Steps
    """Rates of changes within a service."""
    starts: Steps
    """Chances of where an arrival at a free server leads."""
    finishes: Steps
    """Rates of completions with nobody waiting."""
    turnovers: Steps
    """Rates of completions after which the next in line begins at once."""
    walk: Phases
    """The service of a customer who had to wait."""

    @staticmethod
    def of(queue: Queue, fewest_busy: int, most_busy: int) -> "Servers":
        """The servers of a queue, in at least the states with this many busy."""
        if queue.server_rates is not None:
            return UnlikeServers(queue, most_busy)
        assert isinstance(queue.service, Phased)
        return _LikeServers(queue.service.phases, fewest_busy, most_busy)

    @property
    def size(self) -> int:
        return len(self.counts)

    @cached_property
    def completion_rates(self) -> Floats:
        return self.turnovers.totals(self.size)

    @abstractmethod
    def fresh(self, busy: int) -> Floats:
        """The chance of each state with this many busy, if they came one by one and have just begun."""

    @abstractmethod
    def entries(self, found: Floats) -> Floats:
        """How many begin in each phase of `walk`, of the arrivals who find each state with a free server."""


class _LikeServers(Servers):
    """Counts the busy servers in each phase of service."""

    def __init__(self, walk: Phases, fewest_busy: int, most_busy: int) -> None:
        self._busy = busy = Pool(walk, fewest_busy, most_busy)
        self.walk, self.counts, self.moves = walk, busy.counts, busy.moves()
        self.starts, self.finishes, self.turnovers = busy.joins(), busy.exits(), busy.renewals()

    def fresh(self, busy: int) -> Floats:
        return self._busy.fresh(busy)

    def entries(self, found: Floats) -> Floats:
        return float(found.sum()) * self.walk.initial


class UnlikeServers(Servers):
    """Counts the busy servers of each kind. Servers of one kind are picked equally often."""

    def __init__(self, queue: Queue, most_busy: int) -> None:
        self._kinds = server_kinds(queue)
        self._alike = Counter(self._kinds)
        rates, weights = (np.array(column) for column in zip(*self._alike, strict=True))
        room = list(self._alike.values())
        self.counts = CountVectors.within(room, 0, most_busy)
        busy = self.counts.vectors
        self._picks = _picks(np.array(room) - busy, rates, weights if queue.server_choice else None)
        starts, finishes = [], []
        for kind, alike in enumerate(room):
            without, busier = self.counts.neighbours(kind, alike)
            starts.append(Steps(without, busier, self._picks[without, kind]))
            finishes.append(Steps(busier, without, busy[busier, kind] * rates[kind]))
        self.starts, self.finishes = Steps.joined(starts), Steps.joined(finishes)
        self.moves = Steps.staying(0)
        self.turnovers = Steps.staying(self.size)._replace(rates=self.finishes.totals(self.size))
        # Whoever waits gets the first server to finish, which says nothing of how long that took.
        self.walk = Phases(rates * room / (rates @ room), np.zeros((len(room),) * 2), rates)

    def fresh(self, busy: int) -> Floats:
        origins, targets, picks = self.starts
        chances: Floats = (self.counts.totals == 0).astype(np.float64)
        for _ in range(busy):
            chances = np.bincount(targets, chances[origins] * picks, self.size).astype(np.float64)
        found: Floats = chances[self.counts.totals == busy]
        return found

    def entries(self, found: Floats) -> Floats:
        entries: Floats = found @ self._picks
        return entries

    @property
    def mean_first_service(self) -> float:
        """The mean service time of a customer who finds every server free."""
        return float(self._picks[0] @ (1 / self.walk.exits))

    def each(self, chances: Floats) -> list[ServerMeasures]:
        """The measures of each server, from the chance of each state."""
        busy = dict(zip(self._alike, (chances @ self.counts.vectors).tolist(), strict=True))
        loads = [(kind[0], min(busy[kind] / self._alike[kind], 1.0)) for kind in self._kinds]
        return [ServerMeasures(rate, load, rate * load) for rate, load in loads]

    def patterns(self, chances: Floats) -> dict[str, float] | None:
        """The chance of each set of busy servers, one digit a server. None if there are too many."""
        if len(self._kinds) > MOST_PATTERN_SERVERS:
            return None
        shared = np.append(chances, 0.0)
        return {name: min(float(shared[state]) / ways, 1.0) for name, state, ways in self._pattern_states}

    @cached_property
    def _pattern_states(self) -> list[tuple[str, int, int]]:
        """Each pattern's name, its state (-1 if it cannot occur), and the patterns that share that."""
        states = {tuple(vector): state for state, vector in enumerate(self.counts.vectors.tolist())}
        digits = np.array(list(product((0, 1), repeat=len(self._kinds))))
        busy = digits @ np.array([[own == kind for kind in self._alike] for own in self._kinds])
        return [
            (
                format(pattern, f"0{len(self._kinds)}b"),
                states.get(tuple(vector), -1),
                math.prod(map(math.comb, self._alike.values(), vector)),
            )
            for pattern, vector in enumerate(busy.tolist())
        ]


def _picks(free: Floats, rates: Floats, weights: Floats | None) -> Floats:
    """In each state, the chance that an arrival takes a server of each kind. All 0 where none is free."""
    if weights is None:
        offered = np.where(free > 0, rates, 0.0)
        claims = free * (offered == offered.max(axis=1, keepdims=True))
    else:
        claims = free * weights
        claims = np.where(claims.any(axis=1, keepdims=True), claims, free)
    whole = claims.sum(axis=1, keepdims=True)
    picks: Floats = claims / np.where(whole > 0, whole, 1)
    return picks
