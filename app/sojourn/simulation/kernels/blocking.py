"""Customers who keep their server while their next station is full, and the deadlocks that they form."""

from sojourn.simulation.kernels import routine, step
from sojourn.simulation.kernels.lines import link, unlink
from sojourn.simulation.kernels.state import NONE, Record, State
from sojourn.simulation.kernels.tallies import catch_up


@step
def must_hold(state: State, customer: Record) -> bool:
    """One who returns to the same station takes the place that it leaves."""
    if not state.run[0].blocks or customer.target == NONE or customer.target == customer.part:
        return False
    target = state.parts[customer.target]
    return bool(target.present >= target.capacity)


@routine
def hold(state: State, index: int) -> None:
    run, customer = state.run[0], state.customers[index]
    customer.since = run.clock
    link(state, state.parts[customer.target].held_line, index, False)
    _count_held(state, customer, 1)
    if _is_deadlocked(state, customer.part):
        run.deadlocked = True


@routine
def let_in(state: State, station: Record) -> int:
    """Whoever has been held longest for a station, if it has room now."""
    index: int = state.lines[station.held_line].head
    if index == NONE or station.present >= station.capacity:
        return NONE
    customer = state.customers[index]
    customer.stay += state.run[0].clock - customer.since
    unlink(state, station.held_line, index)
    _count_held(state, customer, -1)
    return index


@step
def _count_held(state: State, customer: Record, more: int) -> None:
    catch_up(state, customer.part)
    state.parts[customer.part].held += more
    state.waits_for[customer.part, customer.target] += more


@routine
def _is_deadlocked(state: State, first: int) -> bool:
    """Whether every station that this one waits for, directly or not, can only wait in its turn.

    The search marks the stations that it reaches, and chains those that it has yet to look at.
    """
    run, parts = state.run[0], state.parts
    parts[first].searched, parts[first].search_next, index = run.events, NONE, first
    while index != NONE:
        station = parts[index]
        if station.held < min(station.present, station.most_servers):
            return False
        pending = station.search_next
        for other in range(len(parts)):
            if state.waits_for[index, other] > 0 and parts[other].searched != run.events:
                parts[other].searched, parts[other].search_next, pending = run.events, pending, other
        index = pending
    return True
