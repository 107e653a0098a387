"""The ordered table of methods. The first row that covers a model, and can afford it, answers."""

from enum import StrEnum

from sojourn.domain.errors import NeedsSimulationError
from sojourn.domain.measures import Question, Solution
from sojourn.domain.network import Network
from sojourn.domain.queue import Queue
from sojourn.domain.stability import require_stable
from sojourn.solvers.method import Method

METHODS: tuple[Method, ...] = ()


class Algorithm(StrEnum):
    """`auto` picks the method. `recurrence` is Zhernovyi and Kopytko's, for a closed two-phase system."""

    AUTO = "auto"
    RECURRENCE = "recurrence"


def solve(model: Queue | Network, question: Question, method: Algorithm = Algorithm.AUTO) -> Solution:
    """The steady state, or a refusal that says why there is none to give."""
    if isinstance(model, Queue):
        require_stable(model)
        for row in METHODS:
            if row.accepts(model):
                return row.solve(model, question)
    raise NeedsSimulationError("No method covers this model. Send it to /v1/simulations.", at=("queue",))


def cost(model: Queue | Network, question: Question, method: Algorithm = Algorithm.AUTO) -> float:
    """Roughly the nanoseconds that `solve` takes. A quick refusal costs 0."""
    if isinstance(model, Queue):
        for row in METHODS:
            if row.accepts(model):
                return row.cost(model, question)
    return 0.0


def warm_up() -> None:
    """Load or compile every kernel, so that no request has to."""
