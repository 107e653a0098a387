"""The side of a queue that customers come from: one stream, or a population of like sources."""

from abc import ABC, abstractmethod

import numpy as np

from sojourn.domain.arrays import Floats, Ints
from sojourn.domain.distributions import Markovian, Phased
from sojourn.domain.queue import Queue
from sojourn.solvers.levels.counts import Pool, Steps


class Sources(ABC):
    """The states of the arrivals, and how each kind of event changes them."""

    size: int
    moves: Steps
    """Rates of changes with no arrival."""
    admissions: Steps
    """Rates of arrivals, and where they lead if the customer stays."""
    refusals: Steps
    """The same, if the customer is blocked or balks."""
    returns: Steps
    """Chances of where a customer's leaving leads."""
    arrival_rates: Floats

    @staticmethod
    def of(queue: Queue, bottom: int, top: int) -> "Sources":
        """The sources of a queue with from `bottom` to `top` present."""
        if queue.population is None:
            assert isinstance(queue.arrival, Phased | Markovian)
            return _Stream(queue.arrival)
        assert isinstance(queue.arrival, Phased)
        return _Population(queue.arrival, queue.population, bottom, top)

    @abstractmethod
    def spans(self, present: Ints) -> tuple[Ints, Ints]:
        """Where the states that go with each number present begin, and how many there are."""

    @abstractmethod
    def fresh(self, present: int) -> Floats:
        """The chance of each of those states at time 0."""


class _Stream(Sources):
    def __init__(self, arrival: Phased | Markovian) -> None:
        self._arrival, process = arrival, Markovian.of(arrival)
        self.size = process.phase_count
        self.moves, self.returns = Steps.of(process.moves), Steps.staying(self.size)
        self.admissions = self.refusals = Steps.of(process.arrivals)
        self.arrival_rates = self.refusals.totals(self.size)

    def spans(self, present: Ints) -> tuple[Ints, Ints]:
        return np.zeros_like(present), np.full_like(present, self.size)

    def fresh(self, present: int) -> Floats:
        return self._arrival.shares if isinstance(self._arrival, Markovian) else self._arrival.phases.initial


class _Population(Sources):
    """Counts the idle sources in each phase. One that is turned away begins a new idle time."""

    def __init__(self, idle_time: Phased, population: int, bottom: int, top: int) -> None:
        self._population = population
        self._idle = idle = Pool(idle_time.phases, population - top, population - bottom)
        self.size = len(idle.counts)
        self.moves, self.returns = idle.moves(), idle.joins()
        self.admissions, self.refusals = idle.exits(), idle.renewals()
        self.arrival_rates = self.refusals.totals(self.size)

    def spans(self, present: Ints) -> tuple[Ints, Ints]:
        return self._idle.counts.spans(self._population - present)

    def fresh(self, present: int) -> Floats:
        return self._idle.fresh(self._population - present)
