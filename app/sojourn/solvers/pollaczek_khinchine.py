"""M/G/1: Poisson arrivals, one server, and any service time."""

from sojourn.domain.distributions import Exponential
from sojourn.domain.measures import Question, Solution
from sojourn.domain.queue import Queue
from sojourn.solvers.little import measures_from_wait
from sojourn.solvers.method import Method
from sojourn.solvers.percentiles import only_means


def _solve(queue: Queue, question: Question) -> Solution:
    """An arrival waits for the work that it finds: the rest of a service, and that of those in line."""
    assert queue.service is not None
    rate, load = queue.arrival_rate, queue.arrival_rate * queue.service.mean
    wait = rate * queue.service.second_moment / (2 * (1 - load))
    return Solution(
        kendall=queue.kendall,
        method="pollaczek_khinchine",
        exact=True,
        measures=measures_from_wait(rate, queue.service.mean, 1, wait, load),
        notes=only_means(question),
    )


POLLACZEK_KHINCHINE = Method(
    reads=frozenset({"arrival", "service"}),
    covers=lambda queue: isinstance(queue.arrival, Exponential) and queue.service is not None,
    cost=lambda queue, question: 0.0,
    solve=_solve,
)
