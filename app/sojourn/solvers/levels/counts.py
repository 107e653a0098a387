"""States that say how many like members are in each of several places, and the steps between them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sojourn.domain.arrays import Bools, Floats, Ints
from sojourn.domain.distributions import Phases
from sojourn.solvers.levels.size import require_room


class Steps(NamedTuple):
    """A sparse matrix of rates or of chances. Entries that repeat add up."""

    origins: Ints
    targets: Ints
    rates: Floats

    @classmethod
    def of(cls, matrix: Floats) -> "Steps":
        origins, targets = np.nonzero(matrix)
        return cls(origins, targets, matrix[origins, targets])

    @classmethod
    def staying(cls, states: int) -> "Steps":
        return cls(np.arange(states), np.arange(states), np.ones(states))

    @classmethod
    def joined(cls, parts: "Sequence[Steps]") -> "Steps":
        return cls(*(np.concatenate(column) for column in zip(*parts, strict=True)))

    def only(self, wanted: Bools) -> "Steps":
        return Steps(self.origins[wanted], self.targets[wanted], self.rates[wanted])

    def shifted(self, origins: int, targets: int) -> "Steps":
        return Steps(self.origins + origins, self.targets + targets, self.rates)

    def totals(self, states: int) -> Floats:
        """The sum of each row."""
        return np.bincount(self.origins, self.rates, states).astype(np.float64, copy=False)


@dataclass(frozen=True, eq=False)
class CountVectors:
    """Every vector of counts within some bounds, in order of their total and then as in a dictionary.

    Adding one member to a given place keeps that order. So the i-th vector with room in a place leads
    to the i-th with a member there, and no vector ever has to be looked up.
    """

    vectors: Ints
    totals: Ints

    @classmethod
    def within(cls, room: Sequence[int], fewest: int, most: int) -> "CountVectors":
        """Those with at most `room[place]` in each place, and from `fewest` to `most` in all."""
        if len(room) == 1:
            totals = np.arange(fewest, most + 1)
            return cls(totals[:, None], totals)
        totals, room_left, columns = np.zeros(1, dtype=np.int64), sum(room), []
        for here in room:
            room_left -= here
            least = np.maximum(fewest - totals - room_left, 0)
            choices = np.minimum(most - totals, here) - least + 1
            require_room(float(choices.sum()) * len(room))
            parents = np.arange(len(totals)).repeat(choices)
            column = np.arange(len(parents)) + (least + choices - choices.cumsum())[parents]
            totals = totals[parents] + column
            columns.append((column, parents))
        rows = order = totals.argsort(kind="stable")
        vectors = np.empty((len(totals), len(room)), dtype=np.int64)
        for place, (column, parents) in reversed(list(enumerate(columns))):
            vectors[:, place], rows = column[rows], parents[rows]
        return cls(vectors, totals[order])

    def __len__(self) -> int:
        return len(self.totals)

    def spans(self, totals: Ints) -> tuple[Ints, Ints]:
        """Where the vectors with each total begin, and how many there are."""
        begins = self.totals.searchsorted(np.arange(self.totals[0], self.totals[-1] + 2))
        stages = totals - self.totals[0]
        return begins[stages], begins[stages + 1] - begins[stages]

    def neighbours(self, place: int, room: int) -> tuple[Ints, Ints]:
        """The pairs of vectors that differ by one member in a place: without it, and with it."""
        there = self.vectors[:, place]
        without = np.flatnonzero((there < room) & (self.totals < self.totals[-1]))
        return without, np.flatnonzero((there > 0) & (self.totals > self.totals[0]))


class Pool:
    """Like members, each on its own walk through the same phases: busy servers, or idle sources."""

    def __init__(self, walk: Phases, fewest: int, most: int) -> None:
        self.walk, places = walk, len(walk.initial)
        self.counts = CountVectors.within([most] * places, fewest, most)
        self._holding = np.nonzero(self.counts.vectors.T)[1].reshape(places, -1)
        # As in `neighbours`. With no bound on a place, those with room are simply the first ones.
        self._with = self._holding[:, self.counts.totals[self._holding[0]] > fewest]
        self._without = np.arange(self._with.shape[1])[None].repeat(places, axis=0)

    def joins(self) -> Steps:
        """The chances of where a new member begins."""
        places = self.walk.initial.nonzero()[0]
        chances = self.walk.initial[places].repeat(self._with.shape[1])
        return Steps(self._without[places].ravel(), self._with[places].ravel(), chances)

    def exits(self) -> Steps:
        """The rates at which a member ends its walk and leaves."""
        places = self.walk.exits.nonzero()[0]
        return self._by_each_member(
            self._with[places], self._without[places], places, self.walk.exits[places]
        )

    def moves(self) -> Steps:
        """The rates at which a member changes its phase."""
        return self._transfers(self.walk.moves)

    def renewals(self) -> Steps:
        """The rates at which a member ends its walk and another begins at once."""
        return self._transfers(np.outer(self.walk.exits, self.walk.initial))

    def fresh(self, members: int) -> Floats:
        """The chance of each vector with this total when all have just begun: a multinomial."""
        from scipy.special import gammaln, softmax, xlogy

        vectors = self.counts.vectors[self.counts.totals == members]
        logs = (xlogy(vectors, self.walk.initial) - gammaln(vectors + 1)).sum(axis=1)
        chances: Floats = softmax(logs)
        return chances

    def _transfers(self, rates: Floats) -> Steps:
        old, new = rates.nonzero()
        if not len(old):
            return Steps.staying(0)
        require_room(3.0 * len(old) * self._holding.shape[1])
        return self._by_each_member(self._holding[old], self._holding[new], old, rates[old, new])

    def _by_each_member(self, origins: Ints, targets: Ints, places: Ints, rates: Floats) -> Steps:
        members = self.counts.vectors[origins, places[:, None]]
        return Steps(origins.ravel(), targets.ravel(), (members * rates[:, None]).ravel())
