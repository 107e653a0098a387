"""The little Markov-chain arithmetic that describing a model takes."""

import numpy as np

from sojourn.domain.arrays import Bools, Floats

SUM_TOLERANCE = 1e-9
"""A sum that must be 0 or 1 may miss by this share of its largest term."""


def off_diagonal(matrix: Floats) -> Floats:
    """A copy with zeros on the diagonal."""
    rates = matrix.astype(np.float64)
    np.fill_diagonal(rates, 0.0)
    return rates


def reachable(links: Bools, start: Bools) -> Bools:
    """The states that can be reached from those of `start`, where `links[i, j]` leads from i to j."""
    seen, frontier = start.copy(), start
    while frontier.any():
        frontier = links[frontier].any(axis=0) & ~seen
        seen |= frontier
    return seen


def is_irreducible(rates: Floats) -> bool:
    """Whether every state leads to every other."""
    links, first = rates > 0, np.arange(len(rates)) == 0
    return bool(reachable(links, first).all() and reachable(links.T, first).all())


def stationary(rates: Floats) -> Floats:
    """Long-run shares of a chain in which every state leads to the first. The diagonal is not read.

    Eliminates one state at a time (Grassmann, Taksar and Heyman). Nothing is subtracted, so tiny
    shares keep their digits.
    """
    folded = rates.astype(np.float64)
    for state in range(len(folded) - 1, 0, -1):
        folded[:state, state] /= folded[state, :state].sum()
        folded[:state, :state] += np.outer(folded[:state, state], folded[state, :state])
    shares = np.zeros(len(folded))
    shares[0] = 1.0
    for state in range(1, len(folded)):
        shares[state] = shares[:state] @ folded[:state, state]
        shares[: state + 1] /= shares[: state + 1].sum()
    return shares
