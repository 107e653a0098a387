"""How large a queue's chain is, worked out without building it."""

from collections import Counter

import numpy as np

from sojourn.domain.arrays import Floats, Ints
from sojourn.domain.distributions import Exponential, Markovian, Phased
from sojourn.domain.errors import TooLargeError
from sojourn.domain.queue import Queue
from sojourn.limits import LIMITS
from sojourn.solvers.method import require_affordable

_NUMBERS_PER_STATE = 5
"""The limit on states is one on memory, so it also bounds the rates and matrix entries that are held."""


def has_levels(queue: Queue) -> bool:
    """Whether a chain can hold the queue's times exactly."""
    return (
        isinstance(queue.arrival, Phased | Markovian)
        and (queue.server_rates is not None or isinstance(queue.service, Phased))
        and (queue.patience is None or isinstance(queue.patience, Exponential))
    )


def level_sizes(queue: Queue, top: int, bottom: int = 0) -> Floats:
    """The states of each level from `bottom` to `top`. They may be vast, so they are floats."""
    require_affordable(states=top - bottom + 1)
    return sizes_at(queue, np.arange(bottom, top + 1))


def sizes_at(queue: Queue, present: Ints) -> Floats:
    """The states of each of some levels, which are in order."""
    assert isinstance(queue.arrival, Phased | Markovian)
    phases = queue.arrival.phase_count
    service_phases = queue.service.phase_count if isinstance(queue.service, Phased) else 1
    require_room(4.0 * max(phases, service_phases) ** 2)  # A walk's matrices are dense.
    sources = phases if queue.population is None else _spreads(queue.population - present, phases)
    return sources * _server_states(queue, np.minimum(present, queue.servers or present[-1]))


def server_kinds(queue: Queue) -> list[tuple[float, float]]:
    """The rate and the weight of each unlike server. Those that agree in both can be counted together."""
    assert queue.server_rates is not None
    weights = queue.server_choice or (1.0,) * len(queue.server_rates)
    return list(zip(queue.server_rates, weights, strict=True))


def require_room(numbers: float) -> None:
    """Refuse to hold more numbers at once than the limit on memory allows."""
    if numbers > (limit := _NUMBERS_PER_STATE * LIMITS.max_chain_states):
        raise TooLargeError(
            f"An exact answer holds about {min(numbers, 1e300):.2g} numbers in memory, and the limit is "
            f"{limit:.2g}. Make the model smaller, or send it to /v1/simulations.",
            at=("queue",),
        )


def _server_states(queue: Queue, busy: Ints) -> Floats:
    """The states of the servers with each of these numbers busy, which are in order."""
    if queue.server_rates is None:
        assert isinstance(queue.service, Phased)
        return _spreads(busy, queue.service.phase_count)
    ways = np.ones(1)
    for alike in Counter(server_kinds(queue)).values():
        ways = np.convolve(ways, np.ones(alike + 1))[: busy[-1] + 1]
        require_affordable(states=float(ways.sum()))
    return ways[busy]


def _spreads(members: Ints, phases: int) -> Floats:
    """The ways to spread each number of like members over the phases: C(members + phases - 1, members)."""
    if phases <= 2:
        return members * (phases - 1) + np.ones(len(members))
    ways = np.ones(len(members))
    fewer, more = np.minimum(members, phases - 1), np.maximum(members, phases - 1)
    for factor in range(1, int(fewer.max()) + 1):
        ways *= np.where(factor <= fewer, (more + factor) / factor, 1)
        require_affordable(states=float(ways.max()))
    return np.rint(ways)
