"""Classes that are treated alike: they are solved as one, and then told apart by their service."""

import math
from dataclasses import dataclass, replace

import numpy as np

from sojourn.domain.distributions import (
    Distribution,
    Exponential,
    Hyperexponential,
    Phased,
    Phases,
    PhaseType,
)
from sojourn.domain.measures import ClassMeasures, Measures
from sojourn.domain.queue import CustomerClass, Discipline, Queue
from sojourn.limits import LIMITS


@dataclass(frozen=True)
class Mixture(Distribution):
    """One of several times, picked by chance."""

    chances: tuple[float, ...]
    parts: tuple[Distribution, ...]

    @property
    def mean(self) -> float:
        return math.fsum(chance * part.mean for chance, part in zip(self.chances, self.parts, strict=True))

    @property
    def variance(self) -> float:
        mean, pairs = self.mean, zip(self.chances, self.parts, strict=True)
        return math.fsum(chance * (part.variance + (part.mean - mean) ** 2) for chance, part in pairs)


def are_alike(queue: Queue) -> bool:
    """Whether every class waits alike. Poisson arrivals all see the same, whatever their own service."""
    if len(queue.classes) <= 1:
        return bool(queue.classes)
    return not queue.discipline.is_ranked and all(
        isinstance(each.arrival, Exponential) and each.patience == queue.classes[0].patience
        for each in queue.classes
    )


def merged(queue: Queue) -> Queue:
    """The queue as it looks to someone who cannot tell its classes apart."""
    first = queue.classes[0]
    return replace(
        queue,
        arrival=first.arrival if len(queue.classes) == 1 else Exponential(queue.arrival_rate),
        service=_mixed_service(queue),
        patience=first.patience,
        discipline=Discipline.FIFO if queue.discipline.is_ranked else queue.discipline,
        classes=(),
    )


def told_apart(queue: Queue, overall: Measures) -> list[ClassMeasures]:
    """Each class's part in the measures of the merged queue."""
    return [ClassMeasures(each.name, _part(queue, each, overall)) for each in queue.classes]


def _part(queue: Queue, customers: CustomerClass, overall: Measures) -> Measures:
    assert overall.admitted_rate is not None
    assert overall.throughput is not None
    assert overall.mean_wait is not None
    share = customers.arrival.rate / queue.arrival_rate
    admitted, served = share * overall.admitted_rate, share * overall.throughput
    waiting, busy = admitted * overall.mean_wait, served * customers.service.mean
    return replace(
        overall,
        mean_in_system=waiting + busy,
        mean_in_queue=waiting,
        mean_sojourn=(waiting + busy) / admitted,
        mean_busy_servers=busy,
        mean_idle_servers=None,
        utilization=None if queue.servers is None else min(1.0, busy / queue.servers),
        admitted_rate=admitted,
        throughput=served,
        empty_probability=None,
    )


def _mixed_service(queue: Queue) -> Distribution:
    """The service of a customer picked at random, in the narrowest family that holds it."""
    shares: dict[Distribution, float] = {}
    total = queue.arrival_rate
    for each in queue.classes:
        shares[each.service] = shares.get(each.service, 0.0) + each.arrival.rate / total
    parts, chances = tuple(shares), tuple(shares.values())
    if len(parts) == 1:
        return parts[0]
    if all(isinstance(part, Exponential) for part in parts):
        return Hyperexponential(chances, tuple(part.rate for part in parts))
    phased = [part for part in parts if isinstance(part, Phased)]
    if len(phased) < len(parts) or sum(part.phase_count for part in phased) > LIMITS.max_phases:
        return Mixture(chances, parts)
    walks = [part.phases for part in phased]
    initial = np.concatenate([chance * walk.initial for chance, walk in zip(chances, walks, strict=True)])
    moves, start = np.zeros((len(initial), len(initial))), 0
    for walk in walks:
        end = start + len(walk.initial)
        moves[start:end, start:end], start = walk.moves, end
    return PhaseType(Phases(initial, moves, np.concatenate([walk.exits for walk in walks])))
