"""The event loop, for every queue and network."""

import math

import numpy as np

from sojourn.simulation.kernels import entry, routine, step
from sojourn.simulation.kernels.blocking import hold, let_in, must_hold
from sojourn.simulation.kernels.calendar import (
    comes_first,
    first_event,
    free_record,
    new_record,
    schedule,
    schedule_at,
    slack,
    vacate,
)
from sojourn.simulation.kernels.journeys import begin_journey, begin_visit, end_journey, end_visit
from sojourn.simulation.kernels.reference import by_reference
from sojourn.simulation.kernels.sampling import draw, find
from sojourn.simulation.kernels.service import dispatch
from sojourn.simulation.kernels.state import (
    ABANDON,
    ABANDONED,
    ARRIVE,
    BLOCKED,
    DEADLOCKED,
    DONE,
    FINISH,
    FULL,
    MARK,
    MOVE,
    NONE,
    PAUSED,
    SHIFT,
    WHOLE,
    Record,
    State,
)
from sojourn.simulation.kernels.tallies import accrue, catch_up
from sojourn.simulation.kernels.windows import (
    begin_replication,
    move_origin,
    next_gap,
    next_window,
    origin_is_stale,
    window_is_full,
)

_NEVER = 1e300


@entry
def run_events(arrays: State, steps: int) -> int:
    """Simulate up to `steps` events, and say why it stopped."""
    state = by_reference(arrays)
    run = state.run[0]
    for _ in range(steps):
        if (run.ending and run.followed == 0) or (run.exhausted and run.inside == 0):
            if run.row + 1 == run.rows:
                return DONE
            begin_replication(state)
            _first_events(state)
        if run.inside > run.room:
            return FULL
        owner = first_event(state).owner
        _advance(state, state.customers[owner])
        mover, changed = _happen(state, owner)
        _move_on(state, mover, changed)
        if run.deadlocked:
            return DEADLOCKED
    return PAUSED


@routine
def _first_events(state: State) -> None:
    run = state.run[0]
    run.used = run.scheduled = run.pattern = 0
    run.free, run.vacant = NONE, False
    for line in state.lines:
        line.head = line.tail = NONE
    for server in state.servers:
        server.busy = False
    for index in range(len(state.waits_for)):
        for other in range(len(state.waits_for)):
            state.waits_for[index, other] = 0
    for index in range(len(state.parts)):
        station = state.parts[index]
        if station.shifts:
            station.cycle = np.floor(run.origin / station.period)
            phase = run.origin - station.cycle * station.period
            station.shift = find(state.table, station.first_shift, station.shifts, phase)
            owner = new_record(state)
            state.customers[owner].part = index
            _begin_shift(state, station, owner)
    for index in range(len(state.inlets)):
        for _ in range(state.inlets[index].copies):
            _await_arrival(state, new_record(state), index)
    if run.timed and state.marks[run.window] < math.inf:
        schedule_at(state, new_record(state), MARK, state.marks[run.window] - run.origin)


@step
def _advance(state: State, event: Record) -> None:
    """Move the clock to an event."""
    run, whole = state.run[0], state.parts[WHOLE]
    run.events += 1
    run.now, run.carry = event.due, event.carry
    elapsed = run.now - run.clock
    if elapsed > slack(run, run.now):
        run.clock = run.now
        if run.slot != 0:
            accrue(state.tallies[run.slot], whole, elapsed)
            state.occupancy[whole.present] += elapsed
            state.patterns[run.pattern] += elapsed
    if origin_is_stale(run):
        _shift_times(state, move_origin(run, run.used))


@step
def _happen(state: State, owner: int) -> tuple[int, int]:
    """Carry out an event. Returns who moves on, and at which station somebody may now start."""
    run, record = state.run[0], state.customers[owner]
    if record.kind >= ARRIVE:
        return _arrive(state, owner), NONE
    if record.kind == SHIFT:
        station = state.parts[record.part]
        catch_up(state, record.part)
        station.shift += 1
        if station.shift == station.shifts:
            station.shift, station.cycle = 0, station.cycle + 1
        _begin_shift(state, station, owner)
        return NONE, record.part
    vacate(state, owner)
    if record.kind == MARK:
        next_window(state)
        if not run.ending:
            schedule_at(state, owner, MARK, state.marks[run.window] - run.origin)
        return NONE, NONE
    if record.kind == ABANDON:
        record.outcome, record.target = ABANDONED, NONE
    elif record.kind == FINISH:
        route = state.parts[record.part].route
        record.target = NONE if route == NONE else int(draw(state, route))
        if run.stopped and record.target == run.home:
            record.target = NONE
        if run.blocks and _lets_others_leave_first(state, owner):
            return NONE, NONE
    if must_hold(state, record):
        hold(state, owner)
        return NONE, NONE
    return owner, NONE


@step
def _move_on(state: State, mover: int, changed: int) -> None:
    """Take a customer from where it is to its target. The place that it frees may let another move."""
    run = state.run[0]
    while True:
        left = NONE
        if mover != NONE and state.customers[mover].seated:
            left = changed = state.parts[state.customers[mover].part].station
            end_visit(state, state.parts[left], mover)
        # The line moves up before the mover joins any, for that may be the same line.
        if changed != NONE:
            dispatch(state, state.parts[changed])
        if mover == NONE or (left != NONE and not run.blocks and _lets_others_leave_first(state, mover)):
            return
        _reach_target(state, mover)
        arrived_to_interrupt = state.parts[WHOLE].preempts and left == NONE
        changed = WHOLE if arrived_to_interrupt else NONE
        mover = let_in(state, state.parts[left]) if run.blocks and left != NONE else NONE
        if mover == NONE and changed == NONE:
            return


@step
def _lets_others_leave_first(state: State, index: int) -> bool:
    """Going to another station is an arrival there, so it waits for this instant's other departures."""
    if state.customers[index].target == NONE or comes_first(state, MOVE):
        return False
    schedule(state, index, MOVE, 0.0)
    return True


@step
def _reach_target(state: State, index: int) -> None:
    run, customer = state.run[0], state.customers[index]
    if customer.target != NONE:
        ends_cycle = customer.target == run.home and customer.part != NONE
        if ends_cycle:
            end_journey(state, customer)
        if ends_cycle or customer.part == NONE:
            begin_journey(state, customer)
        if not begin_visit(state, index):
            customer.outcome, customer.target = BLOCKED, NONE
    if customer.target == NONE:
        end_journey(state, customer)
        if state.inlets[0].closed and not run.stopped:
            _await_arrival(state, index, 0)
        else:
            free_record(state, index)
    if window_is_full(state):
        next_window(state)


@step
def _arrive(state: State, owner: int) -> int:
    """Make a customer of an arrival, unless arrivals have stopped."""
    inlet_index = state.customers[owner].kind - ARRIVE
    inlet, index = state.inlets[inlet_index], owner
    if inlet.closed or state.run[0].stopped:
        vacate(state, owner)
        if state.run[0].stopped:
            return NONE
    else:
        _await_arrival(state, owner, inlet_index)
        index = new_record(state)
    customer = state.customers[index]
    customer.part, customer.target, customer.server, customer.seated = NONE, inlet.part, NONE, False
    customer.level = inlet.level if inlet.priority == NONE else int(draw(state, inlet.priority))
    return index


@step
def _await_arrival(state: State, owner: int, inlet_index: int) -> None:
    """Each inlet is a kind of its own, so that arrivals at one instant come in the order of their inlets."""
    run = state.run[0]
    gap = next_gap(state, state.inlets[inlet_index], run.now)
    if gap < math.inf:
        schedule(state, owner, ARRIVE + inlet_index, gap)
    else:
        schedule_at(state, owner, ARRIVE, _NEVER)
        run.exhausted = state.marks[run.window] == math.inf


@routine
def _begin_shift(state: State, station: Record, owner: int) -> None:
    """The table holds the shifts' ends, then their servers."""
    station.servers = state.table[station.first_shift + station.shifts + station.shift]
    end = station.cycle * station.period + state.table[station.first_shift + station.shift]
    schedule_at(state, owner, SHIFT, end - state.run[0].origin)


@routine
def _shift_times(state: State, shift: float) -> None:
    run = state.run[0]
    for index in range(run.used):
        state.customers[index].due -= shift
        state.customers[index].since -= shift
    for place in range(run.scheduled):
        state.calendar[place].key -= shift
    for part in state.parts:
        part.last -= shift
    for server in state.servers:
        server.since -= shift
