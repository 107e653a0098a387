"""Whether a network settles. One is refused only if some line is certain to grow without end.

Where a station has a capacity, what gets past it is seldom known. The check then uses the least that
can, so a network that its losses keep stable is never refused.
"""

import math

import numpy as np

from sojourn.domain.arrays import Bools, Floats
from sojourn.domain.distributions import Exponential
from sojourn.domain.errors import Fault, UnstableQueueError
from sojourn.domain.markov import reachable
from sojourn.domain.network import Network, WhenFull, traffic
from sojourn.domain.queue import Queue
from sojourn.domain.stability import SATURATED, fewest_servers, overload_words

_MOST_NAMED = 20


def require_stable_network(network: Network) -> None:
    """Refuse a network that has no steady state, and name its overloaded stations, the worst first."""
    if network.population is not None:
        return
    queues = [station.queue for station in network.stations]
    finite = np.array([queue.capacity is not None for queue in queues])
    load_of_one = np.array([queue.mean_service / queue.mean_servers for queue in queues])
    arriving = network.flows
    if (arriving * load_of_one).max() < SATURATED:
        return
    if finite.any():
        least = _least_with_blocking if network.when_full is WhenFull.BLOCK else _least_with_losses
        arriving = least(network, finite)
    loads = arriving * load_of_one
    overloaded = [index for index in np.argsort(-loads, kind="stable").tolist() if loads[index] >= SATURATED]
    if overloaded:
        faults = [_overload(network, index, float(arriving[index])) for index in overloaded[:_MOST_NAMED]]
        worst = overloaded[0]
        raise UnstableQueueError(
            faults[0].detail,
            faults=faults,
            station=network.stations[worst].name,
            load=float(loads[worst]),
            min_servers=fewest_servers(arriving[worst] * queues[worst].mean_service),
        )


def _least_with_losses(network: Network, finite: Bools) -> Floats:
    """The least flow into each station without a capacity. One with a capacity is a source of its own.

    It passes on no less than it would of its Poisson arrivals alone: those from outside, and those
    that leave a part of the network which is exponential throughout (Burke's theorem).
    """
    queues = [station.queue for station in network.stations]
    irregular = np.array(
        [not (_is_poisson(each) and isinstance(each.service, Exponential)) for each in queues]
    )
    regular = ~reachable(network.routing > 0, finite | irregular)
    poisson = network.outside_rates * [_is_poisson(queue) for queue in queues]
    poisson += (network.flows * regular) @ network.routing
    passed = np.array([_least_passed(queue, rate) for queue, rate in zip(queues, poisson, strict=True)])
    entering = network.outside_rates + (passed * finite) @ network.routing
    return traffic(entering, network.routing * ~finite[:, None], network.leaving + finite) * ~finite


def _least_with_blocking(network: Network, finite: Bools) -> Floats:
    """The least flow into each station. Whoever gets in is never lost, so every station must keep up."""
    entering, links = network.outside_rates * ~finite, network.routing > 0
    undisturbed = finite & ~links.any(axis=0) & ~links[:, finite].any(axis=1)
    for index in np.flatnonzero(undisturbed).tolist():
        if _is_poisson(queue := network.stations[index].queue):
            entering += _least_passed(queue, queue.arrival_rate) * network.routing[index]
    return traffic(entering, network.routing, network.leaving)


def _is_poisson(queue: Queue) -> bool:
    """Whether its arrivals from outside are Poisson at a steady rate, or there are none."""
    return queue.arrival_schedule is None and isinstance(queue.arrival, Exponential | None)


def _least_passed(queue: Queue, rate: float) -> float:
    """What a station with a capacity serves of Poisson arrivals.

    It is exact for exponential service. For any other it is what would be served with no waiting room,
    which depends on the mean alone.
    """
    if queue.capacity is None or queue.service is None or queue.server_schedule is not None:
        return 0.0
    work, servers = rate * queue.service.mean, queue.servers or queue.capacity
    if work < 1e-200:
        return rate
    centre = min(int(work), servers)
    reach = 10 * math.isqrt(centre) + 50
    busy = np.arange(max(centre - reach, 0), min(centre + reach, servers) + 1)
    logs = np.log(work / np.maximum(busy, 1)).cumsum()
    weights = np.exp(logs - logs.max())
    if busy[-1] == servers and isinstance(queue.service, Exponential):
        room, growth = queue.capacity - servers, math.log(work / servers)
        weights[-1] *= 1 + (math.expm1(min(room * growth, 300)) / -math.expm1(-growth) if growth else room)
    return float(busy @ weights / weights.sum()) / queue.service.mean


def _overload(network: Network, index: int, arriving: float) -> Fault:
    station = network.stations[index]
    queue = station.queue
    field, shortfall, mend = overload_words(queue, arriving, arriving * queue.mean_service)
    bound = "at least " if any(each.queue.capacity for each in network.stations) else ""
    return Fault(
        ("network", "stations", index, field),
        f"Customers reach “{station.name}” at {bound}{arriving:.6g} per unit of time, repeat visits "
        f"included, but {shortfall}, so {'the line before it' if queue.capacity else 'its line'} grows "
        f"without end. {mend} there.",
    )
