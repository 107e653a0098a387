"""Sums over the states of a queue."""

from sojourn.compiler import kernel
from sojourn.domain.arrays import Floats


@kernel()
def tally(
    first: int, present: Floats, admitted: Floats, servers: float
) -> tuple[float, float, float, float, float, float]:
    """Total probability; mean busy, idle and waiting; and admissions to a free server and to the line.

    Each is a sum of its own terms, never a difference of two others, so a tiny one keeps its digits.
    """
    total = busy = idle = waiting = prompt = delayed = 0.0
    for index in range(len(present)):
        count, chance = first + index, present[index]
        total += chance
        if count < servers:
            busy += count * chance
            idle += (servers - count) * chance
            prompt += admitted[index]
        else:
            busy += servers * chance
            waiting += (count - servers) * chance
            delayed += admitted[index]
    return total, busy, idle, waiting, prompt, delayed
