"""One pass of the Baum-Welch algorithm over gaps whose rate follows a hidden phase."""

import math

import numpy as np

from sojourn.compiler import kernel
from sojourn.domain.arrays import Floats


@kernel()
def expect_phases(gaps: Floats, rates: Floats, switches: Floats, moves: Floats, spent: Floats) -> float:
    """The log-likelihood of the gaps, where `switches[i, j]` is the chance that phase j follows phase i.

    Adds the expected moves from each phase to each to `moves`, and the time in each phase to `spent`.
    """
    count, phases = len(gaps), len(rates)
    density, forward = np.empty((count, phases)), np.empty((count, phases))
    slowest = math.inf
    for phase in range(phases):
        slowest = min(slowest, rates[phase])
    log_likelihood = 0.0
    for index in range(count):
        total = 0.0
        for phase in range(phases):
            # Relative to the slowest phase, so that one density at least cannot underflow.
            density[index, phase] = rates[phase] * math.exp((slowest - rates[phase]) * gaps[index])
            before = 0.0
            for last in range(phases):
                before += (forward[index - 1, last] if index else 1 / phases) * switches[last, phase]
            forward[index, phase] = before * density[index, phase]
            total += forward[index, phase]
        for phase in range(phases):
            forward[index, phase] /= total
            density[index, phase] /= total
        log_likelihood += math.log(total) - slowest * gaps[index]

    backward, ahead = np.ones(phases), np.empty(phases)
    for index in range(count - 1, 0, -1):
        for phase in range(phases):
            ahead[phase] = density[index, phase] * backward[phase]
        for last in range(phases):
            backward[last] = 0.0
            for phase in range(phases):
                onward = switches[last, phase] * ahead[phase]
                backward[last] += onward
                moves[last, phase] += forward[index - 1, last] * onward
            spent[last] += forward[index - 1, last] * backward[last] * gaps[index - 1]
    return log_likelihood
