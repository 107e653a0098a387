"""Open networks with general times: each station is solved alone, as a G/G/c queue.

Flows are exact. What is approximate is how variable a station's arrivals look over the time that its line
takes to build and clear. A station that clears much faster passes the variability of its own arrivals
straight on. One that clears much more slowly hides it, and shows that of its service instead. Customers who
come back by fast stations alone are no new arrivals: they make one longer service.

Variability is held as the squared coefficient of variation less 1, so that an exponential time has none.
"""

import math
from dataclasses import replace

import numpy as np

from sojourn.domain.distributions import Deterministic, Distribution, Exponential, Gamma
from sojourn.domain.measures import Note, Question, Solution
from sojourn.domain.network import Network
from sojourn.domain.queue import Queue
from sojourn.solvers.approximation import APPROXIMATION
from sojourn.solvers.little import measures_from_wait
from sojourn.solvers.method import require_affordable
from sojourn.solvers.networks.whole import end_to_end, named, never_waits, unknown_spread
from sojourn.solvers.pollaczek_khinchine import POLLACZEK_KHINCHINE

_LEAST_HIDDEN = 1e-12
"""Keeps the equations regular where customers all but never leave a loop of fast stations."""
_FIXED = 1e-12
"""A time with no more variability than this counts as fixed."""
_STEPS_PER_STATION = 1e7
_NOTE = Note(
    "approximation",
    "The waits, and the means that include them, are approximate: each station is solved alone, from the "
    "mean and the variance of its gaps and its service. The error is usually a few percent, and can pass a "
    "third where times vary widely. Visits, flows and utilizations are exact. Confirm the waits with "
    "/v1/simulations.",
)


def decomposition_cost(network: Network) -> float:
    return len(network.stations) ** 4 / 10 + _STEPS_PER_STATION * len(network.stations)


def decompose(network: Network, question: Question) -> Solution:
    require_affordable(operations=decomposition_cost(network))
    variability = _Variability(network)
    measures = []
    for index, (station, flow) in enumerate(zip(network.stations, network.flows.tolist(), strict=True)):
        queue = station.queue
        if never_waits(queue, None):
            measures.append(measures_from_wait(flow, queue.mean_service, queue.servers, 0.0, 0.0))
            continue
        alone = Queue(arrival=queue.arrival, service=queue.service, servers=queue.servers)
        if network.routing[:, index].any():  # Otherwise the whole shape of its gaps is known.
            gaps, service = variability.seen_by(index)
            alone = replace(alone, arrival=_time(1 / flow, gaps), service=_time(queue.mean_service, service))
        measures.append(measures_from_wait(flow, queue.mean_service, queue.servers, _wait(alone), None))
    return Solution(
        kendall=None,
        method="decomposition",
        exact=False,
        measures=end_to_end(measures, float(network.outside_rates.sum()), empty_probability=None),
        stations=named(network, measures),
        notes=(_NOTE, *unknown_spread(question)),
    )


class _Variability:
    def __init__(self, network: Network) -> None:
        queues = [station.queue for station in network.stations]
        means, servers = np.array([(queue.mean_service, queue.mean_servers) for queue in queues]).T
        self._network, self._service = network, np.array([_excess(queue.service) for queue in queues])
        self._entering = network.outside_rates * [_excess(queue.arrival) for queue in queues]
        self._made = network.flows * self._service / np.sqrt(servers)
        clearing = means / servers / (1 - network.flows * means / servers) ** 2
        shuffling = means * np.sqrt(1 + self._service) * (1 - 1 / servers)
        self._memories = np.maximum(clearing, shuffling)
        """How long each station holds on to a burst: in its line, or by spreading it over its servers."""

    def seen_by(self, station: int) -> tuple[float, float]:
        """The squared coefficients of variation of its gaps and of its service, quick returns included."""
        network = self._network
        hidden = np.maximum(self._memories / (self._memories + self._memories[station]), _LEAST_HIDDEN)
        passed = np.sqrt(1 - hidden)
        hidden[station] = passed[station] = 0.0
        # Of one more who leaves each station: the share who come here in time to matter.
        coming = np.linalg.solve(np.eye(len(passed)) - network.routing * passed, network.routing[:, station])
        on_entry = passed * coming
        on_entry[station] = 1.0
        new = max(1 - coming[station], _LEAST_HIDDEN)
        excess = self._entering @ on_entry**2 + self._made @ (hidden * coming**2)
        gaps = 1 + excess / (network.flows[station] * new)
        return max(float(gaps), 0.0), max(float(1 + self._service[station] * new), 0.0)


def _wait(alone: Queue) -> float:
    method = POLLACZEK_KHINCHINE if POLLACZEK_KHINCHINE.accepts(alone) else APPROXIMATION
    return method.solve(alone, Question(max_states=1)).measures.mean_wait or 0.0


def _time(mean: float, scv: float) -> Distribution:
    if scv == 1:
        return Exponential(1 / mean)
    return Gamma(mean, math.sqrt(scv) * mean) if scv > _FIXED else Deterministic(mean)


def _excess(time: object) -> float:
    return time.scv - 1 if isinstance(time, Distribution) else 0.0
