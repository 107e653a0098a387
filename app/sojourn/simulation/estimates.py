"""Estimates with their confidence intervals, widened where an event was seen too seldom to judge by."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import gammainccinv, gammaincinv

from sojourn.domain.arrays import Floats
from sojourn.simulation.experiment import Experiment
from sojourn.simulation.histograms import Histogram
from sojourn.simulation.measures import COLUMN, Scope
from sojourn.simulation.ratios import Ratios, student

FEW_EVENTS = 100

_SHARES = ("utilization", "empty_probability", "service_level")
_CEILINGS = np.array([1.0 if name in _SHARES or name.endswith("probability") else np.inf for name in COLUMN])


@dataclass(frozen=True)
class Estimate:
    value: float
    low: float | None
    high: float | None
    exact_value: float | None = None

    def reaching(self, low: float, high: float) -> "Estimate":
        """With an interval that also holds this one."""
        if self.low is None or self.high is None:
            return self
        return Estimate(self.value, min(self.low, low), max(self.high, high))


@dataclass(frozen=True)
class PercentileEstimate:
    percent: float
    value: float
    low: float | None
    high: float | None


Estimates = dict[str, Estimate]


def estimates_of(
    ratios: Ratios, confidence: float, ceilings: Floats | float = np.inf
) -> list[Estimate | None]:
    """Of a row of ratios. None where there was nothing to measure."""
    values, half_widths = np.minimum(ratios.value, ceilings), ratios.half_width(confidence)
    lows, highs = np.maximum(values - half_widths, 0.0), np.minimum(values + half_widths, ceilings)
    rows = zip(ratios.denominator.tolist(), values.tolist(), lows.tolist(), highs.tolist(), strict=True)
    return [
        None if seen == 0 else Estimate(value, None, None) if math.isnan(low) else Estimate(value, low, high)
        for seen, value, low, high in rows
    ]


def measure_estimates(experiment: Experiment, ratios: Ratios, scope: Scope, memory: float) -> Estimates:
    """Of one part's measures, by name."""
    rows = zip(COLUMN, estimates_of(ratios, experiment.confidence, _CEILINGS), strict=True)
    found = {name: estimate for name, estimate in rows if estimate is not None}
    if experiment.is_random:
        present = found["mean_in_system"].value if "mean_in_system" in found else 0.0
        _allow_for_rare_events(
            found, ratios, scope, math.sqrt(max(memory, 1 + present)), experiment.confidence
        )
    return {name: estimate for name, estimate in found.items() if name not in scope.absent}


def possible_events(scope: Scope) -> list[str]:
    """The shares of customers that need not be 0."""
    possible = {
        "wait_probability": scope.can_wait,
        "blocking_probability": scope.can_block,
        "abandonment_probability": scope.can_abandon,
        "service_level": (scope.can_wait or scope.can_block) and "service_level" not in scope.absent,
    }
    return [name for name, can_happen in possible.items() if can_happen]


def _allow_for_rare_events(
    found: Estimates, ratios: Ratios, scope: Scope, cluster: float, confidence: float
) -> None:
    """Replications that saw an event seldom, or never, scatter too little to show how often it comes.

    So the interval also holds Poisson's for that count. And events come in clusters, of which a run can
    miss a few altogether. `cluster` is their size: in a queue, about the root of how long it remembers.
    """
    tail = (1 - confidence) / 2
    unseen = -math.log(tail) * cluster

    def widen(name: str, low: float, high: float) -> None:
        if name in found:
            found[name] = found[name].reaching(max(low, 0.0), min(high, _CEILINGS[COLUMN[name]]))

    def bounds(events: float, among: float) -> tuple[float, float]:
        least = gammaincinv(events, tail) if events else 0.0
        return float(least / among), float(min(max(gammainccinv(events + 1, tail), unseen) / among, 1.0))

    for name in (name for name in possible_events(scope) if name in found):
        events, among = ratios.moments[:2, COLUMN[name]]
        if events < FEW_EVENTS:
            widen(name, *bounds(events, among))
        if among - events < FEW_EVENTS:
            least, most = bounds(among - events, among)
            widen(name, 1 - most, 1 - least)
    waited, admitted = ratios.moments[:2, COLUMN["wait_probability"]]
    if scope.can_wait and waited < FEW_EVENTS and admitted > 0:
        wait = ratios.numerator[COLUMN["mean_wait"]] / waited if waited else found["mean_sojourn"].value
        most = float(wait) * bounds(waited, admitted)[1]
        for name, scale in (
            ("mean_wait", 1.0),
            ("mean_wait_served", 1.0),
            ("mean_in_queue", ratios.value[COLUMN["admitted_rate"]]),
        ):
            widen(name, math.inf, most * float(scale))
    missed = bounds(0, max(admitted, 1.0))[1]
    for name in ("empty_probability", "mean_idle_servers", "mean_blocked_servers"):
        if ratios.numerator[COLUMN[name]] == 0:
            widen(name, 0.0, missed)
    if ratios.numerator[COLUMN["mean_idle_servers"]] == 0 and "mean_idle_servers" not in scope.absent:
        widen("utilization", 1 - missed, 1.0)


def percentile_estimates(
    experiment: Experiment, pooled: Histogram, by_lot: Floats, weights: Floats
) -> list[PercentileEstimate] | None:
    """By sectioning: the pooled percentile, with an interval from how the lots' own scatter about it."""
    percents, lots = experiment.question.percentiles, int(np.count_nonzero(weights))
    if lots == 0:
        return None
    values, lows, highs = pooled.percentiles(percents)
    if lots == 1:
        return [PercentileEstimate(*pair, None, None) for pair in zip(percents, values.tolist(), strict=True)]
    variances = (weights[:, None] * (by_lot - values) ** 2).sum(axis=0) / weights.sum() / (lots - 1)
    half_widths = student(lots - 1, experiment.confidence) * np.sqrt(variances)
    if not experiment.is_random:
        lows = highs = values
    lows, highs = np.clip(values - half_widths, 0.0, lows), np.maximum(values + half_widths, highs)
    rows = zip(percents, values.tolist(), lows.tolist(), highs.tolist(), strict=True)
    return [PercentileEstimate(*row) for row in rows]
