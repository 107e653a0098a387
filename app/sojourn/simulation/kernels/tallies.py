"""Running sums and histograms. Nothing here grows with the number of customers."""

import numpy as np

from sojourn.simulation.kernels import step
from sojourn.simulation.kernels.state import NONE, WHOLE, Record, State

WAIT, SOJOURN = range(2)
BIN_SHIFT = 45
"""A time's bin is its float without these last bits: 128 bins to a doubling, each under 0.8% wide."""
FIRST_BIN = (1023 - 128) << 7
"""Bin 0 is for times under 2^-128, which are 0 in any unit that a request can use."""
BINS = 256 << 7


@step
def accrue(tally: Record, part: Record, elapsed: float) -> None:
    """Add a stretch of time in which nothing changed."""
    tally.span += elapsed
    tally.present += elapsed * part.present
    tally.waiting += elapsed * part.waiting
    tally.busy += elapsed * part.busy
    tally.idle += elapsed * max(part.servers - part.busy, 0)
    tally.held += elapsed * part.held
    tally.empty += elapsed * (part.present == 0)


@step
def catch_up(state: State, index: int) -> None:
    """Bring a class's or a station's time averages up to now. The whole's always are."""
    run, part = state.run[0], state.parts[index]
    if index != WHOLE:
        accrue(state.tallies[run.slot + index], part, run.clock - part.last)
        part.last = run.clock


@step
def change(state: State, index: int, present: int, waiting: int, busy: int) -> None:
    """Change the numbers in a part, and with it in the whole."""
    whole = state.parts[WHOLE]
    whole.present += present
    whole.waiting += waiting
    whole.busy += busy
    if index != WHOLE:
        catch_up(state, index)
        part = state.parts[index]
        part.present += present
        part.waiting += waiting
        part.busy += busy


@step
def count_served(tally: Record, wait: float, stay: float, prompt: bool) -> None:
    tally.served += 1
    tally.waited += wait > 0
    tally.prompt += prompt
    tally.wait_served += wait
    tally.wait += wait
    tally.stay += stay


@step
def count_abandoned(tally: Record, wait: float) -> None:
    tally.abandoned += 1
    tally.waited += 1
    tally.wait += wait
    tally.stay += wait


@step
def bin_time(state: State, histogram: int, time: float) -> None:
    bits = int(np.float64(time).view(np.int64))
    index = min(max((bits >> BIN_SHIFT) - FIRST_BIN, 0), BINS - 1)
    state.histograms[2 * (histogram * BINS + index)] += 1
    state.histograms[2 * (histogram * BINS + index) + 1] += time


@step
def is_tracing(state: State) -> bool:
    """A simulation traces its first replication only."""
    run = state.run[0]
    return bool(run.tickets < len(state.trace) and run.slot != 0 and (run.replication == 0 or run.recorded))


@step
def take_ticket(state: State, arrival: float) -> int:
    """An arrival's row in the trace, if it gets one."""
    if not is_tracing(state):
        return NONE
    run = state.run[0]
    ticket: int = run.tickets
    run.tickets += 1
    state.trace[ticket].arrival = run.origin + arrival
    return ticket
