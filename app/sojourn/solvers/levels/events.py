"""Everything that can happen in a queue, as a step of its sources together with one of its servers."""

from typing import NamedTuple

import numpy as np

from sojourn.domain.arrays import Bools, Floats
from sojourn.solvers.levels.counts import Steps
from sojourn.solvers.levels.servers import Servers
from sojourn.solvers.levels.sources import Sources


class Event(NamedTuple):
    """Its rates are the Kronecker product of its two steps, times a weight for each level or state."""

    climb: int
    sources: Steps
    servers: Steps
    weights: Floats


def events(
    sources: Sources, servers: Servers, refusing: Floats, free: Bools, taken_next: Bools, abandoning: Floats
) -> list[Event]:
    """`free`: an arrival finds a server. `taken_next`: a server that finishes takes the next in line."""
    same_sources, same_servers = Steps.staying(sources.size), Steps.staying(servers.size)
    always, joining = np.ones(len(refusing)), 1 - refusing
    return [
        Event(0, sources.moves, same_servers, always),
        Event(0, same_sources, servers.moves, always),
        Event(0, sources.refusals, same_servers, refusing),
        Event(1, sources.admissions, servers.starts, joining * free),
        Event(1, sources.admissions, same_servers, joining * ~free),
        Event(-1, sources.returns, servers.finishes, always * ~taken_next),
        Event(-1, sources.returns, servers.turnovers, always * taken_next),
        Event(-1, sources.returns, same_servers, abandoning),
    ]
