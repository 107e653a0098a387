"""What is asked about a queue, and what is answered. `schemas.measures` gives each name's meaning."""

from dataclasses import dataclass

import numpy as np

from sojourn.domain.arrays import Floats

NEGLIGIBLE_TAIL = 1e-12
"""An unbounded distribution is listed until what is left of it is under this."""
MOST_PATTERN_SERVERS = 10
"""Busy patterns are given for up to this many unlike servers."""


@dataclass(frozen=True)
class Question:
    """What to give beside the means. The default asks for no waiting-time distribution."""

    answer_within: float | None = None
    percentiles: tuple[float, ...] = ()
    max_states: int = 1000

    @property
    def asks_for_waits(self) -> bool:
        """Whether it needs the distribution of waits, and not only their mean."""
        return bool(self.percentiles) or self.answer_within is not None

    @property
    def notes(self) -> "tuple[Note, ...]":
        """On percents that look like shares. They are valid, but seldom what was meant."""
        if not 0.5 <= (highest := max(self.percentiles, default=0)) < 1:
            return ()
        detail = f"Percents run from 0 to 100, so {highest:g} is near the shortest time of all."
        return (Note("percent_below_one", f"{detail} Did you mean {100 * highest:g}?"),)


@dataclass(frozen=True, kw_only=True)
class Measures:
    """None wherever a measure does not apply, or the method cannot give it."""

    mean_in_system: float | None = None
    mean_in_queue: float | None = None
    mean_wait: float | None = None
    mean_sojourn: float | None = None
    mean_wait_served: float | None = None
    mean_busy_servers: float | None = None
    mean_idle_servers: float | None = None
    utilization: float | None = None
    admitted_rate: float | None = None
    throughput: float | None = None
    empty_probability: float | None = None
    blocking_probability: float | None = None
    wait_probability: float | None = None
    abandonment_probability: float | None = None
    mean_sojourn_from_empty: float | None = None
    service_level: float | None = None


SHARES = frozenset(
    ("utilization", "service_level", *(name for name in vars(Measures()) if name.endswith("_probability")))
)
"""The measures that run from 0 to 1."""


@dataclass(frozen=True)
class Note:
    """Something that the reader should know before trusting an answer."""

    code: str
    detail: str


@dataclass(frozen=True)
class Percentile:
    percent: float
    value: float


@dataclass(frozen=True)
class CountDistribution:
    """The chances of `first`, `first + 1`, … and the chance of every other count."""

    first: int
    probabilities: list[float]
    remainder: float

    @classmethod
    def of(
        cls, probabilities: Floats, max_states: int, *, beyond: float | None = None, least: int = 0
    ) -> "CountDistribution":
        """The chances of `least`, `least + 1`, … whole, or their likeliest run of `max_states`.

        `beyond` is the chance of a count past the array, and None if the count is bounded. An
        unbounded count is listed only until its tail is negligible.
        """
        end, first, left_out = len(probabilities), 0, beyond or 0.0
        if beyond is not None:
            tails = probabilities[:0:-1].cumsum()
            if dropped := int(tails.searchsorted(NEGLIGIBLE_TAIL - beyond)):
                end, left_out = end - dropped, beyond + float(tails[dropped - 1])
        if end > max_states:
            first = _likeliest_run(probabilities[:end], max_states)
            left_out += float(probabilities[:first].sum() + probabilities[first + max_states : end].sum())
            end = first + max_states
        return cls(least + first, np.minimum(probabilities[first:end], 1.0).tolist(), min(left_out, 1.0))


@dataclass(frozen=True)
class ServerMeasures:
    rate: float
    utilization: float
    throughput: float | None


@dataclass(frozen=True)
class ClassMeasures:
    name: str
    measures: Measures


@dataclass(frozen=True)
class StationMeasures:
    name: str
    visits: float
    measures: Measures


@dataclass(frozen=True, kw_only=True)
class Solution:
    """The steady state of a queue or a network."""

    kendall: str | None
    method: str
    exact: bool
    measures: Measures
    number_in_system: CountDistribution | None = None
    wait_percentiles: list[Percentile] | None = None
    sojourn_percentiles: list[Percentile] | None = None
    per_server: list[ServerMeasures] | None = None
    busy_patterns: dict[str, float] | None = None
    classes: list[ClassMeasures] | None = None
    stations: list[StationMeasures] | None = None
    bottleneck: str | None = None
    notes: tuple[Note, ...] = ()


def _likeliest_run(probabilities: Floats, length: int) -> int:
    """Where the run that leaves the least out begins. Both tails are summed from their small ends."""
    before = np.concatenate(([0.0], np.cumsum(probabilities[:-length])))
    after = np.concatenate((np.cumsum(probabilities[: length - 1 : -1])[::-1], [0.0]))
    left_out = before + after
    best = np.flatnonzero(left_out <= left_out.min() * (1 + 1e-9))
    # Runs tie where the distribution is flat, or where both tails underflow.
    return int(best[len(best) // 2] if left_out.min() == 0 and best[0] > 0 else best[0])
