"""Whether a log bears out what the formulas assume: steady Poisson arrivals and exponential service.

Each check is blind to what the others look for, as far as it can be, so that a failure names its cause.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from sojourn.domain.arrays import Floats, Ints, lengths_of, runs_of
from sojourn.planning.fitting.rounding import on_grid, parts_of_a_step
from sojourn.planning.logs import statistics
from sojourn.planning.logs.gaps import Gaps

LEVEL = 0.01
_FEWEST = 10
"""Fewer times than this are not tested."""
_STRETCH = 100
"""Arrivals are tested in stretches of about this many gaps, within which a slow trend is no change."""
_MOST_TESTED, _RUN = 150_000, 200
"""Of more times than this, evenly spaced runs are tested."""
_ORDER_SEED, _TIE_SEED = 2, 3
_WHOLE = np.zeros(1, dtype=np.int64)
"""One stretch that holds everything."""


@dataclass(frozen=True)
class Check:
    """`passed` and `p_value` are None where the log is too small to tell."""

    name: str
    passed: bool | None
    p_value: float | None
    detail: str


@dataclass(frozen=True)
class Checks:
    stationary_arrivals: Check
    poisson_arrivals: Check
    independent_arrivals: Check
    exponential_service: Check
    independent_service: Check

    @classmethod
    def of(cls, gaps: Gaps, starts: Floats, services: Floats, service_step: float) -> "Checks":
        """`starts` are on a clock on which no two sessions overlap. `services` were rounded to the step."""
        gaps, served = _thinned(gaps), _order(starts, gaps.step)[_tested(len(starts))]
        enough = len(gaps.spread_out) >= _FEWEST and gaps.spread_out.any()
        scores = _ranks(gaps.spread_out) if enough else None
        services = on_grid(services[served], service_step)
        return cls(
            _stationary_arrivals(gaps, scores),
            _poisson_arrivals(gaps) if enough else _untested("poisson_arrivals"),
            _independent_arrivals(gaps, scores),
            _exponential_service(services, service_step),
            _independent_service(services, service_step),
        )

    def listed(self) -> list[Check]:
        return list(vars(self).values())


def _stationary_arrivals(gaps: Gaps, scores: Floats | None) -> Check:
    """Looks for a change in the gaps over the whole log, and for one that every session repeats."""
    if scores is None:
        return _untested("stationary_arrivals")
    p_values = statistics.level_p_values(scores, _WHOLE)
    if len(gaps.firsts) > 1:
        p_values += statistics.level_p_values(scores, gaps.firsts)
    return _verdict(
        "stationary_arrivals",
        statistics.least_of(p_values),
        "Nothing shows that the rate of arrivals changes over the log.",
        "The rate of arrivals changes over the log, so a formula that uses the average rate understates "
        "the waits at busy times: trust the replay, or staff each of `intervals` by itself.",
    )


def _poisson_arrivals(gaps: Gaps) -> Check:
    stretches = _stretches(gaps)
    p_value = statistics.exponential_p_value(gaps.spread_out, stretches)
    return _verdict(
        "poisson_arrivals",
        p_value,
        f"Over stretches of about {_STRETCH} arrivals, nothing shows that they are other than random.",
        "Arrivals are more evenly spaced than random ones, so Erlang C and the other formulas for Poisson "
        "arrivals are likely to overstate the waits."
        if _scv(gaps.spread_out) < 1
        else "Arrivals are more bunched than random ones, so Erlang C and the other formulas for Poisson "
        "arrivals are likely to understate the waits.",
    )


def _independent_arrivals(gaps: Gaps, scores: Floats | None) -> Check:
    if scores is None:
        return _untested("independent_arrivals")
    # Spreading arrivals over their steps mends Poisson ones, and adds to the rounding of regular ones.
    allowance = _rounding_correlation(gaps.spread_out, gaps.step) * max(1 - _scv(gaps.spread_out), 0.0)
    correlation, p_value = statistics.serial_correlation(scores, _stretches(gaps), allowance) or (0.0, None)
    return _verdict(
        "independent_arrivals",
        p_value,
        "Nothing shows that one gap between arrivals depends on the last.",
        "Short gaps follow short gaps, so arrivals come in bursts, and the waits are likely to be longer "
        "than any model with independent gaps says."
        if correlation > 0
        else "Long gaps follow short ones, as with appointments or pairs, so a model with independent gaps "
        "may misjudge the waits.",
    )


def _exponential_service(services: Floats, step: float) -> Check:
    if len(services) < _FEWEST or not services.any():
        return _untested("exponential_service")
    scv = _scv(services)
    how, so = ("less", "overstate") if scv < 1 else ("more", "understate")
    return _verdict(
        "exponential_service",
        statistics.exponential_p_value(_unrounded(services, step) if scv > 1e-12 else services, _WHOLE),
        "Nothing shows that service times are other than exponential.",
        f"Service times are not exponential, and vary {how} (their standard deviation is "
        f"{math.sqrt(scv):.3g} times their mean, not 1), so Erlang C is likely to {so} the waits.",
    )


def _independent_service(services: Floats, step: float) -> Check:
    if len(services) < _FEWEST:
        return _untested("independent_service")
    allowance = _rounding_correlation(services, step)
    found = statistics.serial_correlation(_ranks(services), _WHOLE, allowance)
    correlation, p_value = found if found and _scv(services) > 1e-12 else (0.0, 1.0)
    return _verdict(
        "independent_service",
        p_value,
        "Nothing shows that one service time depends on the last.",
        "Long services follow long ones, so work piles up, and the waits are likely to be longer than any "
        "of `models` says."
        if correlation > 0
        else "Long services follow short ones, so work evens out, and the waits are likely to be shorter "
        "than `models` says.",
    )


def _verdict(name: str, p_value: float | None, if_passed: str, if_failed: str) -> Check:
    if p_value is None:
        return _untested(name)
    return Check(name, p_value >= LEVEL, p_value, if_passed if p_value >= LEVEL else if_failed)


def _untested(name: str) -> Check:
    return Check(name, None, None, "The log holds too few different times to test this.")


def _tested(count: int) -> Ints:
    """The indices that are tested."""
    period = _RUN * max(math.ceil(count / _MOST_TESTED), 1)
    indices = (np.arange(0, count, period)[:, None] + np.arange(_RUN)).ravel()
    return np.asarray(indices[indices < count])


def _thinned(gaps: Gaps) -> Gaps:
    tested = _tested(len(gaps.spread_out))
    firsts = np.unique(np.searchsorted(tested, gaps.firsts))
    return replace(gaps, spread_out=gaps.spread_out[tested], firsts=firsts[firsts < len(tested)])


def _order(starts: Floats, step: float) -> Ints:
    """Those who start in one step come at random: their order in the file often follows their service."""
    shifts = np.random.default_rng(_ORDER_SEED).random(len(starts))
    return np.argsort(starts + shifts * max(step, 1e-6) / 2, kind="stable")


def _ranks(times: Floats) -> Floats:
    """Ties fall at random, so that their order in the log leaves no pattern."""
    shifts = np.random.default_rng(_TIE_SEED).random(len(times))
    return statistics.ranks(times + 1e-9 * times.mean() * shifts)


def _scv(times: Floats) -> float:
    return float(times.var() / times.mean() ** 2) if times.any() else 0.0


def _stretches(gaps: Gaps) -> Ints:
    """Where each stretch begins, when every session is cut into equal ones."""
    lengths = lengths_of(gaps.firsts, len(gaps.spread_out))
    pieces = np.maximum(np.rint(lengths / _STRETCH), 1).astype(np.int64)
    session, piece = runs_of(pieces)
    return gaps.firsts[session] + piece * lengths[session] // pieces[session]


def _rounding_correlation(times: Floats, step: float) -> float:
    """How negative a correlation rounding can cause: one rounded moment ends a time and begins the next."""
    variance = float(times.var())
    return step**2 / (5 * variance) if variance else 0.0


def _unrounded(services: Floats, step: float) -> Floats:
    """Times that are exponential if the services were, before they were rounded to `step`.

    However an exponential time is rounded, the steps past its first are geometric, and only the share of
    zeros differs. So zeros are left out, unless they are more than even rounding down would give. Each
    time then gets a part of a step, drawn as an exponential time would have it.
    """
    if step <= 1e-4 * services.mean():
        return services
    steps = np.rint(services / step)
    past_first = steps[steps > 0] - 1
    if (steps == 0).mean() <= 1 / (1 + past_first.mean()):
        steps = past_first
    ends_within_a_step = 1 / (1 + max(steps.mean(), 0.5 / len(steps)))
    parts = np.log1p(-ends_within_a_step * parts_of_a_step(steps))
    return np.asarray(steps + parts / math.log1p(-ends_within_a_step))
