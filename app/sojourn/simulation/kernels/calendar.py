"""The events ahead: a binary heap whose entries know their place, so that any can be moved or dropped.

Times that differ only by rounding are one instant, within which events go by kind. So an event's key is
its time plus a few such roundings for each kind that goes before it.
"""

import math

from sojourn.simulation.kernels import routine, step
from sojourn.simulation.kernels.state import NONE, Record, State

_LEAST_SLACK = 1e-300
"""Keeps the kinds in order at time 0."""


@step
def slack(run: Record, time: float) -> float:
    """How far rounding may have moved a time."""
    return float(run.blur * (run.origin + time) + _LEAST_SLACK)


@step
def new_record(state: State) -> int:
    run = state.run[0]
    index: int = run.free
    if index == NONE:
        index = run.used
        run.used += 1
    else:
        run.free = state.customers[index].next
    state.customers[index].place = NONE
    return index


@step
def free_record(state: State, index: int) -> None:
    run = state.run[0]
    state.customers[index].next, run.free = run.free, index


@step
def schedule(state: State, owner: int, kind: int, delay: float) -> None:
    """Set a record's event. What rounding takes from the sum is carried on, so that errors do not add up."""
    run = state.run[0]
    delay += run.carry
    due = run.now + delay
    schedule_at(state, owner, kind, due)
    state.customers[owner].carry = delay - (due - run.now)


@step
def schedule_at(state: State, owner: int, kind: int, due: float) -> None:
    run, record = state.run[0], state.customers[owner]
    record.kind, record.due, record.carry = kind, due, 0.0
    place = record.place
    if place == NONE and run.vacant:
        place, run.vacant = 0, False
    elif place == NONE:
        place = run.scheduled
        run.scheduled += 1
        state.calendar[run.scheduled].key = math.inf
    _settle(state, place, due + kind * slack(run, due), owner)


@step
def cancel(state: State, owner: int) -> None:
    record = state.customers[owner]
    _drop(state, record.place)
    record.place = NONE


@step
def vacate(state: State, owner: int) -> None:
    """Take out the first event. One event mostly brings on another, which can then sink from this place."""
    state.run[0].vacant, state.calendar[0].key = True, -math.inf
    state.customers[owner].place = NONE


@step
def first_event(state: State) -> Record:
    run = state.run[0]
    if run.vacant:
        run.vacant = False
        _drop(state, 0)
    return state.calendar[0]


@step
def _drop(state: State, place: int) -> None:
    run = state.run[0]
    run.scheduled -= 1
    last = state.calendar[run.scheduled]
    key, last.key = last.key, math.inf
    if place != run.scheduled:
        _settle(state, place, key, last.owner)


@step
def comes_first(state: State, kind: int) -> bool:
    """Whether an event of this kind, at this instant, would be the next."""
    run = state.run[0]
    if run.blur == 0:
        return True
    return bool(run.now + kind * slack(run, run.now) < first_event(state).key)


@routine
def _settle(state: State, place: int, key: float, owner: int) -> None:
    """Move an event up or down from a place, to where it belongs."""
    calendar, size = state.calendar, state.run[0].scheduled
    child = 2 * place + 1
    while child < size:
        child += calendar[child + 1].key < calendar[child].key
        if calendar[child].key > key:
            break
        _put(state, place, calendar[child].key, calendar[child].owner)
        place, child = child, 2 * child + 1
    while place > 0 and calendar[(place - 1) >> 1].key > key:
        parent = (place - 1) >> 1
        _put(state, place, calendar[parent].key, calendar[parent].owner)
        place = parent
    _put(state, place, key, owner)


@step
def _put(state: State, place: int, key: float, owner: int) -> None:
    event = state.calendar[place]
    event.key, event.owner = key, owner
    state.customers[owner].place = place
