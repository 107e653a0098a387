"""The callers who still wait when their interval ends, and whose fate then turns on other agents."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from itertools import pairwise

import numpy as np

from sojourn.domain.arrays import Floats
from sojourn.planning.staffing.passage import Passage
from sojourn.planning.staffing.shift import CALL_WORK, Crowd, Shift
from sojourn.solvers.uniformisation import Evolution

_FEW = 1e-6
"""A cohort is followed no further once it is less than this share of its interval's callers."""
_RARE_LINE = 1e-4


@dataclass(frozen=True, eq=False)
class Cohort:
    """Callers who came at one moment and still wait. `ahead` sums to their share of their interval."""

    interval: int
    age: float
    ahead: Crowd


def expected_losses(cohorts: list[Cohort], shift: Shift, within: float | None) -> dict[int, Floats]:
    """By interval, `Shift.losses` if this shift lasts, less the parts that no change of agents can alter."""
    losses: dict[int, Floats] = {}
    for cohort in cohorts:
        time_left = None if within is None or within < cohort.age else within - cohort.age
        late, unserved, waited = shift.losses(cohort.ahead, time_left)
        own = np.array([late, unserved, waited - cohort.age * unserved])
        losses[cohort.interval] = losses.get(cohort.interval, 0) + own
    return losses


def still_waiting(
    passage: Passage, earlier: list[Cohort], interval: int, within: float | None
) -> list[Cohort]:
    """Who waits at the end of an interval: of the cohorts from before, and of its own callers."""
    cohorts = [*_outlasting(passage, earlier), *_latest(passage, interval, within)]
    return [cohort for cohort in cohorts if cohort.ahead.chances.sum() > _FEW]


def _outlasting(passage: Passage, earlier: list[Cohort]) -> Iterator[Cohort]:
    from scipy.special import pdtr

    shift, duration, clearing = passage.shift, passage.traffic.duration, None
    endings = shift.agents * shift.service_rate * duration
    for cohort in earlier:
        ahead = cohort.ahead
        # To outlast the interval, a caller must stay, and fewer calls must end than it has to wait for.
        chance = pdtr(np.maximum(ahead.busy + ahead.waiting - shift.agents, 0), endings) @ ahead.chances
        if chance * math.exp(-shift.quit_rate * duration) > _FEW:
            clearing = clearing or shift.clearing()
            ahead = _after(duration, shift.take_over(ahead), shift, clearing)
            yield Cohort(cohort.interval, cohort.age + duration, ahead)


def _latest(passage: Passage, interval: int, within: float | None) -> Iterator[Cohort]:
    traffic = passage.traffic
    if traffic.arrival_rate == 0:
        return
    ages = _ages(passage, within)
    before = ages[0][0]
    found = passage.evolution.advance(passage.start, traffic.duration - before).end
    shift = passage.shift.trimmed(found)
    found, evolution, clearing = found[: shift.size], shift.evolution(traffic.arrival_rate), shift.clearing()
    for age, seconds in ages:
        found, before = evolution.advance(found, before - age).end, age
        yield Cohort(interval, age, _after(age, found * seconds / traffic.duration, shift, clearing))


def _after(time: float, ahead: Floats, shift: Shift, clearing: Evolution) -> Crowd:
    """What is ahead, after a time, of those callers who have neither been served nor given up."""
    shift.budget.spend(3 * CALL_WORK + 10 * shift.size)
    share = float(ahead.sum())
    staying = clearing.advance(ahead / share, time).end * (share * math.exp(-shift.quit_rate * time))
    return shift.crowd(staying, waiting_only=True)


def _ages(passage: Passage, within: float | None) -> list[tuple[float, float]]:
    """Gauss's nodes and weights over the ages that a caller who waits at the end can have, oldest first.

    The rule breaks at `within`, past which a caller is late anyway. A line of n clears in a time that is
    known to one part in √n, so it takes about √n ages to resolve it.
    """
    shift, duration = passage.shift, passage.traffic.duration
    line = shift.line(passage.average + passage.end)
    steps = sum(
        int((chances[::-1].cumsum() > _RARE_LINE * line.sum()).sum())
        for chances in (line.sum(axis=0), line.sum(axis=1))
    )
    clearing_rate = shift.agents * shift.service_rate / (steps + math.sqrt(steps) + 6)
    oldest = 1 / max(clearing_rate, shift.quit_rate / 12, 1 / duration)
    mean_line = float(passage.end @ shift.states[1])
    ages: list[tuple[float, float]] = []
    for young, old in pairwise(sorted({0.0, min(within or 0.0, oldest), oldest})):
        nodes, weights = _gauss(2 + math.ceil(math.sqrt((old - young) / oldest * (12 + 2 * mean_line))))
        ages += zip(young + (old - young) * nodes, (old - young) * weights, strict=True)
    return ages[::-1]


@cache
def _gauss(count: int) -> tuple[Floats, Floats]:
    nodes, weights = np.polynomial.legendre.leggauss(count)
    return (nodes + 1) / 2, weights / 2
