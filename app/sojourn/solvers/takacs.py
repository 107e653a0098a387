"""G/M/c: any independent gaps, in front of like exponential servers.

Those who wait do so for an exponential time, whose rate is the root of one equation in the Laplace
transform of a gap. Takács's formula, a sum of positive terms, gives their share.
"""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from sojourn.domain.arrays import Floats
from sojourn.domain.distributions import Distribution, Exponential
from sojourn.domain.measures import NEGLIGIBLE_TAIL, CountDistribution, Question, Solution
from sojourn.domain.queue import Queue
from sojourn.solvers.line_waits import exponential_waits
from sojourn.solvers.little import measures_from_wait
from sojourn.solvers.method import Method, require_affordable
from sojourn.solvers.quadrature import averaged, can_average, usual_points
from sojourn.solvers.steady_state import require_equal

_BLOCK = 2**18
"""Entries of the servers × points table that are held at once."""


def _solve(queue: Queue, question: Question) -> Solution:
    gaps, service, servers = queue.arrival, queue.service, queue.servers
    assert isinstance(gaps, Distribution)
    assert service is not None
    assert servers is not None
    require_affordable(states=servers, operations=_cost(queue, question))
    slack, prompt, delayed = averaged(gaps, partial(_shares, gaps.mean, servers, service.rate)).tolist()
    wait_rate = servers * service.rate * slack
    waits = exponential_waits(question, prompt, delayed, wait_rate, service.rate)
    measures = measures_from_wait(gaps.rate, service.mean, servers, delayed / wait_rate, delayed)
    load = gaps.rate * service.mean
    return Solution(
        kendall=queue.kendall,
        method="takacs",
        exact=True,
        measures=replace(measures, service_level=waits.in_time),
        number_in_system=_geometric(load, slack, delayed, question.max_states) if servers == 1 else None,
        wait_percentiles=waits.wait_percentiles,
        sojourn_percentiles=waits.sojourn_percentiles,
    )


def _shares(mean_gap: float, servers: int, service_rate: float, gaps: Floats, weights: Floats) -> Floats:
    """1 - σ, where σ is the ratio of the line's geometric tail, and the shares who do not wait and who do."""
    from scipy.special import expit, exprel, logsumexp

    services = gaps * service_rate
    slack = _slack(servers * service_rate * mean_gap - 1, servers * services, weights)
    root, tables = servers * slack, []
    counts = np.arange(1.0, servers + 1)
    for block in np.array_split(counts[:, None], min(servers, 1 + servers * len(gaps) // _BLOCK)):
        slope = np.exp(-np.minimum(block, root) * services) * services * exprel(-abs(block - root) * services)
        tables.append(
            [part @ weights for part in (np.exp(-block * services), -np.expm1(-block * services), slope)]
        )
    lasting, ending, slopes = np.concatenate(tables, axis=1)
    if not lasting.all():
        return np.array([slack, 1.0, 0.0])
    terms = np.cumsum(np.log((servers - counts + 1) / counts * ending) - np.log(lasting))
    odds = math.log(slack) + logsumexp(terms, b=(1 - servers * slopes) / ending)
    return np.array([slack, expit(odds), expit(-odds)])


def _slack(surplus: float, services: Floats, weights: Floats) -> float:
    """The root u of u = 1 - E[exp(-uX)], where X, with the mean 1 + `surplus`, is the services in a gap."""
    from scipy.optimize import brentq
    from scipy.special import exprel

    def excess(logarithm: float) -> float:
        x = math.exp(logarithm) * services
        if surplus > 1:
            return 1 - float(weights @ (services * exprel(-x)))
        # Next to a load of 1, take the mean off both sides by hand.
        small = np.minimum(x, 0.01)
        series = small / 2 * (1 - small / 3 * (1 - small / 4 * (1 - small / 5 * (1 - small / 6))))
        return float(weights @ (services * np.where(x < 0.01, series, 1 - exprel(-x)))) - surplus

    return min(1.0, math.exp(brentq(excess, -300, 1, xtol=1e-15, rtol=1e-15, maxiter=500, disp=False)))


def _geometric(load: float, slack: float, ratio: float, max_states: int) -> CountDistribution:
    """The count in front of one server, averaged over time."""
    require_equal("an arrival finds the server free or busy", slack + ratio, 1.0)
    length = min(max_states, math.ceil(-math.log(NEGLIGIBLE_TAIL) / slack))
    powers = load * ratio ** np.arange(length + 1)
    return CountDistribution.of(
        np.append(1 - load, slack * powers[:-1]), max_states, beyond=float(powers[-1])
    )


def _cost(queue: Queue, question: Question) -> float:
    assert isinstance(queue.arrival, Distribution)
    return 2e6 + 50.0 * usual_points(queue.arrival) * ((queue.servers or 0) + 30)


TAKACS = Method(
    reads=frozenset({"arrival", "service", "servers"}),
    covers=lambda queue: (
        isinstance(queue.service, Exponential) and queue.servers is not None and can_average(queue.arrival)
    ),
    cost=_cost,
    solve=_solve,
)
