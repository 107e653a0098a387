"""Starting, interrupting and ending a service, and which of several unlike servers gives it."""

import math

from sojourn.simulation.kernels import routine, step
from sojourn.simulation.kernels.calendar import cancel, schedule, slack
from sojourn.simulation.kernels.lines import (
    join_line,
    least_urgent_in_service,
    leave_line,
    link,
    next_in_line,
    serving_list,
    unlink,
)
from sojourn.simulation.kernels.sampling import draw
from sojourn.simulation.kernels.state import FINISH, NONE, Record, Records, State
from sojourn.simulation.kernels.tallies import change
from sojourn.simulation.kernels.windows import credit_server


@step
def dispatch(state: State, station: Record) -> None:
    """Start those in line, for as long as a server is free or can be taken from somebody less urgent."""
    while station.waiting > 0:
        if station.busy >= station.servers and not (station.preempts and _interrupt(state, station)):
            return
        index = next_in_line(state, station)
        leave_line(state, station, index)
        change(state, state.customers[index].part, 0, -1, 1)
        start_service(state, station, index)


@step
def start_service(state: State, station: Record, index: int) -> None:
    run, customer = state.run[0], state.customers[index]
    if station.unlike:
        customer.server = _pick_server(state.servers, station, draw(state, station.chance))
        customer.work /= state.servers[customer.server].rate
        _set_busy(state, customer.server, True)
    if station.preempts:
        link(state, serving_list(station, customer.level), index, False)
        station.worst = max(station.worst, customer.level)
    if customer.ticket != NONE:
        row = state.trace[customer.ticket]
        row.resumed, row.server = run.origin + run.clock, customer.server
        row.start = row.resumed if math.isnan(row.start) else row.start
        row.service += customer.work if station.unlike else 0.0
    if not customer.started:
        customer.started, customer.stay = True, customer.work
        customer.prompt = customer.wait <= run.answer_within + slack(run, run.now)
    schedule(state, index, FINISH, customer.work)


@step
def release_server(state: State, station: Record, index: int) -> None:
    run, customer = state.run[0], state.customers[index]
    if station.unlike:
        _set_busy(state, customer.server, False)
        state.server_work[run.row, customer.server, 1] += run.slot != 0
    if station.preempts:
        unlink(state, serving_list(station, customer.level), index)


@routine
def _interrupt(state: State, station: Record) -> bool:
    """Free a server for the first in line, if it is more urgent. None starts while servers work overtime."""
    if station.busy != station.servers or station.busy == 0:
        return False
    index = least_urgent_in_service(state, station)
    victim = state.customers[index]
    if victim.level <= state.customers[next_in_line(state, station)].level:
        return False
    run = state.run[0]
    # A service that ends at this very instant is not interrupted: its server is about to be free.
    if victim.due <= run.now + slack(run, run.now):
        return False
    victim.work = (victim.due - run.now) + (victim.carry - run.carry)
    cancel(state, index)
    release_server(state, station, index)
    join_line(state, station, index)
    change(state, victim.part, 0, 1, -1)
    return True


@routine
def _set_busy(state: State, index: int, busy: bool) -> None:
    credit_server(state, index)
    state.servers[index].busy = busy
    if len(state.patterns) > 1:
        state.run[0].pattern ^= 1 << index


@routine
def _pick_server(servers: Records, station: Record, chance: float) -> int:
    """A free server: by weight, or else with equal chances among the fastest."""
    own = range(station.first_server, station.first_server + station.unlike)
    best = total = 0.0
    equals = 0
    for index in own:
        if not servers[index].busy:
            weight = servers[index].weight
            equals = 1 if weight > best else equals + (weight == best)
            best, total = max(best, weight), total + weight
    by_weight = station.weighted and total > 0
    left, picked = chance * (total if by_weight else equals), NONE
    for index in own:
        share = servers[index].weight if by_weight else 1.0 * (servers[index].weight == best)
        if share > 0 and not servers[index].busy:
            left, picked = left - share, index
            if left < 0:
                break
    return picked
