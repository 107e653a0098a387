"""When a birth-death chain is certain to have reached its steady state."""

import math
from typing import NamedTuple

import numpy as np

from sojourn.domain.arrays import Floats
from sojourn.solvers.uniformisation import Chain

_MOST_STATES = 500_000
_MARGIN = 70
"""A chance p is then within √p × e⁻⁷⁰ of its limit: ten digits of any above 1e-40."""


class Settling(NamedTuple):
    time: float
    stationary: Floats


def settling(chain: Chain, start: Floats) -> Settling | None:
    """None for any other chain, or if the time is too long to be known.

    Such a chain is reversible, so |pⱼ(t) - πⱼ| ≤ √πⱼ Σᵢ pᵢ(0) / √πᵢ × exp(-gap t). The spectral gap is
    the least eigenvalue of a tridiagonal matrix with one row for each pair of neighbours.
    """
    from scipy.linalg import eigvalsh_tridiagonal

    if len(chain.rates) or not 1 < chain.size <= _MOST_STATES or not (chain.up.all() and chain.down.all()):
        return None
    up, down = chain.up / chain.clock, chain.down / chain.clock
    least = eigvalsh_tridiagonal(up + down, np.sqrt(up[1:] * down[:-1]), select="i", select_range=(0, 0))
    if (gap := float(least[0]) - 1e-14) <= 0:
        return None
    logs = _log_stationary(np.log(chain.up / chain.down))
    held = start > 0
    distance = float(np.logaddexp.reduce(np.log(start[held]) - logs[held] / 2))
    return Settling((distance + _MARGIN) / (gap * chain.clock), np.exp(logs))


def _log_stationary(steps: Floats) -> Floats:
    """Summed outward from the likeliest state, so that the likely ones carry little rounding."""
    mode = int(np.concatenate(([0.0], steps.cumsum())).argmax())
    logs = np.concatenate((-steps[:mode][::-1].cumsum()[::-1], [0.0], steps[mode:].cumsum()))
    return logs - math.log(np.exp(logs).sum())
