"""The row of the table for queues that are chains of levels and phases."""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

import numpy as np

from sojourn.domain.distributions import Erlang, Exponential
from sojourn.domain.errors import TooLargeError
from sojourn.domain.measures import Question, Solution
from sojourn.domain.queue import Queue
from sojourn.solvers.levels.blocks import times_until
from sojourn.solvers.levels.equilibrium import Equilibrium, Strategy
from sojourn.solvers.levels.reach import Reach
from sojourn.solvers.levels.servers import UnlikeServers
from sojourn.solvers.levels.size import has_levels
from sojourn.solvers.levels.waiting import WAITING_WORK, TaggedCustomer
from sojourn.solvers.method import Method
from sojourn.solvers.percentiles import PERCENTILES_TOO_COSTLY

Result = TypeVar("Result")

_LEAST_COST = 2e6
"""How far a chain reaches and how long its waits are is known only afterwards, so none counts as quick."""


@np.errstate(all="ignore")  # An overflow fails the self-check.
def solve_levels(queue: Queue, question: Question) -> Solution:
    equilibrium = Equilibrium.of(queue)
    state = equilibrium.steady_state()
    solution = Solution(
        kendall=queue.kendall,
        method=equilibrium.method,
        exact=True,
        measures=state.measures(queue),
        number_in_system=equilibrium.number_in_system(state, question.max_states),
    )
    if isinstance(equilibrium.chain.servers, UnlikeServers):
        solution = _with_each_server(solution, equilibrium, equilibrium.chain.servers)
    if queue.patience is not None or question.asks_for_waits:
        solution = _with_waits(solution, queue, TaggedCustomer(equilibrium), question)
    return solution


def warm_up() -> None:
    """Compile the kernels, or load them from the disk."""
    queue = Queue(arrival=Exponential(1.0), service=Erlang(2, 1.0), capacity=2, patience=Exponential(1.0))
    solve_levels(queue, Question())
    times_until(np.zeros((1, 1)), np.ones(1))


def _with_each_server(solution: Solution, equilibrium: Equilibrium, servers: UnlikeServers) -> Solution:
    chances = equilibrium.chain.by_servers(equilibrium.chances)
    return replace(
        solution,
        measures=replace(solution.measures, mean_sojourn_from_empty=servers.mean_first_service),
        per_server=servers.each(chances),
        busy_patterns=servers.patterns(chances),
    )


def _with_waits(solution: Solution, queue: Queue, customer: TaggedCustomer, question: Question) -> Solution:
    """Each part is null if the work that is left does not reach. The cheapest comes first."""
    within, percents, refusals = question.answer_within, question.percentiles, []

    def if_affordable(work: Callable[[], Result]) -> Result | None:
        try:
            return work()
        except TooLargeError as refusal:
            refusals.append(refusal)
            return None

    served = if_affordable(customer.mean_wait_served) if queue.patience else solution.measures.mean_wait
    level = None if within is None else if_affordable(lambda: customer.service_level(within))
    waits = if_affordable(lambda: customer.wait.percentiles(percents)) if percents else None
    sojourns = if_affordable(lambda: customer.sojourn.percentiles(percents)) if percents else None
    return replace(
        solution,
        measures=replace(solution.measures, mean_wait_served=served, service_level=level),
        wait_percentiles=waits,
        sojourn_percentiles=sojourns,
        notes=(PERCENTILES_TOO_COSTLY,) if refusals else (),
    )


def _cost(queue: Queue, question: Question) -> float:
    try:
        work = Strategy.of(Reach.guess(queue)).work
    except TooLargeError:
        return _LEAST_COST
    return _LEAST_COST + work + (min(10 * work, WAITING_WORK) if question.asks_for_waits else 0)


LEVELS = Method(
    reads=frozenset(
        {"arrival", "service", "server_rates", "server_choice", "servers"}
        | {"capacity", "population", "patience", "balking"}
    ),
    covers=has_levels,
    cost=_cost,
    solve=solve_levels,
)
