"""One interval followed through time, from the crowd that it inherits to the one that it leaves."""

import math
from dataclasses import dataclass, replace
from functools import cache
from itertools import pairwise

import numpy as np

from sojourn.domain.arrays import Floats
from sojourn.limits import LIMITS
from sojourn.planning.staffing.shift import CALL_WORK, Crowd, Shift
from sojourn.solvers.uniformisation import Budget, Evolution

_OVERFLOW = 1e-9
"""The callers who may be turned away in an interval, for want of room in the chain."""
_FEW = 1e-7
"""Callers are followed into later intervals unless they are less than this share of their own."""
_NUMBERS_PER_STATE = 10


@dataclass(frozen=True)
class Traffic:
    """What an interval brings, in rates per second."""

    arrival_rate: float
    service_rate: float
    quit_rate: float
    duration: float


@dataclass(frozen=True, eq=False)
class Cohort:
    """Callers who came at one moment and still wait. `ahead` sums to their share of their interval."""

    interval: int
    age: float
    ahead: Crowd

    def losses(self, shift: Shift, within: float | None) -> Floats:
        """Like `Shift.losses`, but for the parts that no change of agents can alter any more."""
        left = None if within is None or within < self.age else within - self.age
        late, unserved, waited = shift.losses(shift.take_over(self.ahead), left)
        return np.array([late, unserved, waited - self.age * unserved])


@dataclass(frozen=True, eq=False)
class Passage:
    """An interval with a given number of agents."""

    traffic: Traffic
    agents: int
    shift: Shift
    evolution: Evolution
    start: Floats
    end: Floats
    average: Floats
    """The chances of the states over the interval, which are also those that its callers find."""

    @classmethod
    def of(cls, crowd: Crowd, traffic: Traffic, agents: int, budget: Budget) -> "Passage":
        """Makes more room for the line until next to nobody is turned away."""
        volume = traffic.arrival_rate * traffic.duration
        usable = min(agents, int((crowd.busy + crowd.waiting).max()) + _most(volume))
        rows = max(int(crowd.busy.max()) - usable, 0) + 1
        columns = int(crowd.waiting.max()) + 2
        growth = _likely_growth(traffic, usable)
        while True:
            shift = Shift(usable, traffic.service_rate, traffic.quit_rate, rows, columns + growth, budget)
            fits = shift.size * _NUMBERS_PER_STATE <= LIMITS.max_chain_states
            budget.spend(4 * CALL_WORK + 40 * shift.size if fits else math.inf)
            evolution, start = shift.evolution(traffic.arrival_rate), shift.take_over(crowd)
            end, average = evolution.advance(start, traffic.duration)
            if shift.line(average)[:, -1].sum() * volume <= _OVERFLOW:
                return cls(traffic, agents, shift, evolution, start, end, average)
            growth *= 2

    @property
    def wait_probability(self) -> float:
        return min(float(self.shift.line(self.average).sum()), 1.0)

    @property
    def utilization(self) -> float:
        """An agent who finishes a call past the shift is on duty until then."""
        busy = self.shift.states[0]
        on_duty = float(self.average @ np.maximum(busy, self.agents))
        return float(self.average @ busy) / on_duty if on_duty else math.nan

    def still_waiting(self, earlier: list[Cohort], interval: int, within: float | None) -> list[Cohort]:
        """Who waits at the end: of the cohorts from before, and of this interval's own callers."""
        shift, duration = self.shift, self.traffic.duration
        joined = [(each.interval, each.age, duration, shift.take_over(each.ahead)) for each in earlier]
        found, before = self.start, duration
        for age, weight in self._ages(within):
            shift.budget.spend(CALL_WORK + 10 * shift.size)
            found, before = self.evolution.advance(found, before - age).end, age
            joined.append((interval, 0.0, age, found * weight))
        clearing, cohorts = shift.evolution(0.0), []
        for origin, age, time, chances in joined:
            chances[: shift.agents] = 0.0
            share = float(chances.sum())
            staying = share * math.exp(-shift.quit_rate * time)
            if staying > _FEW:
                shift.budget.spend(2 * CALL_WORK + 20 * shift.size)
                ahead = shift.crowd(clearing.advance(chances / share, time).end, waiting_only=True)
                if ahead.chances.sum() * staying > _FEW:
                    cohorts.append(
                        Cohort(origin, age + time, replace(ahead, chances=ahead.chances * staying))
                    )
        return cohorts

    def _ages(self, within: float | None) -> list[tuple[float, float]]:
        """Gauss's rule over the ages that a caller who waits at the end can have, oldest first.

        It breaks at `within`, past which a caller is late anyway. A line of n clears in a time that is
        known to one part in √n, so about √n ages resolve it.
        """
        shift, traffic = self.shift, self.traffic
        if traffic.arrival_rate == 0:
            return []
        line = shift.line(self.average + self.end)
        steps = sum(int((part[::-1].cumsum() > 1e-5).sum()) for part in (line.sum(axis=0), line.sum(axis=1)))
        speed = max(
            shift.agents * shift.service_rate / (steps + 3 * math.sqrt(steps) + 8), shift.quit_rate / 14
        )
        oldest = 1 / max(speed, 1 / traffic.duration)
        edges = sorted({0.0, min(within or 0.0, oldest), oldest})
        ages: list[tuple[float, float]] = []
        for young, old in pairwise(edges):
            nodes, weights = _gauss(3 + int(math.sqrt((steps + 25) * (old - young) / oldest)))
            span = old - young
            ages += zip(young + span * nodes, span * weights / traffic.duration, strict=True)
        return ages[::-1]


@cache
def _gauss(count: int) -> tuple[Floats, Floats]:
    nodes, weights = np.polynomial.legendre.leggauss(count)
    return (nodes + 1) / 2, weights / 2


def _most(mean: float) -> int:
    """A Poisson count with this mean is all but certain to be less."""
    return math.ceil(mean + 8 * math.sqrt(mean) + 15)


def _likely_growth(traffic: Traffic, agents: int) -> int:
    """A guess at the most that the line grows by: its drift, and seven deviations or a geometric tail."""
    coming, going = traffic.arrival_rate * traffic.duration, agents * traffic.service_rate * traffic.duration
    growth = max(coming - going, 0) + 7 * math.sqrt(coming + going)
    if 0 < coming < going:
        growth = min(growth, 26 / math.log(going / coming))
    if traffic.quit_rate:
        lingering = traffic.arrival_rate / traffic.quit_rate
        growth = min(
            growth, max(coming - going, 0) / (traffic.quit_rate * traffic.duration) + 8 * math.sqrt(lingering)
        )
    return min(math.ceil(growth) + 10, _most(coming))
