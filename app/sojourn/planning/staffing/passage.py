"""One interval followed through time, from the crowd that it inherits to the one that it leaves."""

import math
from dataclasses import dataclass

import numpy as np

from sojourn.domain.arrays import Floats
from sojourn.limits import LIMITS
from sojourn.planning.staffing.shift import Crowd, Shift
from sojourn.solvers.uniformisation import Budget, Evolution

_OVERFLOW = 1e-6
"""The callers who may be turned away in an interval, for want of room in the chain."""
_NUMBERS_PER_STATE = 10


@dataclass(frozen=True)
class Traffic:
    """What an interval brings, in rates per second."""

    arrival_rate: float
    service_rate: float
    quit_rate: float
    duration: float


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
        columns = _likely_line(crowd, traffic, usable) + 1
        while True:
            shift = Shift(usable, traffic.service_rate, traffic.quit_rate, rows, columns, budget)
            budget.require(0 if shift.size * _NUMBERS_PER_STATE <= LIMITS.max_chain_states else math.inf)
            evolution, start = shift.evolution(traffic.arrival_rate), shift.take_over(crowd)
            end, average = evolution.advance(start, traffic.duration)
            if shift.line(average)[:, -1].sum() * volume <= _OVERFLOW:
                return cls(traffic, agents, shift, evolution, start, end, average)
            columns += columns // 2

    @property
    def wait_probability(self) -> float:
        return min(float(self.shift.line(self.average).sum()), 1.0)

    @property
    def utilization(self) -> float:
        """An agent who finishes a call past the shift is on duty until then."""
        busy = self.shift.states[0]
        on_duty = float(self.average @ np.maximum(busy, self.agents))
        return float(self.average @ busy) / on_duty if on_duty else math.nan


def _most(mean: float) -> int:
    """A Poisson count with this mean is all but certain to be less."""
    return math.ceil(mean + 8 * math.sqrt(mean) + 15)


def _likely_line(crowd: Crowd, traffic: Traffic, agents: int) -> int:
    """A guess at the longest line: its drift, and then six deviations or a geometric tail."""
    coming, going = traffic.arrival_rate * traffic.duration, agents * traffic.service_rate * traffic.duration
    drift, spread = max(coming - going, 0), 6 * math.sqrt(coming + going)
    if 0 < coming < going:
        spread = min(spread, 18 / math.log(going / coming))
    if traffic.quit_rate:
        drift /= max(traffic.quit_rate * traffic.duration, 1)
        spread = min(spread, 7 * math.sqrt(traffic.arrival_rate / traffic.quit_rate))
    inherited, overtime = int(crowd.waiting.max()), max(int(crowd.busy.max()) - agents, 0)
    if overtime and traffic.arrival_rate:
        drift += overtime * traffic.arrival_rate / ((agents + overtime / 2) * traffic.service_rate)
    return min(math.ceil(drift + math.hypot(inherited, spread)) + 10, inherited + _most(coming))
