"""Classes of Poisson arrivals served by rank: any service on one server, one exponential service on many."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from itertools import accumulate

import numpy as np

from sojourn.domain.distributions import Distribution, Exponential, Phased
from sojourn.domain.markov import stationary
from sojourn.domain.measures import ClassMeasures, Measures, Question, Solution
from sojourn.domain.queue import Discipline, Queue
from sojourn.solvers.birth_death import BIRTH_DEATH
from sojourn.solvers.classes import merged
from sojourn.solvers.little import measures_from_wait
from sojourn.solvers.method import Method
from sojourn.solvers.percentiles import only_means
from sojourn.solvers.quadrature import averaged, can_average, usual_points
from sojourn.solvers.steady_state import require_equal

ClassWait = tuple[float, float | None]
"""The mean time not in service and, if it is known, the chance that there is any."""

_MEANS = Question(max_states=1)


def _solve(queue: Queue, question: Question) -> Solution:
    pooled = None
    if _share_one_exponential_service(queue):
        # The count of all classes together then moves as under FIFO.
        pooled = BIRTH_DEATH.solve(merged(queue), Question(max_states=question.max_states))
    if queue.discipline is Discipline.PRIORITY:
        waits = _without_preemption(queue, pooled)
    else:
        waits = _preempting_one(queue) if queue.servers == 1 else _preempting_many(queue)

    rate = queue.arrival_rate
    shares = np.array([each.arrival.rate / rate for each in queue.classes])
    means, chances = zip(*waits, strict=True)
    chance = None if None in chances else min(1.0, float(shares @ chances))
    overall = measures_from_wait(rate, queue.mean_service, queue.servers, float(shares @ means), chance)
    if pooled is not None:
        overall = replace(overall, empty_probability=pooled.measures.empty_probability)
    classes = []
    for each, wait in zip(queue.classes, waits, strict=True):
        own = measures_from_wait(each.arrival.rate, each.service.mean, queue.servers, *wait)
        classes.append(ClassMeasures(each.name, replace(own, mean_idle_servers=None, empty_probability=None)))
    return Solution(
        kendall=queue.kendall,
        method="priority_classes",
        exact=True,
        measures=overall,
        number_in_system=pooled.number_in_system if pooled else None,
        classes=classes,
        notes=only_means(question),
    )


def _without_preemption(queue: Queue, pooled: Solution | None) -> list[ClassWait]:
    """Cobham's formula: the wait for a server to come free, stretched by those who rank as high or higher."""
    loads = _loads(queue)
    if pooled is None:
        delayed, residual = loads[-1], _residuals(queue)[-1]
    else:
        delayed = _known(pooled.measures.wait_probability)
        residual = delayed * queue.mean_service / queue.mean_servers
    waits = [residual / ((1 - above) * (1 - load)) for above, load in zip([0.0, *loads], loads, strict=False)]
    work = math.fsum(
        each.arrival.rate * each.service.mean / queue.mean_servers * wait
        for each, wait in zip(queue.classes, waits, strict=True)
    )
    if work > 1e-280 and loads[-1] < 1 - 1e-5:  # Elsewhere the two sides differ by rounding alone.
        require_equal("the order of service conserves work", work, loads[-1] * residual / (1 - loads[-1]))
    return [(wait, delayed) for wait in waits]


def _preempting_one(queue: Queue) -> list[ClassWait]:
    """A class does not see those below it, and those above stretch its service as well as its wait."""
    waits: list[ClassWait] = []
    above = interruptions = 0.0
    for each, load, residual in zip(queue.classes, _loads(queue), _residuals(queue), strict=True):
        mean = (residual / (1 - load) + above * each.service.mean) / (1 - above)
        waits.append((mean, load + (1 - load) * _interrupted(each.service, interruptions)))
        above, interruptions = load, interruptions + each.arrival.rate
    return waits


def _preempting_many(queue: Queue) -> list[ClassWait]:
    """The top classes together are an M/M/c queue, so each class's line is what it adds to theirs."""
    pool = merged(queue)

    @cache
    def top(rate: float) -> Measures:
        return BIRTH_DEATH.solve(replace(pool, arrival=Exponential(rate)), _MEANS).measures

    above = queue.classes[0].arrival.rate
    waits = [(_known(top(above).mean_wait), top(above).wait_probability)]
    for each in queue.classes[1:]:
        waits.append((_added_line(top, above, each.arrival.rate), None))
        above += each.arrival.rate
    return waits


def _added_line(top: Callable[[float], Measures], above: float, rate: float) -> float:
    """The growth of the mean line per added arrival: a difference or, where that would cancel, the slope."""
    before, after = _known(top(above).mean_in_queue), _known(top(above + rate).mean_in_queue)
    if after > 1.01 * before:
        return (after - before) / rate
    slopes = []
    for node in (0.5 - 3**-0.5 / 2, 0.5 + 3**-0.5 / 2):  # Gauss's two points.
        measures = top(above + node * rate)
        idle, delayed = _known(measures.mean_idle_servers), _known(measures.wait_probability)
        busy = _known(measures.mean_busy_servers)
        slopes.append(_known(measures.mean_wait) * (1 + idle + (2 - delayed) * busy / idle))
    return math.fsum(slopes) / 2


def _interrupted(service: Distribution, rate: float) -> float:
    """The chance that a Poisson stream of this rate has an arrival during a service."""
    if rate == 0:
        return 0.0
    if can_average(service):
        return float(
            averaged(service, lambda times, weights: np.array([weights @ -np.expm1(-rate * times)]))[0]
        )
    assert isinstance(service, Phased)
    walk = service.phases
    # Start afresh after either ending, and compare how often each comes.
    shares = stationary(
        walk.moves + np.outer(walk.exits + rate, walk.initial),
    )
    return rate / (rate + float(shares @ walk.exits))


def _loads(queue: Queue) -> list[float]:
    """For each class, the load of it and of those above it."""
    return list(
        accumulate(each.arrival.rate * each.service.mean / queue.mean_servers for each in queue.classes)
    )


def _residuals(queue: Queue) -> list[float]:
    """For each class, the mean rest of a service under way of it or of those above it."""
    return list(accumulate(each.arrival.rate * each.service.second_moment / 2 for each in queue.classes))


def _known(measure: float | None) -> float:
    assert measure is not None
    return measure


def _share_one_exponential_service(queue: Queue) -> bool:
    first = queue.classes[0].service
    return isinstance(first, Exponential) and all(each.service == first for each in queue.classes)


def _covers(queue: Queue) -> bool:
    return (
        queue.discipline.is_ranked
        and all(isinstance(each.arrival, Exponential) and each.patience is None for each in queue.classes)
        and (queue.servers == 1 or _share_one_exponential_service(queue))
    )


def _cost(queue: Queue, question: Question) -> float:
    pooled = counts = 0.0
    if _share_one_exponential_service(queue):
        pooled = BIRTH_DEATH.cost(merged(queue), _MEANS) + 1e5
        counts = BIRTH_DEATH.cost(merged(queue), Question(max_states=question.max_states))
    if queue.discipline is Discipline.PRIORITY:
        return counts + 2e4 * len(queue.classes)
    return counts + sum(3 * pooled + 1000 * usual_points(each.service) for each in queue.classes)


PRIORITY_CLASSES = Method(
    reads=frozenset({"classes", "servers", "discipline"}), covers=_covers, cost=_cost, solve=_solve
)
