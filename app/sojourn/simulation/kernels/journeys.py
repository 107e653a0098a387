"""A customer's way through the system: one visit to a queue, or many to the stations of a network."""

from sojourn.simulation.kernels import step
from sojourn.simulation.kernels.calendar import schedule, slack
from sojourn.simulation.kernels.lines import join_line, leave_line
from sojourn.simulation.kernels.sampling import draw
from sojourn.simulation.kernels.service import release_server, start_service
from sojourn.simulation.kernels.state import (
    ABANDON,
    ABANDONED,
    BLOCKED,
    NONE,
    SERVED,
    UNFINISHED,
    WHOLE,
    Record,
    State,
)
from sojourn.simulation.kernels.tallies import (
    SOJOURN,
    WAIT,
    bin_time,
    change,
    count_abandoned,
    count_served,
    take_ticket,
)


@step
def begin_journey(state: State, customer: Record) -> None:
    run = state.run[0]
    run.arrivals += 1
    run.inside += 1
    state.tallies[run.slot].arrived += 1
    customer.whole_wait = customer.whole_stay = 0.0
    customer.entry_slot, customer.late, customer.outcome = run.slot, run.ending, SERVED
    customer.ticket = take_ticket(state, run.clock)


@step
def begin_visit(state: State, index: int) -> bool:
    """Take a customer into its target, unless it is turned away.

    All that is random about it is drawn first, so that its fate does not shift the customers after it.
    """
    run, customer = state.run[0], state.customers[index]
    customer.part = customer.target
    part = state.parts[customer.part]
    station = state.parts[part.station]
    customer.work = draw(state, part.service)
    patience = draw(state, part.patience) if part.patience != NONE else 0.0
    admitted = _is_admitted(state, station)
    if customer.part != WHOLE:
        state.tallies[run.slot + customer.part].arrived += 1
        state.tallies[run.slot + customer.part].blocked += not admitted
    if customer.ticket != NONE:
        state.trace[customer.ticket].part = customer.part
        state.trace[customer.ticket].service += 0.0 if station.unlike else customer.work
    if not admitted:
        return False
    customer.slot, customer.wait, customer.found_empty = run.slot, 0.0, station.present == 0
    customer.seated, customer.started = True, False
    if station.busy < station.servers:
        change(state, customer.part, 1, 0, 1)
        start_service(state, station, index)
    else:
        join_line(state, station, index)
        change(state, customer.part, 1, 1, 0)
        if part.patience != NONE:
            schedule(state, index, ABANDON, patience)
    return True


@step
def _is_admitted(state: State, station: Record) -> bool:
    if station.balks:
        balking = state.table[station.first_balk + min(station.waiting, station.balks - 1)]
        if draw(state, station.balk) < balking and station.busy >= station.servers:
            return False
    # Nobody is lost from a closed network, although its first station may begin overfull.
    return bool(station.present < station.capacity or state.run[0].home != NONE)


@step
def end_visit(state: State, station: Record, index: int) -> None:
    """Let a customer go from its server or, if it gives up, from the line."""
    run, customer = state.run[0], state.customers[index]
    served = customer.outcome == SERVED
    if served:
        release_server(state, station, index)
        customer.stay += customer.wait
    else:
        leave_line(state, station, index)
        customer.stay = customer.wait
    change(state, customer.part, -1, served - 1, 0 - served)
    customer.seated = False
    customer.whole_wait += customer.wait
    customer.whole_stay += customer.stay
    if customer.part != WHOLE:
        state.tallies[run.slot + customer.part].completed += served
        _count(state.tallies[customer.slot + customer.part], customer, customer.wait, customer.stay)


@step
def end_journey(state: State, customer: Record) -> None:
    run = state.run[0]
    run.inside -= 1
    run.followed -= not customer.late
    state.tallies[run.slot].completed += customer.outcome == SERVED
    if customer.entry_slot == 0:
        return
    state.outcomes[UNFINISHED if run.timed and run.slot == 0 else customer.outcome] += 1
    if customer.outcome == BLOCKED:
        state.tallies[customer.entry_slot].blocked += 1
    else:
        if state.parts[customer.part].route != NONE:
            customer.prompt = customer.whole_wait <= run.answer_within + slack(run, run.now)
        _count(state.tallies[customer.entry_slot], customer, customer.whole_wait, customer.whole_stay)
        bin_time(state, WAIT, customer.whole_wait)
        bin_time(state, SOJOURN, customer.whole_stay)
    if customer.ticket != NONE:
        row = state.trace[customer.ticket]
        row.end, row.wait, row.outcome = run.origin + run.clock, customer.whole_wait, customer.outcome


@step
def _count(tally: Record, customer: Record, wait: float, stay: float) -> None:
    if customer.outcome == ABANDONED:
        count_abandoned(tally, wait)
    else:
        count_served(tally, wait, stay, customer.prompt)
        tally.found_empty += customer.found_empty
        tally.stay_from_empty += stay * customer.found_empty
