"""The fields that can be varied, and the range of each for a given queue."""

import math
from dataclasses import dataclass, replace
from enum import StrEnum

from sojourn.domain.errors import InfeasibleError
from sojourn.domain.queue import Queue
from sojourn.domain.stability import fewest_servers, lasting_demand, lasting_load
from sojourn.planning.optimize.axis import Axis, CountAxis, RateAxis

_MOST_COUNT = 10**9
_RATE_REACH = 1e20
"""How many times more or less than the critical rate is still looked at."""


class Varied(StrEnum):
    """The field of the queue to choose."""

    SERVERS = "servers"
    CAPACITY = "capacity"
    SERVICE_RATE = "service_rate"
    ARRIVAL_RATE = "arrival_rate"
    POPULATION = "population"
    SERVER_CHOICE = "server_choice"
    SERVER_RATES = "server_rates"

    @property
    def is_list(self) -> bool:
        return self in (Varied.SERVER_CHOICE, Varied.SERVER_RATES)

    @property
    def is_count(self) -> bool:
        return self in (Varied.SERVERS, Varied.CAPACITY, Varied.POPULATION)


@dataclass(frozen=True)
class Freedom:
    """What may change, and how far."""

    varied: Varied
    least: float | None = None
    most: float | None = None
    holds_waiting_room: bool = False


def axis_of(queue: Queue, freedom: Freedom) -> Axis:
    """The values of a number for which the queue exists and is stable, within the user's bounds."""
    whole = _count_axis(queue, freedom) if freedom.varied.is_count else _rate_axis(queue, freedom.varied)
    axis, least, most = whole, freedom.least, freedom.most
    if least is not None and least >= axis.low:
        axis = replace(axis, low=least, open_ends=axis.open_ends - {-1})
    if most is not None and most <= axis.high:
        axis = replace(axis, high=most, open_ends=axis.open_ends - {1})
    if axis.low > axis.high:
        field, side, limit = (
            ("max", "least", whole.low) if axis.high < whole.low else ("min", "most", whole.high)
        )
        raise InfeasibleError(
            f"This queue has a steady state only with `{freedom.varied}` at {side} {limit:.9g}. "
            f"Move `{field}_value` past that.",
            at=(f"{field}_value",),
        )
    return axis


def _count_axis(queue: Queue, freedom: Freedom) -> CountAxis:
    load, servers = _load(queue), queue.servers or queue.capacity or 1
    unbounded = CountAxis(low=1, high=_MOST_COUNT, open_ends=frozenset({1}), critical=load)
    if freedom.varied is Varied.POPULATION:
        return replace(unbounded, prefers=1, critical=min(servers + servers / load, _MOST_COUNT))
    if freedom.varied is Varied.CAPACITY:
        low = queue.servers or 1
        return replace(unbounded, low=low, critical=queue.servers or load, sated=queue.population)
    if queue.population is not None:
        load = queue.population * load / (1 + load)
    axis = replace(unbounded, critical=load, sated=queue.population)
    if queue.capacity is None:
        return replace(axis, low=min(fewest_servers(lasting_demand(queue)[1]), _MOST_COUNT))
    return axis if freedom.holds_waiting_room else replace(axis, high=queue.capacity, open_ends=frozenset())


def _rate_axis(queue: Queue, varied: Varied) -> RateAxis:
    """More service lowers the load, and more arrivals raise it."""
    side, rate = (1, 1 / queue.mean_service) if varied is Varied.SERVICE_RATE else (-1, queue.arrival_rate)
    lasting = lasting_load(queue)
    servers = queue.mean_servers if math.isfinite(queue.mean_servers) else queue.capacity or 1
    critical = rate * (lasting or _load(queue) * (queue.population or 1) / servers) ** side
    low, high = critical / _RATE_REACH, critical * _RATE_REACH
    if lasting:
        wall = RateAxis.nearest_stable(critical, side)
        low, high = (wall, high) if side > 0 else (low, wall)
    return RateAxis(
        low=low,
        high=high,
        open_ends=frozenset({-1, 1}),
        prefers=-side,
        critical=critical,
        stable_side=side if lasting else 0,
    )


def _load(queue: Queue) -> float:
    """In erlangs, of one source if there is a population. It is above 0 even if service takes no time."""
    return queue.arrival_rate * queue.mean_service or 1.0
