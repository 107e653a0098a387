"""From measured times to the distributions and arrival processes that a queue takes."""

import numpy as np

from sojourn.planning.fitting.bursts import fit_bursts
from sojourn.planning.kernels.lateness import too_many_late


def warm_up() -> None:
    """Load or compile the kernels that a log needs, so that no request has to."""
    times = np.arange(1.0, 11.0)
    fit_bursts(times, rate=1.0)
    too_many_late(times, times, times, times, np.array([0, 10]), 1, 0)
