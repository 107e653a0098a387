"""What a solver declares, so that the table can pick it."""

from collections.abc import Callable
from dataclasses import dataclass

from sojourn.domain.errors import TooLargeError
from sojourn.domain.measures import Question, Solution
from sojourn.domain.queue import Queue
from sojourn.limits import LIMITS


@dataclass(frozen=True, kw_only=True)
class Method:
    """One row of the table. It is given stable queues in their simplest form, and never LIFO or SIRO."""

    reads: frozenset[str]
    """The fields of `Queue` that it honours. It is never offered a queue that uses another."""
    covers: Callable[[Queue], bool]
    """Whether the values of those fields suit it, whatever the size."""
    cost: Callable[[Queue, Question], float]
    """Arithmetic steps, each about a nanosecond. It is quick, allocates nothing, and may be infinite."""
    solve: Callable[[Queue, Question], Solution]
    """Raises `TooLargeError` before it allocates too much, and the table then tries its next row."""
    exact: bool = True

    def accepts(self, queue: Queue) -> bool:
        return queue.fields_in_use <= self.reads and self.covers(queue)


def require_affordable(states: float = 0, operations: float = 0) -> None:
    """Refuse a model that is past the limit on memory or on work."""
    for size, limit, unit in (
        (states, LIMITS.max_chain_states, "states"),
        (operations, LIMITS.max_solve_operations, "arithmetic steps"),
    ):
        if size > limit:
            amount = f"about {size:.2g}" if size < 1e300 else "over 1e300"
            raise TooLargeError(
                f"An exact answer takes {amount} {unit}, and the limit is {limit:.2g}. "
                "Make the model smaller, or send it to /v1/simulations.",
                at=("queue",),
            )
