"""Solves the queue at each value that a search asks about: once only, and within a bound on the work."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

from sojourn.domain.errors import NeedsSimulationError, SojournError, TooLargeError
from sojourn.domain.measures import Question, Solution
from sojourn.domain.queue import Queue
from sojourn.limits import LIMITS
from sojourn.planning.optimize.goal import COST, Goal
from sojourn.solvers import cost, solve

Value = TypeVar("Value", float, tuple[float, ...])

TIE = 1e-12
"""Figures that differ by less than this share differ only by rounding."""
_SECONDS = 1.5e-9 * LIMITS.max_solve_operations
"""The processor time of a search. A solver's own estimate is only a ceiling, and would refuse too soon."""
_CHEAP_SECONDS = 0.1


@dataclass(frozen=True, eq=False)
class Trial(Generic[Value]):
    """The queue at one value. Where it cannot be judged, `refusal` says why, and its figures are infinite."""

    value: Value
    levels: tuple[float, ...]
    """The measure of each target, negated where more is better."""
    misses: tuple[float, ...]
    objective: float = math.inf
    solution: Solution | None = None
    cost: float | None = None
    refusal: SojournError | None = None

    @property
    def worst_miss(self) -> float:
        return math.inf if self.refusal else max(self.misses, default=0.0)

    @property
    def is_feasible(self) -> bool:
        return self.worst_miss <= 0


class Trials(Generic[Value]):
    """`slack` is the miss to forgive: a whole number cannot be moved by a hair to get past rounding."""

    def __init__(
        self, queue_at: Callable[[Value], Queue], goal: Goal, answer_within: float | None, slack: float = 0.0
    ) -> None:
        self._queue_at: Callable[[Value], Queue] = queue_at
        self.goal, self._slack = goal, slack
        self._question = Question(answer_within, goal.percents, max_states=1)
        self._deadline = time.thread_time() + _SECONDS
        self.made: dict[Value, Trial[Value]] = {}

    @property
    def has_time(self) -> bool:
        return time.thread_time() < self._deadline

    @property
    def is_half_spent(self) -> bool:
        return time.thread_time() > self._deadline - _SECONDS / 2

    def is_cheap(self, value: Value) -> bool:
        """Whether it is worth solving on the off chance."""
        try:
            return self._seconds(self._queue_at(value)) <= _CHEAP_SECONDS
        except SojournError:
            return False

    def at(self, value: Value) -> Trial[Value]:
        if value not in self.made:
            if not self.has_time:
                raise TooLargeError(
                    f"The search was still open after {len(self.made)} solves, which is all the work that "
                    "a request may take. Make the model smaller, or narrow `min_value` and `max_value`.",
                    at=("queue",),
                )
            try:
                self.made[value] = self._judge(value)
            except SojournError as refusal:
                unknown = (math.inf,) * len(self.goal.targets)
                self.made[value] = Trial(value, unknown, unknown, refusal=refusal.with_traceback(None))
        return self.made[value]

    def _judge(self, value: Value) -> Trial[Value]:
        goal, queue = self.goal, self._queue_at(value)
        if self._seconds(queue) > (self._deadline - time.thread_time()) / 2:
            raise TooLargeError(
                "Solving this queue at many values takes more work than a request may. Make it smaller, or "
                "try values one by one with /v1/solve.",
                at=("queue",),
            )
        solution = solve(queue, self._question)
        levels, misses = [], []
        for target in goal.targets:
            level = _known(
                target.read(solution), target.subject, solution, "targets", target.position, "measure"
            )
            levels.append(level if target.is_ceiling else -level)
            misses.append(target.miss(level, queue) - (0.0 if target.is_absolute else self._slack))
        price, objective = goal.costs.of(queue, solution.measures) if goal.costs else None, 0.0
        if goal.minimize is not None:
            figure = price if goal.minimize == COST else getattr(solution.measures, goal.minimize)
            objective = _known(figure, f"`{goal.minimize}`", solution, "minimize")
        return Trial(value, tuple(levels), tuple(misses), objective, solution, price)

    def _seconds(self, queue: Queue) -> float:
        """Past the limit on one solve, an approximation answers at once, or nothing does."""
        work = cost(queue, self._question)
        return 1e-9 * work if work <= LIMITS.max_solve_operations else 0.0


def is_below(figure: float, other: float, tie: float = TIE) -> bool:
    """Whether it is less by more than rounding."""
    return figure < other - tie * abs(figure)


def _known(figure: float | None, subject: str, solution: Solution, *at: str | int) -> float:
    if figure is None:
        raise NeedsSimulationError(
            f"The method for this model, `{solution.method}`, does not give {subject}. "
            "Choose a measure that /v1/solve gives for it, or compare values with /v1/simulations.",
            at=at,
        )
    return figure
