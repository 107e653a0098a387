"""Who waits where: a linked list for each priority, or a crowd that is served at random."""

from sojourn.simulation.kernels import step
from sojourn.simulation.kernels.sampling import draw
from sojourn.simulation.kernels.state import AT_RANDOM, LAST_IN, NONE, Record, State


@step
def link(state: State, list_index: int, index: int, at_head: bool) -> None:
    line, customer = state.lines[list_index], state.customers[index]
    customer.previous, customer.next = (NONE, line.head) if at_head else (line.tail, NONE)
    _join_up(state, line, customer.previous, index)
    _join_up(state, line, index, customer.next)


@step
def unlink(state: State, list_index: int, index: int) -> None:
    customer = state.customers[index]
    _join_up(state, state.lines[list_index], customer.previous, customer.next)


@step
def _join_up(state: State, line: Record, before: int, after: int) -> None:
    if before == NONE:
        line.head = after
    else:
        state.customers[before].next = after
    if after == NONE:
        line.tail = before
    else:
        state.customers[after].previous = before


@step
def join_line(state: State, station: Record, index: int) -> None:
    """Call before the customer is counted as waiting. One who was interrupted goes to its line's head."""
    customer = state.customers[index]
    customer.since = state.run[0].clock
    if station.order == AT_RANDOM:
        state.crowds[station.crowd, station.waiting], customer.previous = index, station.waiting
    else:
        link(state, station.first_line + customer.level, index, station.order == LAST_IN or customer.started)
        station.best = min(station.best, customer.level)


@step
def leave_line(state: State, station: Record, index: int) -> None:
    """Call while the customer is still counted as waiting."""
    customer = state.customers[index]
    customer.wait += state.run[0].clock - customer.since
    if station.order == AT_RANDOM:
        last = state.crowds[station.crowd, station.waiting - 1]
        state.crowds[station.crowd, customer.previous] = last
        state.customers[last].previous = customer.previous
    else:
        unlink(state, station.first_line + customer.level, index)


@step
def next_in_line(state: State, station: Record) -> int:
    """Whose turn it is. Somebody must be waiting."""
    if station.order == AT_RANDOM:
        return int(state.crowds[station.crowd, int(draw(state, station.chance) * station.waiting)])
    while state.lines[station.first_line + station.best].head == NONE:
        station.best += 1
    return int(state.lines[station.first_line + station.best].head)


@step
def serving_list(station: Record, level: int) -> int:
    """Under preemption, the list of those of one priority who are in service, in order of arrival."""
    return int(station.first_line + station.levels + level)


@step
def least_urgent_in_service(state: State, station: Record) -> int:
    while state.lines[serving_list(station, station.worst)].tail == NONE:
        station.worst -= 1
    return int(state.lines[serving_list(station, station.worst)].tail)
