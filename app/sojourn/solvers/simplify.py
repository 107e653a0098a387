"""The simplest way to write a queue, so that a method is not passed over for a difference in spelling."""

import math
from dataclasses import replace

from sojourn.domain.distributions import Exponential
from sojourn.domain.queue import Discipline, Queue


def can_wait(queue: Queue) -> bool:
    """Whether there can be more customers present than servers."""
    if queue.server_schedule is not None:
        return True
    most = queue.most_present
    return queue.servers is not None and (most is None or most > queue.servers)


def simplified(queue: Queue) -> Queue:
    """The same queue, without the fields that have no effect, and without schedules that never step."""
    if queue.arrival_schedule is not None and len(set(queue.arrival_schedule.values)) == 1:
        queue = replace(queue, arrival=Exponential(queue.arrival_schedule.values[0]), arrival_schedule=None)
    counts = set(queue.server_schedule.values) if queue.server_schedule else set()
    if len(counts) == 1 and max(counts) <= (queue.capacity or math.inf):
        queue = replace(queue, server_schedule=None)
    if queue.balking and queue.servers is not None and queue.server_schedule is None:
        queue = _with_shortest_balking(queue, queue.servers)
    if queue.capacity is not None and queue.population is not None and queue.capacity >= queue.population:
        queue = replace(queue, capacity=None)
    if not can_wait(queue):
        patient = tuple(replace(each, patience=None) for each in queue.classes)
        queue = replace(queue, patience=None, balking=(), discipline=Discipline.FIFO, classes=patient)
    return queue


def with_like_servers(queue: Queue) -> Queue:
    """Plain servers in place of `server_rates` that are all the same."""
    if queue.server_rates is None or len(set(queue.server_rates)) > 1:
        return queue
    return replace(queue, service=Exponential(queue.server_rates[0]), server_rates=None, server_choice=None)


def _with_shortest_balking(queue: Queue, servers: int) -> Queue:
    """Certain balking is a capacity. Entries that nobody meets, or that repeat the last, say nothing."""
    if 1 in queue.balking and (queue.capacity is None or queue.capacity > servers + queue.balking.index(1)):
        queue = replace(queue, capacity=servers + queue.balking.index(1))
    most = queue.most_present
    chances = list(queue.balking if most is None else queue.balking[: max(0, most - servers)])
    while len(chances) > 1 and chances[-1] == chances[-2]:
        chances.pop()
    return replace(queue, balking=tuple(chances) if any(chances) else ())
