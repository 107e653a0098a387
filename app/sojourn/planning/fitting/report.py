"""What there is to say about measured times: their summary, their fits, and how far to trust those."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from sojourn.domain.arrays import Floats
from sojourn.domain.distributions import Deterministic, Exponential
from sojourn.domain.measures import Note
from sojourn.planning.fitting.likelihood import Fit, fit_times
from sojourn.planning.fitting.rounding import Rounding, rounding_step

_FEW = 30
_CLOSE_AIC = 4.0


@dataclass(frozen=True)
class SampleSummary:
    count: int
    mean: float
    std_dev: float
    scv: float | None
    min: float
    median: float
    max: float
    resolution: float

    @classmethod
    def of(cls, times: Floats, step: float) -> "SampleSummary":
        mean, std_dev = float(times.mean()), float(times.std(ddof=min(len(times) - 1, 1)))
        low, median, high = np.quantile(times, [0, 0.5, 1]).tolist()
        return cls(
            len(times), mean, std_dev, (std_dev / mean) ** 2 if mean else None, low, median, high, step
        )


@dataclass(frozen=True)
class FitReport:
    summary: SampleSummary
    fits: list[Fit]
    notes: list[Note]


def report_fits(times: Floats, step: float | None, rounding: Rounding) -> FitReport:
    """Without a `step`, it is read from the times."""
    summary = SampleSummary.of(times, rounding_step(times) if step is None else step)
    fits = fit_times(times, summary.resolution, rounding)
    notes = [*_on_samples(summary, guessed=step is None), *_on_fits(summary, fits)]
    return FitReport(summary, fits, notes)


def fits_poorly(fit: Fit, count: int) -> bool:
    """Whether it misses the samples by more than chance would at the 1% level, and by enough to matter."""
    return fit.ks_distance > max(1.63 / math.sqrt(count), 0.03)


def _on_samples(summary: SampleSummary, guessed: bool) -> Iterator[Note]:
    if summary.count < _FEW:
        yield Note("few_samples", f"Fewer than {_FEW} samples can hardly tell one family from another.")
    if guessed and summary.resolution > 0.05 * summary.std_dev > 1e-9 * summary.mean:
        yield Note(
            "rounded_times",
            f"Every sample is a multiple of {summary.resolution:g}, so they are fitted as rounded to that. "
            "If they are exact, set `resolution` to 0. If they were cut short, set `rounding` to `down`.",
        )


def _on_fits(summary: SampleSummary, fits: list[Fit]) -> Iterator[Note]:
    best = fits[0]
    if isinstance(best.distribution, Deterministic):
        yield Note("no_spread", "The samples are all alike, so the only fit is a fixed time.")
        return
    if fits_poorly(best, summary.count):
        yield Note(
            "poor_fit",
            f"Even the best fit misses the samples' distribution by {best.ks_distance:.2g}. "
            "Use the samples themselves, as a distribution of kind `empirical`.",
        )
    if abs(best.distribution.mean - summary.mean) > 0.05 * summary.mean + summary.resolution:
        yield Note(
            "mean_differs",
            f"The best fit's mean is {best.distribution.mean:.4g}, and the samples' {summary.mean:.4g}. "
            "Waits depend on the mean above all, so prefer a fit that is nearer.",
        )
    if any(isinstance(fit.distribution, Exponential) and fit.aic < best.aic + _CLOSE_AIC for fit in fits[1:]):
        yield Note(
            "exponential_will_do",
            f"The exponential fit is within {_CLOSE_AIC:g} of the best AIC, which chance alone can explain, "
            "and more queues have an exact answer with it.",
        )
