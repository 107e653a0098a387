"""Queues that pass their customers on to each other."""

from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property

import numpy as np

from sojourn.domain.arrays import Floats
from sojourn.domain.markov import stationary
from sojourn.domain.measures import Note
from sojourn.domain.queue import Queue


class WhenFull(StrEnum):
    """At a full station a customer is lost, or it keeps its last server until there is room."""

    LOSE = "lose"
    BLOCK = "block"


@dataclass(frozen=True)
class Station:
    """A queue in a network. Its arrivals, if it has any, come from outside."""

    name: str
    queue: Queue


@dataclass(frozen=True, eq=False)
class Network:
    """Stations, each of which can be reached, and the routes between them."""

    stations: tuple[Station, ...]
    routing: Floats
    """The chance of going from one station to another."""
    leaving: Floats
    """The chance of leaving the network from each station: 0 throughout if it is closed."""
    population: int | None = None
    when_full: WhenFull = WhenFull.LOSE
    notes: tuple[Note, ...] = ()
    """What was assumed in describing it. Every answer about the network repeats them."""

    @cached_property
    def outside_rates(self) -> Floats:
        """Arrivals from outside at each station, per unit of time."""
        return np.array([station.queue.arrival_rate for station in self.stations])

    @cached_property
    def visits(self) -> Floats:
        """Visits to each station, if nobody is lost: per customer or, if closed, per visit to the first."""
        if self.population is not None:
            shares = stationary(self.routing)
            return shares / float(shares[0])
        return traffic(self.outside_rates / self.outside_rates.sum(), self.routing, self.leaving)

    @cached_property
    def flows(self) -> Floats:
        """Arrivals at each station of an open network per unit of time, if nobody is lost."""
        return self.visits * float(self.outside_rates.sum())


def traffic(entering: Floats, routing: Floats, leaving: Floats) -> Floats:
    """The flow through each station, from what enters at each: the traffic equations.

    The outside is one more state of a chain, which is solved without subtraction, so rework that is
    almost certain loses no digits.
    """
    shares = stationary(np.block([[np.zeros((1, 1)), entering], [leaving[:, None], routing]]))
    return shares[1:] / float(shares[0])
