"""First in, first out, with like servers: the recursion of Kiefer and Wolfowitz, with no event list.

An arrival takes the server that falls free first, so its whole future is known as it comes. The times
that it displaces from the heap come out in order, which gives the number present without sorting.
"""

import math

from sojourn.domain.arrays import Floats
from sojourn.simulation.kernels import entry, routine, step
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
from sojourn.simulation.kernels.tallies import SOJOURN, WAIT, bin_time, count_served, is_tracing, take_ticket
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
    """Simulate about `steps` arrivals, and say why it stopped."""
    state = by_reference(arrays)
    run, queue = state.run[0], state.parts[WHOLE]
    pause = run.events + steps
    while run.events < pause:
        if run.ending:
            if run.row + 1 == run.rows:
                return DONE
            begin_replication(state)
            run.front, state.ends[0] = 0, math.inf
            run.arrival = next_gap(state, state.inlets[0], 0.0)
        if queue.present > run.room:
            return FULL
        _tidy(state)
        most = min(pause - run.events, len(state.starts) - run.front - queue.waiting)
        if not run.timed:
            most = min(most, int(state.marks[run.window]) - run.arrivals)
        arrived = _serve(state, most)
        run.arrivals += arrived
        run.events += arrived + 1
        if window_is_full(state) or (run.timed and run.now >= state.marks[run.window] - run.origin):
            next_window(state)
    return PAUSED


@routine
def _serve(state: State, most: int) -> int:
    """Take up to `most` arrivals, within one window and one era of the clock. Returns how many came.

    It is one function so that all that changes with each customer can stay in registers.
    """
    run, queue, inlet = state.run[0], state.parts[WHOLE], state.inlets[0]
    tally, ends, starts, occupancy = state.tallies[run.slot], state.ends, state.starts, state.occupancy
    servers, capacity, room = queue.servers, queue.capacity, run.room
    within, measured = run.answer_within, run.slot != 0
    mark = state.marks[run.window] - run.origin if run.timed else math.inf
    horizon = state.marks[len(state.marks) - 2] - run.origin if run.timed else math.inf
    now, arrival, busy, waiting, front = run.now, run.arrival, queue.busy, queue.waiting, run.front
    tracing, stale = is_tracing(state), run.era if run.events >= run.rebase_after else math.inf
    busy_time = waiting_time = idle_time = empty_time = 0.0
    arrived = blocked = unfinished = 0
    while arrived < most and busy + waiting <= room:
        until = min(arrival, mark)
        while True:
            departure = starts[front] if waiting else ends[0]
            elapsed, now = min(departure, until) - now, min(departure, until)
            occupancy[busy + waiting] += elapsed * measured
            busy_time += elapsed * busy
            waiting_time += elapsed * waiting
            idle_time += elapsed * (servers - busy)
            empty_time += elapsed * (busy == 0)
            if departure > until:
                break
            if waiting:
                waiting, front = waiting - 1, front + 1
            else:
                busy -= 1
                last, ends[busy] = ends[busy], math.inf
                _sink(ends, busy, last if busy else math.inf)
        if mark <= arrival or now > stale:
            break
        arrived += 1
        service, start, outcome = draw(state, queue.service), now, SERVED
        if busy + waiting >= capacity:
            blocked, outcome = blocked + 1, BLOCKED
        elif busy < servers:
            _rise(ends, busy, now + service)
            busy += 1
            ends[busy] = math.inf
        else:
            start = starts[front + waiting] = ends[0]
            waiting += 1
            _sink(ends, busy, start + service)
        if measured and outcome == SERVED:
            wait = start - now
            count_served(tally, wait, wait + service, wait <= within)
            bin_time(state, WAIT, wait)
            bin_time(state, SOJOURN, wait + service)
            unfinished += start + service > horizon
        if tracing:
            _trace(state, now, start, service, outcome)
        arrival = now + next_gap(state, inlet, now)
    tally.span += now - run.now
    tally.present += busy_time + waiting_time
    tally.busy += busy_time
    tally.waiting += waiting_time
    tally.idle += idle_time
    tally.empty += empty_time
    tally.arrived += arrived
    tally.blocked += blocked
    tally.completed += queue.present + arrived - blocked - (busy + waiting)
    if measured:
        state.outcomes[SERVED] += arrived - blocked - unfinished
        state.outcomes[BLOCKED] += blocked
        state.outcomes[UNFINISHED] += unfinished
    run.now, run.clock, run.arrival, run.front = now, now, arrival, front
    queue.busy, queue.waiting, queue.present = busy, waiting, busy + waiting
    return arrived


@routine
def _tidy(state: State) -> None:
    """Set the clock back if that is due, and move the line to the front of its array once past half way."""
    run, queue = state.run[0], state.parts[WHOLE]
    if origin_is_stale(run):
        shift = move_origin(run, queue.present)
        run.arrival -= shift
        for index in range(queue.busy):
            state.ends[index] -= shift
        for index in range(run.front, run.front + queue.waiting):
            state.starts[index] -= shift
    if run.front > run.room:
        for index in range(queue.waiting):
            state.starts[index] = state.starts[run.front + index]
        run.front = 0


@routine
def _trace(state: State, arrival: float, start: float, service: float, outcome: int) -> None:
    origin, ticket = state.run[0].origin, take_ticket(state, arrival)
    if ticket != NONE:
        row = state.trace[ticket]
        row.wait, row.service, row.outcome, row.end = start - arrival, service, outcome, origin + arrival
        if outcome == SERVED:
            row.start, row.resumed, row.end = origin + start, origin + start, origin + (start + service)


@step
def _sink(heap: Floats, size: int, time: float) -> None:
    """Put a time in place of the heap's first. `heap[size]` is infinite.

    It goes all the way down, keeping the earlier of each pair, so there is no branch to guess wrong.
    """
    place, child = 0, 1
    while child < size:
        child += heap[child + 1] < heap[child]
        heap[place], time = min(heap[child], time), max(heap[child], time)
        place, child = child, 2 * child + 1
    heap[place] = time


@step
def _rise(heap: Floats, place: int, time: float) -> None:
    while place > 0 and heap[(place - 1) >> 1] > time:
        heap[place] = heap[(place - 1) >> 1]
        place = (place - 1) >> 1
    heap[place] = time
