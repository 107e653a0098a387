"""What lies ahead of a waiting caller, if the agents stay as they are.

Entry [e, q] is for a caller with q others ahead, while e agents are finishing a call past their shift.
The line moves only once those have gone. Callers ahead give up at `quit_rate` each, as this one may.
"""

import numpy as np

from sojourn.compiler import kernel
from sojourn.domain.arrays import Floats


@kernel()
def eventual_fates(rows: int, columns: int, agents: int, service_rate: float, quit_rate: float) -> Floats:
    """The chance of never being served, and the wait times the chance of being served: one step at a time."""
    fates = np.zeros((2, rows, columns))
    unserved, waited = fates[0], fates[1]
    for e in range(rows):
        ending = (agents + e) * service_rate
        for q in range(columns):
            total = ending + (q + 1) * quit_rate
            if agents == 0:
                unserved[e, q] = 1.0
                continue
            lost, wait = quit_rate, 0.0
            if q > 0:
                moving = q * quit_rate + (ending if e == 0 else 0.0)
                lost, wait = lost + moving * unserved[e, q - 1], moving * waited[e, q - 1]
            if e > 0:
                lost, wait = lost + ending * unserved[e - 1, q], wait + ending * waited[e - 1, q]
            unserved[e, q] = lost / total
            waited[e, q] = (wait + 1 - unserved[e, q]) / total
    return fates


@kernel()
def late_chances(
    rows: int, columns: int, agents: int, ending: float, quitting: float, first: int, weights: Floats
) -> Floats:
    """The chance of not being served within a number of ticks: `first` or more, with the given weights.

    `ending` and `quitting` are the chances, at one tick, that a given call ends or a given caller gives up.
    """
    late, mean = np.ones((rows, columns)), np.ones((rows, columns))
    for tick in range(1, first + len(weights)):
        weight = weights[tick - first] if tick >= first else 0.0
        # Those more steps from service than there have been ticks are still late for certain. The others
        # are taken from the far corner inward, so that each reads its neighbours before they change.
        for e in range(min(rows, tick) - 1, -1, -1):
            ends = (agents + e) * ending
            for q in range(min(columns, tick - e) - 1, -1, -1):
                ahead = late[e, q - 1] if q > 0 else 0.0
                after_end = late[e - 1, q] if e > 0 else ahead
                stays = 1 - ends - (q + 1) * quitting
                late[e, q] = stays * late[e, q] + ends * after_end + quitting * (q * ahead + 1)
                mean[e, q] -= weight * (1 - late[e, q])
    return mean
