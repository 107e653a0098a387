"""Open networks with a product form (Jackson): each station is as if alone, with Poisson arrivals."""

import math
from dataclasses import replace

import numpy as np

from sojourn.domain.distributions import Exponential
from sojourn.domain.measures import CountDistribution, Measures, Note, Question, Solution
from sojourn.domain.network import Network
from sojourn.domain.queue import Queue
from sojourn.limits import LIMITS
from sojourn.solvers.birth_death import BIRTH_DEATH
from sojourn.solvers.little import measures_from_wait
from sojourn.solvers.networks.series import one_route, sojourn_percentiles
from sojourn.solvers.networks.weights import Weights, joining_work, nobody
from sojourn.solvers.networks.whole import end_to_end, keeps_order, named, never_waits, unknown_spread
from sojourn.solvers.steady_state import require_equal

_EXTRA_WORK = LIMITS.max_solve_operations / 10
"""For the distribution of the count, without which the means are still an answer."""
_COUNT_TOO_COSTLY = Note(
    "count_too_costly",
    "The count in the whole network spreads too widely to be worked out, so `number_in_system` is null. "
    "The measures are exact.",
)


def jackson_cost(network: Network, question: Question) -> float:
    counting = _counting_work(network)
    following = 1e6 * len(network.stations) if question.percentiles and one_route(network) else 0.0
    stations = sum(
        1e4 * math.sqrt(work) for work, servers in _work_and_servers(network) if servers < math.inf
    )
    return stations + following + (counting if counting <= _EXTRA_WORK else 0.0)


def solve_jackson(network: Network, question: Question) -> Solution:
    measures = [
        _station(station.queue, flow, question.answer_within)
        for station, flow in zip(network.stations, network.flows.tolist(), strict=True)
    ]
    entering = float(network.outside_rates.sum())
    require_equal("as many leave as enter", float(network.flows @ network.leaving), entering)
    whole = end_to_end(measures, entering, math.prod(each.empty_probability or 0.0 for each in measures))
    count = _number_in_system(network, whole, question.max_states)
    return Solution(
        kendall=None,
        method="jackson",
        exact=True,
        measures=whole,
        number_in_system=count,
        sojourn_percentiles=sojourn_percentiles(network, measures, question.percentiles),
        stations=named(network, measures),
        notes=(*unknown_spread(question), *(() if count else (_COUNT_TOO_COSTLY,))),
    )


def _station(queue: Queue, flow: float, answer_within: float | None) -> Measures:
    """Rework makes the arrivals other than Poisson, yet they see the station as Poisson arrivals would."""
    if never_waits(queue, None):
        return replace(
            measures_from_wait(flow, queue.mean_service, queue.servers, 0.0, 0.0),
            empty_probability=math.exp(-flow * queue.mean_service),
            service_level=None if answer_within is None else 1.0,
        )
    alone = Queue(arrival=Exponential(flow), service=queue.service, servers=queue.servers)
    question = Question(answer_within if keeps_order(queue, None) else None, max_states=1)
    return BIRTH_DEATH.solve(alone, question).measures


def _work_and_servers(network: Network) -> list[tuple[float, float]]:
    rows = zip(network.stations, network.flows.tolist(), strict=True)
    return [(flow * station.queue.mean_service, station.queue.servers or math.inf) for station, flow in rows]


def _most_present(stations: list[tuple[float, float]]) -> int:
    """A total count that is passed with a chance far under any that is listed."""
    lines = [work / (servers - work) for work, servers in stations if work < servers]
    mean = sum(work for work, _ in stations) + sum(lines)
    return int(
        mean + 11 * math.sqrt(mean + sum(line**2 for line in lines)) + 65 * (1 + max(lines, default=0))
    )


def _counting_work(network: Network) -> float:
    most = _most_present(stations := _work_and_servers(network))
    if most > LIMITS.max_chain_states // 4:
        return math.inf
    return sum(joining_work(work, servers, most) for work, servers in stations)


def _number_in_system(network: Network, whole: Measures, max_states: int) -> CountDistribution | None:
    """The stations' counts at one instant are independent."""
    if _counting_work(network) > _EXTRA_WORK:
        return None
    most = _most_present(stations := _work_and_servers(network))
    weights = nobody(most)
    for work, servers in stations:
        weights = Weights.of(work, servers, most).joined(weights)
    chances = weights / weights.sum()
    require_equal(
        "the count has the stations' mean", 1 + chances @ np.arange(most + 1), 1 + (whole.mean_in_system or 0)
    )
    return CountDistribution.of(chances, max_states, beyond=0.0)
