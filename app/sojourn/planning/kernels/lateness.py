"""Whether too many of a log's customers are late, by the recursion of Kiefer and Wolfowitz.

A search asks this for many numbers of servers. It keeps no measures, and stops as soon as it knows.
"""

import heapq
import math

from sojourn.compiler import kernel
from sojourn.domain.arrays import Floats, Ints

_ROUNDING = 2.0**-47
"""Times this close, as a share of the clock, are one instant. It allows for sums over a busy spell."""


@kernel()
def too_many_late(
    arrivals: Floats,
    services: Floats,
    patience: Floats,
    allowed: Floats,
    bounds: Ints,
    servers: int,
    most: int,
) -> bool:
    """Whether over `most` give up, or wait longer than they are `allowed`, first come, first served.

    Each session runs from one of `bounds` to the next, and starts empty.
    """
    late = 0
    for session in range(len(bounds) - 1):
        first, end = bounds[session], bounds[session + 1]
        free_at = [-math.inf] * min(servers, end - first)
        for customer in range(first, end):
            start = max(free_at[0], arrivals[customer])
            wait, rounding = start - arrivals[customer], _ROUNDING * abs(start)
            gives_up = wait > rounding and wait >= patience[customer] - rounding
            if not gives_up:
                heapq.heapreplace(free_at, start + services[customer])
            late += gives_up or wait > allowed[customer] + rounding
            if late > most:
                return True
    return False
