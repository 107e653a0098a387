"""Arithmetic on dense blocks of rates. None of it subtracts, or reads a diagonal."""

import numpy as np
from scipy.sparse.csgraph import connected_components

from sojourn.domain.arrays import Floats, Ints
from sojourn.domain.markov import stationary
from sojourn.solvers.kernels.levels import invert


def times_until(rates: Floats, exits: Floats) -> Floats:
    """From each state, the time spent in each until an exit is taken: the inverse of minus the generator."""
    times = np.array(rates, dtype=np.float64, order="C")
    invert(times, np.array(exits, dtype=np.float64))
    return times


def classes_of(rates: Floats) -> list[Ints]:
    """The sets of states that all lead to each other."""
    count, labels = connected_components(rates > 0, connection="strong")
    return [np.flatnonzero(labels == label) for label in range(count)]


def closed_classes(rates: Floats) -> list[Ints]:
    """Those of the classes that are never left."""
    classes = classes_of(rates)
    return [states for states in classes if not np.delete(rates[states], states, axis=1).any()]


def shares_within(rates: Floats, states: Ints) -> Floats:
    """The long-run share of every state, for a chain that ends up in this closed class."""
    # The last state to be eliminated is entered the most, so that no pivot on the way underflows.
    states = states[np.argsort(-rates.sum(axis=0)[states], kind="stable")]
    shares = np.zeros(len(rates))
    shares[states] = stationary(rates[np.ix_(states, states)])
    return shares
