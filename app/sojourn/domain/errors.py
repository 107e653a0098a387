"""Every way in which Sojourn declines to answer. `schemas.problem` maps them to HTTP."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

Location = tuple[str | int, ...]


@dataclass(frozen=True)
class Fault:
    """One thing to mend, and the steps that lead to its field."""

    at: Location
    detail: str


class SojournError(ValueError):
    """A refusal, in words that say what is wrong and what to do.

    `at` leads to the field: from the model being validated when raised in a schema's validator, and
    from the root of the request otherwise. `facts` become members of the problem document.
    """

    code: ClassVar[str]

    def __init__(self, detail: str, *, at: Location = (), faults: Sequence[Fault] = (), **facts: Any) -> None:
        super().__init__(detail)
        self.detail = detail
        self.faults = tuple(faults) or (Fault(at, detail),)
        self.facts = facts


class InvalidRequestError(SojournError):
    """A field is missing, malformed, or at odds with another."""

    code = "invalid_request"


class UnstableQueueError(SojournError):
    """A steady state is asked of a line that grows without end. Facts: `load`, `min_servers`."""

    code = "unstable_queue"


class NeedsSimulationError(SojournError):
    """No exact method or approximation covers the model, or none can vouch for its digits."""

    code = "needs_simulation"


class InfeasibleError(SojournError):
    """No value meets the targets. Fact: `best`."""

    code = "infeasible"


class UnreadableFileError(SojournError):
    """A file cannot be read without a guess that would change the answer. Fact: `headers`."""

    code = "unreadable_file"


class DeadlockError(SojournError):
    """Stations of a simulated network wait for each other for ever. Fact: `stations`."""

    code = "deadlock"


class TooLargeError(SojournError):
    """A model, or the work that it asks for, is past a limit."""

    code = "too_large"


class BodyTooLargeError(TooLargeError):
    """The request itself is past a limit."""


class UnauthorizedError(SojournError):
    """The API key is missing or unknown."""

    code = "unauthorized"


class NotFoundError(SojournError):
    """There is no such job or path."""

    code = "not_found"


class ConflictError(SojournError):
    """The request does not fit the state of a job."""

    code = "conflict"


class TooManyJobsError(SojournError):
    """The caller has as much work waiting as it may."""

    code = "too_many_jobs"


class UnavailableError(SojournError):
    """The service cannot do this now, and may be able to later."""

    code = "unavailable"
