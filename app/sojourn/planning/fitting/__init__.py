"""From measured times to the distributions and arrival processes that a queue takes."""

import numpy as np

from sojourn.planning.fitting.bursts import fit_bursts


def warm_up() -> None:
    """Load or compile the kernel, so that no request has to."""
    fit_bursts(np.arange(1.0, 11.0), rate=1.0)
