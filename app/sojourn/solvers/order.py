"""LIFO and SIRO: when they keep FIFO's means, and what they never keep."""

from dataclasses import replace

from sojourn.domain.distributions import Exponential
from sojourn.domain.measures import Note, Question, Solution
from sojourn.domain.queue import Discipline, Queue

_NOTE = Note(
    "waits_need_simulation",
    "This order of service has FIFO's counts and mean wait, but not its spread of waits, so the measures "
    "that need the spread are null. /v1/simulations estimates them.",
)


def has_fifo_means(queue: Queue) -> bool:
    """Whether it is LIFO or SIRO, and the count moves as under FIFO.

    That holds while those who wait are interchangeable: of one class, and with a patience that has no memory.
    """
    return (
        queue.discipline in (Discipline.LIFO, Discipline.SIRO)
        and not queue.classes
        and isinstance(queue.patience, Exponential | None)
    )


def as_fifo(queue: Queue, question: Question) -> tuple[Queue, Question]:
    """The FIFO queue with the same means, and a question that asks for no more than those."""
    return replace(queue, discipline=Discipline.FIFO), Question(max_states=question.max_states)


def from_fifo(queue: Queue, question: Question, fifo: Solution) -> Solution:
    """Its answer, from that of `as_fifo`. Who gives up depends on the order, and so does the others' wait."""
    if queue.patience is not None:
        fifo = replace(fifo, measures=replace(fifo.measures, mean_wait_served=None))
    elif not question.asks_for_waits:
        return fifo
    return replace(fifo, notes=(*(note for note in fifo.notes if note.code != _NOTE.code), _NOTE))
