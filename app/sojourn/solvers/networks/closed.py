"""Closed networks with a product form (Gordon and Newell), by convolution.

Mean value analysis subtracts to find the chance that a many-server station is empty, and loses every
digit. Here each station's distribution is its own weights times the joint weights of all the others.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from sojourn.domain.arrays import Floats
from sojourn.domain.measures import CountDistribution, Measures, Question, Solution
from sojourn.domain.network import Network
from sojourn.domain.queue import Queue
from sojourn.solvers.method import require_affordable
from sojourn.solvers.networks.weights import Weights, joining_work, nobody
from sojourn.solvers.networks.whole import end_to_end, keeps_order, named, never_waits, unknown_spread
from sojourn.solvers.steady_state import SteadyState, require_equal


def closed_cost(network: Network) -> float:
    population, joins = network.population or 0, 1 + math.log2(len(network.stations))
    servers = [station.queue.servers or math.inf for station in network.stations]
    return joins * sum(joining_work(min(each, population), each, population) for each in servers)


def solve_closed(network: Network, question: Question) -> Solution:
    population, queues = network.population or 0, [station.queue for station in network.stations]
    require_affordable(states=4 * population, operations=closed_cost(network))
    demands = network.visits * [queue.mean_service for queue in queues]
    servers = np.array([math.inf if never_waits(queue, population) else queue.servers for queue in queues])
    pace = _pace(demands, servers, population)
    weights = [
        Weights.of(pace * demand, count, population)
        for demand, count in zip(demands.tolist(), servers.tolist(), strict=True)
    ]
    measures = [
        _station(queue, own.joined(nobody(population)), others, pace * visits, question)
        for queue, own, others, visits in zip(
            queues, weights, _all_but_each(weights, nobody(population)), network.visits.tolist(), strict=True
        )
    ]
    throughput = measures[0].throughput or 0.0
    whole = end_to_end(measures, throughput, empty_probability=0.0)
    require_equal("the stations hold the whole population", whole.mean_in_system or 0.0, population)
    for each, visits in zip(measures, network.visits.tolist(), strict=True):
        require_equal("the flows follow the routes", each.throughput or 0.0, throughput * visits)
    return Solution(
        kendall=None,
        method="convolution",
        exact=True,
        measures=replace(whole, mean_in_system=float(population)),
        number_in_system=CountDistribution(population, [1.0], 0.0),
        stations=named(network, measures),
        notes=unknown_spread(question),
    )


def _pace(demands: Floats, servers: Floats, population: int) -> float:
    """A flow at which the same stations, if open, would hold about the population (Sakasegawa's lines).

    Any flow gives the same answer. At this one the states that matter are the weightiest, so none of them
    overflows or underflows, whatever the size.
    """
    loads, powers, total = demands / servers, np.sqrt(2 * servers + 2), float(demands.sum())
    low, high = 0.0, 1 / max(total / population, float(loads.max()))
    for _ in range(30):
        middle = (low + high) / 2
        held = middle * total + ((middle * loads) ** powers / (1 - middle * loads)).sum()
        low, high = (middle, high) if held < population else (low, middle)
    return low


def _all_but_each(weights: list[Weights], outside: Floats) -> Iterator[Floats]:
    """For each station, the joint weights of the others. Halving takes n log n convolutions, not n²."""
    if len(weights) == 1:
        yield outside
        return
    halves = weights[: len(weights) // 2], weights[len(weights) // 2 :]
    for half, rest in (halves, halves[::-1]):
        others = outside
        for each in rest:
            others = each.joined(others)
        yield from _all_but_each(half, others)


def _station(queue: Queue, own: Floats, others: Floats, pace: float, question: Question) -> Measures:
    """An arrival sees the network as it would be without that customer."""
    population = len(own) - 1
    present, found = own * others[::-1], np.append(own[:-1] * others[-2::-1], 0.0)
    present, admitted = present / present.sum(), found * (pace / present.sum())
    arriving = float(admitted.sum())
    busy = float(present @ np.minimum(np.arange(population + 1), queue.servers or population))
    completions = busy / queue.mean_service if busy > 1e-250 else arriving
    in_time = None
    if question.answer_within is not None and keeps_order(queue, population):
        in_time = _started_within(queue, admitted / arriving, question.answer_within)
    steady = SteadyState(present=present, admitted=admitted, completions=completions)
    return steady.measures(queue, service_level=in_time)


def _started_within(queue: Queue, found: Floats, time: float) -> float:
    """One who finds k waiting starts after k + 1 completions of a full crew."""
    from scipy.special import gammainc

    if queue.servers is None or never_waits(queue, len(found) - 1):
        return 1.0
    prompt, lines = found[: queue.servers], found[queue.servers :]
    started = gammainc(np.arange(1, len(lines) + 1), time * queue.servers / queue.mean_service)
    return min(float(prompt.sum() + lines @ started), 1.0)
