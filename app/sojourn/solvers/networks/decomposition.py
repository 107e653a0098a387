"""Open networks with general times, station by station: Whitt's queueing network analyser.

Each flow is described by its rate, which is exact, and by the variability of its gaps, which is not.
Variability is held as the squared coefficient of variation less 1, so that Poisson flows have none.
"""

import math

import numpy as np

from sojourn.domain.arrays import Floats
from sojourn.domain.distributions import Distribution, Gamma
from sojourn.domain.measures import Measures, Note, Question, Solution
from sojourn.domain.network import Network
from sojourn.domain.queue import Queue
from sojourn.solvers.approximation import APPROXIMATION
from sojourn.solvers.little import measures_from_wait
from sojourn.solvers.networks.whole import end_to_end, named, never_waits, unknown_spread

_NOTE = Note(
    "approximation",
    "The waits, and the means that include them, are approximate: each station is solved alone, from the "
    "mean and the variance of its gaps and its service. Visits, flows and utilizations are exact. Confirm "
    "the waits with /v1/simulations.",
)


def decompose(network: Network, question: Question) -> Solution:
    queues = [station.queue for station in network.stations]
    # Visits in a row to one station are taken as one longer service: they are far from independent arrivals.
    again = np.diag(network.routing)
    onward = network.routing - np.diag(again)
    moving_on = onward.sum(axis=1) + network.leaving
    service = again + moving_on * [_scv(queue.service) for queue in queues]
    gaps = 1 + _arrival_excess(network, onward / moving_on[:, None], network.flows * moving_on, service)
    rows = zip(queues, network.flows.tolist(), gaps.tolist(), service.tolist(), strict=True)
    measures = [_station(*row) for row in rows]
    return Solution(
        kendall=None,
        method="decomposition",
        exact=False,
        measures=end_to_end(measures, float(network.outside_rates.sum()), empty_probability=None),
        stations=named(network, measures),
        notes=(_NOTE, *unknown_spread(question)),
    )


def _arrival_excess(network: Network, routing: Floats, flows: Floats, service: Floats) -> Floats:
    """Solves the linear equations of merging, serving and splitting, in which each depends on the others."""
    queues = [station.queue for station in network.stations]
    servers = np.array([queue.mean_servers for queue in queues])
    loads = network.flows * [queue.mean_service for queue in queues] / servers
    outside, inside = network.outside_rates / flows, flows[:, None] * routing / flows
    streams = 1 / (outside**2 + (inside**2).sum(axis=0))
    kept = 1 / (1 + 4 * (1 - loads) ** 2 * (streams - 1))
    passed = (inside * routing * kept).T
    made = loads**2 * (np.maximum(service, 0.2) - 1) / np.sqrt(servers)
    entering = kept * outside * [_scv(queue.arrival) - 1 for queue in queues]
    excess = np.linalg.solve(np.eye(len(queues)) - passed * (1 - loads**2), entering + passed @ made)
    return np.maximum(excess, -1.0)


def _station(queue: Queue, flow: float, gaps: float, service: float) -> Measures:
    mean = queue.mean_service
    if never_waits(queue, None):
        return measures_from_wait(flow, mean, queue.servers, 0.0, 0.0)
    alone = Queue(
        arrival=Gamma(1 / flow, math.sqrt(gaps) / flow),
        service=Gamma(mean, math.sqrt(service) * mean),
        servers=queue.servers,
    )
    return APPROXIMATION.solve(alone, Question()).measures


def _scv(time: object) -> float:
    return time.scv if isinstance(time, Distribution) else 1.0
