"""G/G/c from two moments of each time, for the models that no exact method reaches."""

import math

from sojourn.domain.distributions import Distribution, Exponential
from sojourn.domain.measures import Note, Question, Solution
from sojourn.domain.queue import Queue
from sojourn.solvers.birth_death import BIRTH_DEATH
from sojourn.solvers.little import measures_from_wait
from sojourn.solvers.method import Method
from sojourn.solvers.percentiles import only_means

_NOTE = Note(
    "approximation",
    "The wait, and the means that include it, are approximate: they come from the mean and the variance of "
    "gaps and of service. Confirm them with /v1/simulations.",
)
_MEANS = Question(max_states=1)


def _solve(queue: Queue, question: Question) -> Solution:
    gaps, service, servers = queue.arrival, queue.service, queue.servers
    assert isinstance(gaps, Distribution)
    assert service is not None
    assert servers is not None
    markovian = BIRTH_DEATH.solve(_markovian(queue), _MEANS).measures.mean_wait
    assert markovian is not None
    wait = markovian * _factor(gaps.rate * service.mean / servers, servers, gaps.scv, service.scv)
    return Solution(
        kendall=queue.kendall,
        method="two_moment_approximation",
        exact=False,
        measures=measures_from_wait(gaps.rate, service.mean, servers, wait, None),
        notes=(_NOTE, *only_means(question)),
    )


def _factor(load: float, servers: int, gaps: float, service: float) -> float:
    spread = (gaps + service) / 2
    if spread == 0:
        return 0.0
    gamma = min(0.24, (1 - load) * (servers - 1) * (math.sqrt(4 + 5 * servers) - 2) / (16 * servers * load))
    fixed_service = 1 + gamma
    fixed_gaps = (1 - 4 * gamma) * math.exp(-2 * (1 - load) / (3 * load))
    even = 1.0 if spread >= 1 else min(1.0, (fixed_service + fixed_gaps) / 2) ** (2 * (1 - spread))
    if gaps >= service:
        return spread * (4 * (gaps - service) * fixed_service + service * even) / (4 * gaps - 3 * service)
    return ((service - gaps) * fixed_gaps + (service + 3 * gaps) * even) / 4


def _markovian(queue: Queue) -> Queue:
    return Queue(
        arrival=Exponential(queue.arrival_rate),
        service=Exponential(1 / queue.mean_service),
        servers=queue.servers,
    )


APPROXIMATION = Method(
    reads=frozenset({"arrival", "service", "servers"}),
    covers=lambda queue: (
        isinstance(queue.arrival, Distribution) and queue.service is not None and queue.servers is not None
    ),
    cost=lambda queue, question: BIRTH_DEATH.cost(_markovian(queue), _MEANS),
    solve=_solve,
    exact=False,
)
