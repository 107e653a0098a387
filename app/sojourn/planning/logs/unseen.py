"""The times that a replay needs and a log cannot show, drawn from the log's own with a fixed seed."""

import math

import numpy as np

from sojourn.domain.arrays import Bools, Floats
from sojourn.domain.uploads import Log

_SERVICE_SEED, _PATIENCE_SEED = 5, 6


def logged_waits(log: Log) -> Floats:
    """How long each waited, for service or until giving up."""
    served_at = log.arrival if log.start is None else log.start
    return np.where(log.gave_up, log.end, served_at) - log.arrival


def mean_patience(waits: Floats, gave_up: Bools) -> float | None:
    """The likeliest mean of an exponential patience: those served were patient for at least their wait."""
    return float(waits.sum() / gave_up.sum()) if gave_up.any() else None


def with_unseen_services(log: Log) -> Floats:
    """Everyone's service time. One who gave up gets that of somebody who was served."""
    services = log.service.copy()
    random = np.random.default_rng(_SERVICE_SEED)
    services[log.gave_up] = random.choice(services[~log.gave_up], int(log.gave_up.sum()))
    return services


def with_unseen_patience(waits: Floats, gave_up: Bools) -> Floats | None:
    """Everyone's patience, or None if nobody gave up. One who was served gets more than it waited.

    It is drawn from the Kaplan-Meier estimate, and past the longest wait from the exponential one.
    """
    mean = mean_patience(waits, gave_up)
    if mean is None:
        return None
    written = np.round(waits, 6)  # Waits that were logged alike must tie.
    times, leaving = np.unique(written[gave_up], return_counts=True)
    still_waiting = len(waits) - np.searchsorted(np.sort(written), times)
    with np.errstate(divide="ignore"):
        hazards = np.cumsum(-np.log1p(-leaving / still_waiting))
    survived = np.append(0.0, hazards)[np.searchsorted(times, written[~gave_up], side="right")]
    withstood = survived + np.random.default_rng(_PATIENCE_SEED).standard_exponential(len(survived))
    drawn = np.append(times, math.inf)[np.searchsorted(hazards, withstood)]
    beyond = np.isinf(drawn) & (mean > 0)
    drawn[beyond] = waits.max() + mean * (withstood[beyond] - hazards[-1])
    patience = waits.copy()
    patience[~gave_up] = drawn
    return patience
