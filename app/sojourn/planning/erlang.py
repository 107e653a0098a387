"""Erlang's formulas for whole arrays of queues, at a cost that does not grow with their size.

`solvers` gives everything about one queue. Sizing needs a few figures about thousands of them, and
Erlang C between whole numbers of servers too. Times here are in mean service times, so a `load` in
erlangs is also the arrival rate.
"""

import math
from dataclasses import dataclass

import numpy as np

from sojourn.domain.arrays import Floats
from sojourn.domain.stability import fewest_servers
from sojourn.planning.search import fewest

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(32)
_FOLDS = 40.0
"""A density is integrated until it has fallen by e to this power."""


def erlang_b(servers: Floats, load: Floats) -> Floats:
    """The share of arrivals lost with no waiting room: a Poisson term over the sum up to it.

    The sum is an incomplete gamma function, which extends the formula to fractions of a server. Far
    below the load both underflow, and Legendre's continued fraction gives their ratio instead.
    """
    from scipy.special import gammaincc

    blocked = np.empty_like(load)
    swamped = load - servers > 4 * np.sqrt(load) + 4
    count, offered = servers[~swamped], load[~swamped]
    blocked[~swamped] = np.exp(_log_poisson(count, offered)) / gammaincc(count + 1, offered)
    if swamped.any():
        count, offered = servers[swamped], load[swamped]
        fraction = offered - count
        for depth in range(40, 0, -1):
            fraction = offered - count + 2 * (depth - 1) + depth * np.maximum(count + 1 - depth, 0) / fraction
        blocked[swamped] = fraction / offered
    return np.minimum(blocked, 1.0)


def erlang_c(servers: Floats, load: Floats) -> Floats:
    """The share of arrivals that wait, with an unlimited line and at least as many servers as load."""
    blocked = erlang_b(servers, load)
    return servers * blocked / (servers - load + load * blocked)


def erlang_c_servers(
    arrival_rate: float, mean_service: float, share: float, within: float, *, to_finish: bool = False
) -> int | None:
    """The fewest servers of M/M/c with which `share` of customers start, or finish, `within` a time.

    None if no number will do: nothing is certain, and no server shortens the service itself.
    """
    from scipy.special import exprel

    load = arrival_rate * mean_service
    if load == 0:
        return 1
    time = within / mean_service
    allowed = 1 - share - (math.exp(-time) if to_finish else 0.0)
    if allowed <= 0:
        return None

    def suffices(servers: int) -> bool:
        drain = servers - load
        if to_finish:  # What an exponential wait adds to the chance that an exponential service ends late.
            late = time * math.exp(-time * min(drain, 1)) * float(exprel(-time * abs(drain - 1)))
        else:
            late = math.exp(-time * drain)
        return bool(erlang_c(np.array([float(servers)]), np.array([load]))[0] * late <= allowed)

    return fewest(suffices, math.ceil(load + math.sqrt(load)), fewest_servers(load))


@dataclass(frozen=True)
class ErlangA:
    """Shares of all arrivals, and the mean wait of those served."""

    waiting: Floats
    abandoning: Floats
    served: Floats
    late: Floats
    """Not served within the time asked about, or not at all."""
    mean_wait_served: Floats


def erlang_a(servers: Floats, load: Floats, patience: Floats, within: Floats) -> ErlangA:
    """M/M/c with exponential patience, for one server or more.

    With z the wait in mean patiences, y = load × patience and s = servers × patience, those who wait z
    and are served have the density y·exp(y(1 − e^−z) − (s + 1)z), relative to the chance of exactly one
    free server. It has one peak, and is integrated on each side of that. The line's mean length, and
    with it the share who give up, is a moment of the same density, so nothing is subtracted.
    """
    arriving, leaving = load * patience, servers * patience + 1
    peak = np.log(np.maximum(arriving / leaving, 1))
    bend = np.minimum(arriving, leaving)
    slope = leaving - bend
    first = -np.minimum(peak, np.sqrt(2 * _FOLDS / leaving))
    last = np.sqrt(2 * _FOLDS / bend) + _FOLDS / bend
    last = _FOLDS / np.maximum(slope, _FOLDS / last)
    deadline = np.clip(within / patience - peak, first, last)
    edges = np.stack([first, np.minimum(deadline, 0), np.maximum(deadline, 0), last], axis=1)

    half = np.diff(edges)[:, :, None] / 2
    offset = edges[:, :-1, None] + half * (_NODES + 1)
    fall = slope[:, None, None] * offset + bend[:, None, None] * _exp_remainder(-offset)
    mass = arriving[:, None, None] * half * _WEIGHTS * np.exp(-fall)
    wait = peak[:, None, None] + offset
    panels = mass.sum(axis=2)
    delayed, too_late = panels.sum(axis=1), panels[:, 2] + panels[:, 1] * (deadline < 0)
    gave_up = (delayed / arriving - (mass * np.expm1(-wait)).sum(axis=(1, 2))) * load / servers

    # The masses above are relative to the peak. Weigh them against the states with a free server.
    scale = erlang_b(servers - 1, load)
    prompt = np.exp(-leaving * _exp_remainder(peak))
    served = prompt + scale * delayed
    total = served + scale * gave_up
    return ErlangA(
        waiting=scale * (delayed + gave_up) / total,
        abandoning=scale * gave_up / total,
        served=served / total,
        late=np.minimum(scale * (too_late + gave_up) / total, 1.0),
        mean_wait_served=patience * scale * (mass * wait).sum(axis=(1, 2)) / served,
    )


def _exp_remainder(x: Floats) -> Floats:
    """e^x − 1 − x, by its series where the terms would cancel."""
    return np.where(np.abs(x) < 1e-4, x * x * (1 / 2 + x * (1 / 6 + x / 24)), np.expm1(x) - x)


def _log_poisson(count: Floats, mean: Floats) -> Floats:
    """For a large count, Stirling's series lets the large terms cancel before they are rounded."""
    from scipy.special import gammaln

    large = np.maximum(count, 100)
    stirling = (1 / 12 - (1 / 360 - 1 / (1260 * large**2)) / large**2) / large
    saddle = -large * _exp_remainder(np.log(mean / large)) - np.log(2 * np.pi * large) / 2 - stirling
    return np.where(count < 100, count * np.log(mean) - mean - gammaln(count + 1), saddle)
