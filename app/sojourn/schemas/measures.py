"""The measures, with the same names and meanings in every answer."""

from typing import Generic, TypeVar

from sojourn.schemas.base import Answer

Value = TypeVar("Value")


class MeasureSet(Answer, Generic[Value]):
    """Each measure, as a plain number or as an estimate."""

    mean_in_system: Value | None = None
    """L: the customers present, averaged over time."""
    mean_in_queue: Value | None = None
    """Lq: the customers waiting, averaged over time."""
    mean_wait: Value | None = None
    """Wq: the time not in service, over admitted customers. One who gives up counts with its wait."""
    mean_sojourn: Value | None = None
    """W: the time from arriving to leaving, over admitted customers."""
    mean_wait_served: Value | None = None
    """Wq over those who are served: a call centre's average speed of answer."""
    mean_busy_servers: Value | None = None
    """The servers that are busy, averaged over time."""
    mean_idle_servers: Value | None = None
    """The servers that are on duty and free, averaged over time."""
    utilization: Value | None = None
    """Busy time over time on duty. A server that finishes a service past its shift is on duty until then."""
    admitted_rate: Value | None = None
    """Arrivals per unit of time that are neither blocked nor balk."""
    throughput: Value | None = None
    """Completed services per unit of time."""
    empty_probability: Value | None = None
    """p0: the share of time with nobody present."""
    blocking_probability: Value | None = None
    """The share of arrivals that are blocked or balk."""
    wait_probability: Value | None = None
    """The share of admitted customers who have to wait."""
    abandonment_probability: Value | None = None
    """The share of admitted customers who give up waiting."""
    mean_sojourn_from_empty: Value | None = None
    """With `server_rates`: W of those who find the system empty."""
    service_level: Value | None = None
    """The share of all arrivals whose service starts within the request's `answer_within`."""


class Measures(MeasureSet[float]):
    """A measure is null where it does not apply, or where the method cannot give it."""


class Note(Answer):
    """Something to know before trusting the answer."""

    code: str
    """A stable name for the kind of note. Later releases may add more."""
    detail: str
    """The note in words."""


class Percentile(Answer):
    """A time that a given share of admitted customers do not exceed. Zero waits count."""

    percent: float
    """The share, from 0 to 100."""
    value: float
    """The time."""


class CountDistribution(Answer):
    """The distribution of a count, whole or in its likeliest run."""

    first: int
    """The count that `probabilities` begins with."""
    probabilities: list[float]
    """Entry i is the chance of the count `first + i`."""
    remainder: float
    """The probability that is left out."""
