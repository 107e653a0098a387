"""G/G/c, for the models that no exact method reaches.

The wait of M/M/c is scaled by the variability of gaps and service, which is right in heavy traffic, and
then by one correction for each. It is exact for M/G/1, and for G/M/c wherever its gaps are used as given.
"""

import math

from sojourn.domain.distributions import Distribution, Empirical, Exponential, Gamma
from sojourn.domain.errors import NeedsSimulationError
from sojourn.domain.measures import Note, Question, Solution
from sojourn.domain.queue import Queue
from sojourn.solvers.birth_death import BIRTH_DEATH
from sojourn.solvers.little import measures_from_wait
from sojourn.solvers.method import Method
from sojourn.solvers.percentiles import only_means
from sojourn.solvers.quadrature import can_average, usual_points
from sojourn.solvers.takacs import TAKACS

_NOTE = Note(
    "approximation",
    "The wait, and the means that include it, are approximate. The error is usually a few percent of the "
    "wait, and more under light load or where times vary widely. Confirm it with /v1/simulations.",
)
_MEANS = Question(max_states=1)
_MOST_SERVERS, _MOST_SAMPLES = 200, 4000
"""Past these, the correction for the gaps is taken from a smaller queue that is like it."""


def _solve(queue: Queue, question: Question) -> Solution:
    gaps, service, servers = queue.arrival, queue.service, queue.servers
    assert isinstance(gaps, Distribution)
    assert service is not None
    assert servers is not None
    load, spread = gaps.rate * service.mean / servers, gaps.scv + service.scv
    wait = _wait(BIRTH_DEATH, Exponential(gaps.rate), service.mean, servers) * spread / 2
    if wait > 0:
        # The more of the variability is the gaps', the more their shape counts.
        weight = math.sqrt((1 + gaps.scv) / spread)
        correction = weight * _for_gaps(gaps, load, servers) + _for_service(service.scv, load, servers)
        # Brumelle's upper bound.
        most = (gaps.scv / load + load * (servers * service.scv + servers - 1)) * service.mean
        wait = math.exp(min(math.log(wait) + correction, math.log(most / (2 * servers * (1 - load)))))
    return Solution(
        kendall=queue.kendall,
        method="approximation",
        exact=False,
        measures=measures_from_wait(gaps.rate, service.mean, servers, wait, None),
        notes=(_NOTE, *only_means(question)),
    )


def _for_service(scv: float, load: float, servers: int) -> float:
    """The logarithm of Kimura's interpolation between M/M/c and M/D/c, with Cosmetatos's figure for that."""
    fixed = 1 + min(
        0.24, (1 - load) * (servers - 1) * (math.sqrt(4 + 5 * servers) - 2) / (16 * servers * load)
    )
    return -math.log(scv + (1 - scv) / fixed)


def _for_gaps(gaps: Distribution, load: float, servers: int) -> float:
    """The logarithm of the exact wait of G/M/c, over what its variability alone would make it."""
    if isinstance(gaps, Exponential):
        return 0.0
    if servers > _MOST_SERVERS:  # Keep the spare servers in proportion to √servers.
        load, servers = max(0.2 * load, 1 - (1 - load) * math.sqrt(servers / _MOST_SERVERS)), _MOST_SERVERS
    if isinstance(gaps, Empirical) and len(gaps.samples) > _MOST_SAMPLES:
        gaps = gaps.thinned(_MOST_SAMPLES)
    elif not can_average(gaps) or usual_points(gaps) > 2 * _MOST_SAMPLES:
        gaps = Gamma(gaps.mean, math.sqrt(gaps.variance))
    mean_service = load * servers * gaps.mean
    try:
        exact = _wait(TAKACS, gaps, mean_service, servers)
    except NeedsSimulationError:
        return 0.0
    plain = _wait(BIRTH_DEATH, Exponential(gaps.rate), mean_service, servers) * (1 + gaps.scv) / 2
    if plain == 0:
        return 0.0
    return math.log(exact) - math.log(plain) if exact > 0 else -math.inf


def _wait(method: Method, gaps: Distribution, mean_service: float, servers: int) -> float:
    queue = Queue(arrival=gaps, service=Exponential(1 / mean_service), servers=servers)
    wait = method.solve(queue, _MEANS).measures.mean_wait
    assert wait is not None
    return wait


def _cost(queue: Queue, question: Question) -> float:
    servers = queue.servers or 0
    for_gaps = 0.0 if isinstance(queue.arrival, Exponential) else 2e5 * (40 + min(servers, _MOST_SERVERS))
    return 1e4 * math.sqrt(servers) + for_gaps


APPROXIMATION = Method(
    reads=frozenset({"arrival", "service", "servers"}),
    covers=lambda queue: (
        isinstance(queue.arrival, Distribution) and queue.service is not None and queue.servers is not None
    ),
    cost=_cost,
    solve=_solve,
    exact=False,
)
