"""The course of a replication: its beginning, the windows that it is measured in, and its clock."""

import numpy as np

from sojourn.simulation.kernels import routine, step
from sojourn.simulation.kernels.calendar import schedule
from sojourn.simulation.kernels.sampling import EXPONENTIAL, draw, restart, stretch, uniform
from sojourn.simulation.kernels.state import ARRIVE, FIRST_MEASURED, LEAD_IN, NONE, WARM_UP, Record, State
from sojourn.simulation.kernels.tallies import catch_up


@routine
def begin_replication(state: State) -> None:
    """Empty the system, and give every source its stream."""
    run = state.run[0]
    run.replication += 1
    run.row += 1
    run.origin = state.sessions[run.replication, 0] if run.recorded else 0.0
    run.now = run.clock = run.carry = 0.0
    run.arrivals = run.inside = run.slot = 0
    run.ending = run.stopped = run.exhausted = False
    for part in state.parts:
        part.present = part.waiting = part.busy = part.held = 0
        part.last = 0.0
    position = int(state.sessions[run.replication, 1]) if run.recorded else 0
    run.window = LEAD_IN
    while state.marks[run.window] == 0:
        run.window += 1
    for source in state.sources:
        restart(source, state.table, 2 * run.replication + (run.window == LEAD_IN), position)
    if run.stagger > 0:
        run.arrivals = -int(run.stagger * uniform(state.sources[0]))
    _open_window(state)


@routine
def next_window(state: State) -> None:
    """Close the current window's sums, and go on to the next."""
    run = state.run[0]
    for index in range(len(state.parts)):
        catch_up(state, index)
    for index in range(len(state.servers)):
        credit_server(state, index)
    run.window += 1
    if run.window == WARM_UP:
        _leave_lead_in(state)
    _open_window(state)


@routine
def _leave_lead_in(state: State) -> None:
    """The lead-in differs from model to model. With streams of its own, it shifts nobody who follows."""
    run = state.run[0]
    for source in state.sources:
        phase = source.position
        restart(source, state.table, 2 * run.replication, 0)
        if source.dependent:
            source.position = phase
    if len(state.inlets) == 1:
        return
    # Poisson streams have no memory, so they can all begin anew, and then interleave alike in every model.
    for owner in range(run.used):
        record = state.customers[owner]
        if record.place != NONE and record.kind >= ARRIVE:
            inlet = state.inlets[record.kind - ARRIVE]
            if state.sources[inlet.gap].kind == EXPONENTIAL:
                schedule(state, owner, record.kind, next_gap(state, inlet, run.now))


@routine
def _open_window(state: State) -> None:
    run, follow_up = state.run[0], len(state.marks) - 1
    if run.window > follow_up:
        run.stopped = True
        run.cut_short += run.followed
    elif run.window == follow_up:
        run.slot, run.ending, run.followed, run.stopped = 0, True, run.inside, run.timed
    elif run.window >= FIRST_MEASURED:
        earlier = run.row * (follow_up - FIRST_MEASURED) + run.window - FIRST_MEASURED
        run.slot = (1 + earlier) * len(state.parts)
        if run.window == FIRST_MEASURED and run.replication == 0:
            run.opened = run.origin + run.clock


@step
def window_is_full(state: State) -> bool:
    """Whether the current window has had all its arrivals."""
    run = state.run[0]
    return bool(not run.timed and not run.stopped and run.arrivals >= state.marks[run.window])


@routine
def credit_server(state: State, index: int) -> None:
    """Bring an unlike server's busy time up to now."""
    run, server = state.run[0], state.servers[index]
    if server.busy and run.slot != 0:
        state.server_work[run.row, index, 0] += run.clock - server.since
    server.since = run.clock


@step
def next_gap(state: State, inlet: Record, now: float) -> float:
    """The time from now to an inlet's next arrival."""
    gap = draw(state, inlet.gap)
    if inlet.steps == 0:
        return gap
    return stretch(state.table, inlet.first_step, inlet.steps, state.run[0].origin + now, gap)


@step
def origin_is_stale(run: Record) -> bool:
    return bool(run.now > run.era and run.events >= run.rebase_after)


@step
def move_origin(run: Record, stored_times: int) -> float:
    """Count time from a later origin, so that it keeps its digits. Returns what to take off every time.

    That is a multiple of a power of two, so the subtraction rounds nothing.
    """
    shift: float = np.floor(run.now / run.era) * run.era
    run.origin += shift
    run.now -= shift
    run.clock -= shift
    run.carry = 0.0
    run.rebase_after = run.events + stored_times // 16
    return shift
