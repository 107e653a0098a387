"""Distributions of a time: between arrivals, in service, or until patience ends."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sojourn.domain.arrays import Floats
from sojourn.domain.markov import off_diagonal, stationary


@dataclass(frozen=True, eq=False)
class Phases:
    """A time as a walk through exponential phases, in rates that are never negative."""

    initial: Floats
    moves: Floats
    """From phase to phase, with zeros on the diagonal."""
    exits: Floats


class Distribution(ABC):
    """A random time."""

    @property
    @abstractmethod
    def mean(self) -> float: ...

    @property
    @abstractmethod
    def variance(self) -> float: ...

    @property
    def symbol(self) -> str:
        """Its letter in Kendall's notation."""
        return "G"

    @property
    def rate(self) -> float:
        """How many fit into a unit of time, end to end."""
        return 1 / self.mean if self.mean else math.inf

    @property
    def scv(self) -> float:
        """The squared coefficient of variation: 1 for an exponential time, 0 for a fixed one."""
        return self.variance / self.mean**2 if self.mean else 0.0

    @property
    def second_moment(self) -> float:
        return self.variance + self.mean**2


class Phased(Distribution):
    """A distribution that a Markov chain can hold exactly."""

    @property
    @abstractmethod
    def phase_count(self) -> int:
        """Known without building `phases`, so that a model can be sized first."""

    @property
    @abstractmethod
    def phases(self) -> Phases: ...


@dataclass(frozen=True)
class Exponential(Phased):
    """Holds its rate, not its mean: next to a load of 1, the last digit of a given rate matters."""

    given_rate: float

    @property
    def rate(self) -> float:
        return self.given_rate

    @property
    def mean(self) -> float:
        return 1 / self.given_rate

    @property
    def variance(self) -> float:
        return self.mean**2

    @property
    def symbol(self) -> str:
        return "M"

    @property
    def phase_count(self) -> int:
        return 1

    @property
    def phases(self) -> Phases:
        return _in_series(np.array([self.given_rate]))


@dataclass(frozen=True)
class Erlang(Phased):
    """A sum of equal exponential phases."""

    shape: int
    given_mean: float

    @property
    def mean(self) -> float:
        return self.given_mean

    @property
    def variance(self) -> float:
        return self.mean**2 / self.shape

    @property
    def symbol(self) -> str:
        return f"E{self.shape}"

    @property
    def phase_count(self) -> int:
        return self.shape

    @property
    def phases(self) -> Phases:
        return _in_series(np.full(self.shape, self.shape / self.mean))


@dataclass(frozen=True)
class Hypoexponential(Phased):
    """A sum of exponential phases, each with its own rate: a generalised Erlang time."""

    rates: tuple[float, ...]

    @property
    def mean(self) -> float:
        return math.fsum(1 / rate for rate in self.rates)

    @property
    def variance(self) -> float:
        return math.fsum(rate**-2 for rate in self.rates)

    @property
    def symbol(self) -> str:
        return f"E{len(self.rates)}" if len(set(self.rates)) == 1 else f"Hypo{len(self.rates)}"

    @property
    def phase_count(self) -> int:
        return len(self.rates)

    @property
    def phases(self) -> Phases:
        return _in_series(np.array(self.rates))


@dataclass(frozen=True)
class Hyperexponential(Phased):
    """One of several exponential times, picked by chance. Every probability is above 0."""

    probabilities: tuple[float, ...]
    rates: tuple[float, ...]

    @property
    def mean(self) -> float:
        return math.fsum(np.divide(self.probabilities, self.rates))

    @property
    def variance(self) -> float:
        return 2 * math.fsum(np.divide(self.probabilities, np.square(self.rates))) - self.mean**2

    @property
    def symbol(self) -> str:
        return f"H{len(self.rates)}"

    @property
    def phase_count(self) -> int:
        return len(self.rates)

    @property
    def phases(self) -> Phases:
        return Phases(np.array(self.probabilities), np.zeros((len(self.rates),) * 2), np.array(self.rates))


@dataclass(frozen=True, eq=False)
class PhaseType(Phased):
    """Any walk through exponential phases, each of which can be reached and leads to the exit."""

    walk: Phases

    @cached_property
    def _shares(self) -> Floats:
        """The share of time in each phase, when one walk follows another."""
        return stationary(self.walk.moves + np.outer(self.walk.exits, self.walk.initial))

    @property
    def mean(self) -> float:
        return 1 / float(self._shares @ self.walk.exits)

    @cached_property
    def variance(self) -> float:
        # What is left of a walk that is met at a random time has the mean E[T²] / 2E[T].
        remaining = PhaseType(Phases(self._shares, self.walk.moves, self.walk.exits))
        return self.mean * (2 * remaining.mean - self.mean)

    @property
    def symbol(self) -> str:
        return "PH"

    @property
    def phase_count(self) -> int:
        return len(self.walk.initial)

    @property
    def phases(self) -> Phases:
        return self.walk


@dataclass(frozen=True)
class Deterministic(Distribution):
    """Always the same time."""

    value: float

    @property
    def mean(self) -> float:
        return self.value

    @property
    def variance(self) -> float:
        return 0.0

    @property
    def symbol(self) -> str:
        return "D"


@dataclass(frozen=True)
class _ByMoments(Distribution):
    given_mean: float
    std_dev: float

    @property
    def mean(self) -> float:
        return self.given_mean

    @property
    def variance(self) -> float:
        return self.std_dev**2


class Gamma(_ByMoments):
    """A gamma time, given by its mean and standard deviation."""

    @property
    def shape(self) -> float:
        return 1 / self.scv

    @property
    def scale(self) -> float:
        return self.mean * self.scv


class Lognormal(_ByMoments):
    """A time whose logarithm is normal, given by its own mean and standard deviation."""

    @property
    def log_std_dev(self) -> float:
        return math.sqrt(math.log1p(self.scv))

    @property
    def log_mean(self) -> float:
        return math.log(self.mean) - math.log1p(self.scv) / 2


class Weibull(_ByMoments):
    """A Weibull time, given by its mean and standard deviation."""

    @cached_property
    def shape(self) -> float:
        """Solves Γ(1 + 2/k) / Γ(1 + 1/k)² = 1 + scv for k, by bisecting its logarithm."""
        low, high, target = 1e-2, 1e8, math.log1p(self.scv)
        for _ in range(64):
            middle = math.sqrt(low * high)
            spread = math.lgamma(1 + 2 / middle) - 2 * math.lgamma(1 + 1 / middle)
            low, high = (middle, high) if spread > target else (low, middle)
        return low

    @property
    def scale(self) -> float:
        return self.mean / math.gamma(1 + 1 / self.shape)


@dataclass(frozen=True)
class Uniform(Distribution):
    """Equally likely anywhere from `low` to `high`, which is above it."""

    low: float
    high: float

    @property
    def mean(self) -> float:
        return (self.low + self.high) / 2

    @property
    def variance(self) -> float:
        return (self.high - self.low) ** 2 / 12


@dataclass(frozen=True)
class Triangular(Distribution):
    """From `low` to `high`, which is above it, and likeliest at `mode`."""

    low: float
    mode: float
    high: float

    @property
    def mean(self) -> float:
        return (self.low + self.mode + self.high) / 3

    @property
    def variance(self) -> float:
        return ((self.mode - self.low) ** 2 + (self.high - self.mode) ** 2 + (self.high - self.low) ** 2) / 36


@dataclass(frozen=True, eq=False)
class Empirical(Distribution):
    """One of the given samples, drawn with replacement."""

    samples: Floats

    @cached_property
    def mean(self) -> float:
        return float(self.samples.mean())

    @cached_property
    def variance(self) -> float:
        return float(self.samples.var())

    def thinned(self, most: int) -> "Empirical":
        """The means of at most this many equal runs of the samples, in order of size."""
        runs = np.array_split(np.sort(self.samples), min(len(self.samples), most))
        return Empirical(np.array([run.mean() for run in runs]))


@dataclass(frozen=True, eq=False)
class Markovian:
    """Arrivals whose gaps depend on each other, through the phase of an irreducible chain.

    It is no `Distribution`, so that a formula for independent gaps cannot take it by oversight.
    """

    moves: Floats
    """Changes of phase without an arrival: D0, with zeros on the diagonal."""
    arrivals: Floats
    """Changes of phase with an arrival: D1."""

    @classmethod
    def of(cls, gaps: "Phased | Markovian") -> "Markovian":
        """Any arrivals that a chain can hold, in this form."""
        if isinstance(gaps, Markovian):
            return gaps
        walk = gaps.phases
        return cls(walk.moves, np.outer(walk.exits, walk.initial))

    @cached_property
    def shares(self) -> Floats:
        """The long-run share of time in each phase."""
        return stationary(off_diagonal(self.moves + self.arrivals))

    @property
    def rate(self) -> float:
        return float(self.shares @ self.arrivals.sum(axis=1))

    @property
    def mean(self) -> float:
        return 1 / self.rate

    @property
    def symbol(self) -> str:
        return "MAP"

    @property
    def phase_count(self) -> int:
        return len(self.moves)


def _in_series(rates: Floats) -> Phases:
    initial, exits = np.zeros(len(rates)), np.zeros(len(rates))
    initial[0], exits[-1] = 1.0, rates[-1]
    return Phases(initial, np.diag(rates[:-1], k=1), exits)
