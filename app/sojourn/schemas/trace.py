"""What became of the customers of a simulation or a replay: in numbers, and one by one."""

from typing import Annotated

from pydantic import Field

from sojourn.schemas.base import WHOLE, Answer

MOST_TRACED = 100_000

Seed = Annotated[int, Field(strict=True, ge=0, lt=2**53), WHOLE]
TraceLength = Annotated[int, Field(strict=True, ge=0, le=MOST_TRACED), WHOLE]


class Counts(Answer):
    """The measured customers, by what became of them. `arrived` is the sum of the rest."""

    arrived: int
    """All who came."""
    served: int
    """Those whose service ended."""
    blocked: int
    """Those who found no room, or balked."""
    abandoned: int
    """Those who gave up waiting."""
    unfinished: int
    """Those still present when the time was up. They are followed to their end for the other measures."""


class TracedCustomer(Answer):
    """One customer. In a network, its whole way from entry to exit, or one cycle."""

    arrival: float
    """When it came."""
    start: float | None
    """When its service first began. Null if it never did."""
    end: float
    """When it left. A blocked customer leaves as it comes."""
    wait: float
    """Its time in line, interruptions included."""
    service: float | None
    """The service that it needed, given or not. Null if that would have depended on the server."""
    server: int | None
    """The server that finished its service, counted from 0. Null if none did, and in a network."""
    outcome: str
    """`served`, `blocked` or `abandoned`. Later releases may add more."""
    class_name: str | None = None
    """With `classes`: the name of its class."""
