"""The ordered table of methods. The first row that covers a model, and can afford it, answers."""

from dataclasses import replace
from enum import StrEnum

from sojourn.domain.distributions import Exponential
from sojourn.domain.errors import NeedsSimulationError, SojournError, TooLargeError
from sojourn.domain.measures import Note, Question, Solution
from sojourn.domain.network import Network
from sojourn.domain.queue import Discipline, Queue
from sojourn.domain.stability import is_stable, require_stable
from sojourn.solvers import uniformisation
from sojourn.solvers.birth_death import BIRTH_DEATH
from sojourn.solvers.classes import are_alike, merged, told_apart
from sojourn.solvers.method import Method
from sojourn.solvers.simplify import simplified

METHODS: tuple[Method, ...] = (BIRTH_DEATH,)

_OUT_OF_ORDER = Note(
    "waits_need_simulation",
    "The order of service leaves the count and the mean wait as they are under FIFO, but not the spread of "
    "waits, so the measures that need it are null. /v1/simulations estimates them.",
)


class Algorithm(StrEnum):
    """`auto` picks the method. `recurrence` is Zhernovyi and Kopytko's, for a closed two-phase system."""

    AUTO = "auto"
    RECURRENCE = "recurrence"


def solve(model: Queue | Network, question: Question, method: Algorithm = Algorithm.AUTO) -> Solution:
    """The steady state, or a refusal that says why there is none to give."""
    if isinstance(model, Network):
        raise NeedsSimulationError(
            "No method covers this model. Send it to /v1/simulations.", at=("network",)
        )
    require_stable(model)
    queue = simplified(model)
    solved, asked = _reduced(queue, question)
    solution = _first_answer(solved, asked, METHODS)
    if solved is model:
        return solution
    if _keeps_only_means(queue):
        solution = _without_spread(queue, question, solution)
    classes = told_apart(queue, solution.measures) if are_alike(queue) else solution.classes
    return replace(solution, kendall=model.kendall, classes=classes)


def cost(model: Queue | Network, question: Question, method: Algorithm = Algorithm.AUTO) -> float:
    """Roughly the nanoseconds that `solve` takes. A quick refusal costs 0."""
    if isinstance(model, Network) or not is_stable(model):
        return 0.0
    queue, question = _reduced(simplified(model), question)
    return sum(row.cost(queue, question) for row in METHODS if row.accepts(queue))


def warm_up() -> None:
    """Load or compile every kernel, so that no request has to."""
    uniformisation.warm_up()
    for patience in (None, Exponential(1.0)):
        queue = Queue(arrival=Exponential(1.0), service=Exponential(2.0), patience=patience)
        solve(queue, Question(1.0, (50.0,)))


def _reduced(queue: Queue, question: Question) -> tuple[Queue, Question]:
    """What the rows are asked: classes that wait alike as one, and FIFO where it has the same means."""
    only_means = _keeps_only_means(queue)
    if are_alike(queue):
        queue = merged(queue)
    if only_means:
        return replace(queue, discipline=Discipline.FIFO), Question(max_states=question.max_states)
    return queue, question


def _keeps_only_means(queue: Queue) -> bool:
    """Under LIFO and SIRO the count moves as under FIFO, if those who wait differ in nothing that matters."""
    if queue.discipline not in (Discipline.LIFO, Discipline.SIRO):
        return False
    if queue.classes:
        return are_alike(queue) and isinstance(queue.classes[0].patience, Exponential | None)
    return isinstance(queue.patience, Exponential | None)


def _without_spread(queue: Queue, question: Question, solution: Solution) -> Solution:
    """Who gives up depends on the order, so the mean wait of the others does too."""
    impatient = any(each.patience is not None for each in (queue, *queue.classes))
    if impatient:
        solution = replace(solution, measures=replace(solution.measures, mean_wait_served=None))
    if impatient or question.percentiles or question.answer_within is not None:
        solution = replace(solution, notes=(*solution.notes, _OUT_OF_ORDER))
    return solution


def _first_answer(queue: Queue, question: Question, rows: tuple[Method, ...]) -> Solution:
    refusal: SojournError | None = None
    for row in rows:
        if row.accepts(queue):
            try:
                return row.solve(queue, question)
            except (TooLargeError, NeedsSimulationError) as error:
                refusal = refusal or error
    raise refusal or NeedsSimulationError("No method covers this model. Send it to /v1/simulations.")
