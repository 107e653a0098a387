"""First in, first out, with like servers: the recursion of Kiefer and Wolfowitz, with no event list.

An arrival takes the server that falls free first, so its whole future is known as it comes. The times
that it displaces from the heap come out in order, which gives the number present without sorting.
"""

import math

from sojourn.domain.arrays import Floats
from sojourn.simulation.kernels import entry, step
from sojourn.simulation.kernels.reference import by_reference
from sojourn.simulation.kernels.sampling import draw
from sojourn.simulation.kernels.state import (
    BLOCKED,
    DONE,
    FULL,
    NONE,
    PAUSED,
    SERVED,
    UNFINISHED,
    WHOLE,
    State,
)
from sojourn.simulation.kernels.tallies import SOJOURN, WAIT, accrue, bin_time, count_served, take_ticket
from sojourn.simulation.kernels.windows import (
    begin_replication,
    move_origin,
    next_gap,
    next_window,
    origin_is_stale,
    window_is_full,
)


@entry
def run_fifo(arrays: State, steps: int) -> int:
    """Simulate up to `steps` arrivals, and say why it stopped."""
    state = by_reference(arrays)
    run, queue, inlet = state.run[0], state.parts[WHOLE], state.inlets[0]
    for _ in range(steps):
        if run.ending:
            if run.row + 1 == run.rows:
                return DONE
            begin_replication(state)
            run.front = run.back = 0
            state.ends[0] = math.inf
            run.arrival = next_gap(state, inlet)
        if queue.present > run.room:
            return FULL
        run.events += 1
        mark = state.marks[run.window] - run.origin if run.timed else math.inf
        _depart_until(state, min(run.arrival, mark))
        if mark <= run.arrival:
            next_window(state)
            continue
        if origin_is_stale(run):
            _shift_times(state, move_origin(run, queue.present))
        _arrive(state)
        run.arrival = run.now + next_gap(state, inlet)
        if window_is_full(state):
            next_window(state)
    return PAUSED


@step
def _depart_until(state: State, until: float) -> None:
    run, queue = state.run[0], state.parts[WHOLE]
    tally = state.tallies[run.slot]
    while True:
        departure = state.starts[run.front] if queue.waiting else state.ends[0]
        time = min(departure, until)
        accrue(tally, queue, time - run.now)
        state.occupancy[queue.present] += (time - run.now) * (run.slot != 0)
        run.now = run.clock = time
        if departure > until:
            return
        tally.completed += 1
        queue.present -= 1
        if queue.waiting:
            queue.waiting -= 1
            run.front += 1
        else:
            queue.busy -= 1
            last = state.ends[queue.busy]
            _sink(state.ends, queue.busy, last)
            state.ends[queue.busy] = math.inf


@step
def _arrive(state: State) -> None:
    run, queue = state.run[0], state.parts[WHOLE]
    tally, service, ticket = state.tallies[run.slot], draw(state, queue.service), take_ticket(state)
    run.arrivals += 1
    tally.arrived += 1
    if queue.present >= queue.capacity:
        tally.blocked += 1
        state.outcomes[BLOCKED] += run.slot != 0
        _trace(state, ticket, run.now, service, BLOCKED)
        return
    start = _take_server(state, service)
    if run.slot != 0:
        wait = start - run.now
        count_served(tally, wait, wait + service, wait <= run.answer_within)
        bin_time(state, WAIT, wait)
        bin_time(state, SOJOURN, wait + service)
        late = run.timed and start + service > state.marks[-2] - run.origin
        state.outcomes[UNFINISHED if late else SERVED] += 1
        _trace(state, ticket, start, service, SERVED)


@step
def _take_server(state: State, service: float) -> float:
    """Book the first free server, and return when the service starts."""
    run, queue = state.run[0], state.parts[WHOLE]
    queue.present += 1
    start: float = run.now
    if queue.busy < queue.servers:
        _rise(state.ends, queue.busy, start + service)
        queue.busy += 1
        state.ends[queue.busy] = math.inf
        return start
    if run.back == len(state.starts):
        for index in range(queue.waiting):
            state.starts[index] = state.starts[run.front + index]
        run.front, run.back = 0, queue.waiting
    start = state.starts[run.back] = state.ends[0]
    run.back += 1
    queue.waiting += 1
    _sink(state.ends, queue.busy, start + service)
    return start


@step
def _trace(state: State, ticket: int, start: float, service: float, outcome: int) -> None:
    if ticket != NONE:
        run, row = state.run[0], state.trace[ticket]
        row.wait, row.service, row.outcome = start - run.now, service, outcome
        row.end = run.origin + (start + service if outcome == SERVED else start)
        if outcome == SERVED:
            row.start = row.resumed = run.origin + start


@step
def _shift_times(state: State, shift: float) -> None:
    run = state.run[0]
    for index in range(state.parts[WHOLE].busy):
        state.ends[index] -= shift
    for index in range(run.front, run.back):
        state.starts[index] -= shift


@step
def _sink(heap: Floats, size: int, time: float) -> None:
    """Put a time in place of the heap's first. `heap[size]` must be no earlier than it."""
    place, child = 0, 1
    while child < size:
        child += heap[child + 1] < heap[child]
        if heap[child] >= time:
            break
        heap[place] = heap[child]
        place, child = child, 2 * child + 1
    heap[place] = time


@step
def _rise(heap: Floats, place: int, time: float) -> None:
    while place > 0 and heap[(place - 1) >> 1] > time:
        heap[place] = heap[(place - 1) >> 1]
        place = (place - 1) >> 1
    heap[place] = time
