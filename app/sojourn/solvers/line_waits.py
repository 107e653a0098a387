"""Waits and sojourns in a FIFO line in front of like exponential servers."""

import math
from dataclasses import dataclass

from sojourn.domain.arrays import Floats
from sojourn.domain.measures import Note, Percentile, Question
from sojourn.solvers.kernels import line
from sojourn.solvers.kernels.line import FINISHED, GAVE_UP, SERVING, STARTED, WAITING
from sojourn.solvers.percentiles import percentiles_of
from sojourn.solvers.steady_state import require_equal

_EVALUATIONS_PER_PERCENT = 40


@dataclass(frozen=True)
class Waits:
    """What a question asks about the distribution of waits."""

    in_time: float | None = None
    """The share of admitted customers whose service starts within `answer_within`."""
    wait_percentiles: list[Percentile] | None = None
    sojourn_percentiles: list[Percentile] | None = None
    notes: tuple[Note, ...] = ()


def exponential_waits(
    question: Question, prompt: float, delayed: float, wait_rate: float, service_rate: float
) -> Waits:
    """Where the share `delayed` wait for an exponential time, and the share `prompt` not at all."""
    waits, sojourns = [], []
    for percent in question.percentiles:
        within, beyond = percent / 100, (100 - percent) / 100
        excess = within - prompt if percent < 50 else delayed - beyond
        waits.append(Percentile(percent, math.log1p(excess / beyond) / wait_rate if excess > 0 else 0.0))
        sojourn = line.sojourn_percentile(percent, prompt, delayed, wait_rate, service_rate)
        sojourns.append(Percentile(percent, sojourn))
    limit = question.answer_within
    in_time = None if limit is None else prompt - delayed * math.expm1(-wait_rate * limit)
    return Waits(in_time, waits or None, sojourns or None)


def line_waits(
    question: Question,
    prompt: float,
    joining: Floats,
    servers: int,
    service_rate: float,
    abandonment_rate: float,
) -> Waits:
    """Where the share `joining[j]` find j waiting, and the share `prompt` find a free server."""
    rows, lift = line.fates(joining, servers, service_rate, abandonment_rate)

    def fates_at(time: float) -> list[float]:
        shares: list[float] = line.fates_at(
            time, rows, lift, servers, service_rate, abandonment_rate
        ).tolist()
        accounted = prompt + shares[WAITING] + shares[GAVE_UP] + shares[STARTED]
        require_equal("every customer waits, gives up or starts", accounted, 1.0)
        return shares

    def wait(time: float) -> tuple[float, float]:
        shares = fates_at(time)
        return prompt + shares[STARTED] + shares[GAVE_UP], shares[WAITING]

    def sojourn(time: float) -> tuple[float, float]:
        shares = fates_at(time)
        return (
            shares[FINISHED] + shares[GAVE_UP] - prompt * math.expm1(-service_rate * time),
            shares[WAITING] + shares[SERVING] + prompt * math.exp(-service_rate * time),
        )

    gaps = int(joining.argmax()) + 1
    typical = gaps / (servers * service_rate + gaps * abandonment_rate)
    limit, percents = question.answer_within, question.percentiles
    return Waits(
        None if limit is None else prompt + fates_at(limit)[STARTED],
        percentiles_of(wait, percents, typical) or None,
        percentiles_of(sojourn, percents, typical + 1 / service_rate) or None,
    )


def line_waits_cost(question: Question, longest: int, drain: float, abandonment_rate: float) -> float:
    """The steps of `line_waits`: each time that it tries sums the ticks that are likely by then."""
    spread = math.sqrt(longest * (1 + longest * abandonment_rate / (drain + abandonment_rate)))
    times = 1 + _EVALUATIONS_PER_PERCENT * len(question.percentiles)
    return 60 * longest + times * (3000 + 8 * min(80 * spread, longest + 10 * spread))
