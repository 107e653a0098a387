"""The search for the best shares of a whole: of the arrivals that each server gets, or of the speed.

Likely splits are tried first: all to one, equal, and ladders. The best are then refined by sequential
quadratic programming, in the logarithms of the shares, so that every step keeps them a split.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from sojourn.domain.arrays import Floats
from sojourn.domain.errors import TooLargeError
from sojourn.planning.optimize.trials import Trial, Trials

Split = tuple[float, ...]

_STARTS, _MOST_STEPS = 3, 100
_MOST_POLISHED = 3
"""Longer lists are dear to solve, and are refined to fewer digits."""
_WIDEST_LOG_RATIO = 25.0
_INSIDE = 1e-10
"""The search aims this far inside each target, since it may end a little outside what it aims for."""
_UNKNOWN = 1e3
"""Stands for a figure that cannot be solved, on the logarithmic scales of the search."""


class SplitSearch:
    """Leaves its findings in `trials`. No share is under `least`. `order` ranks the parts for the ladders."""

    def __init__(self, trials: Trials[Split], start: Floats, order: Floats, least: float) -> None:
        self._trials, self._start, self._least = trials, start, least
        self._ranks = np.argsort(np.argsort(-order, kind="stable"))

    def run(self) -> bool:
        """False if there was no time to finish refining. The best trial so far is still worth having."""
        seeds = [self._at(weights) for weights in self._likely()]
        try:
            if len(self._start) > 1:
                self._refine(seeds)
        except TooLargeError:
            return False
        return True

    def _refine(self, seeds: list[Trial[Split]]) -> None:
        goal = self._trials.goal
        if goal.targets and not (goal.minimize and any(seed.is_feasible for seed in seeds)):
            for seed in sorted(seeds, key=lambda trial: trial.worst_miss)[:_STARTS]:
                self._widen_margin(seed)
        feasible = [trial for trial in self._trials.made.values() if trial.is_feasible]
        if goal.minimize and feasible:
            # Far out on a ladder the slopes vanish, so the equal split is always among the starts.
            for seed in (
                *sorted(feasible, key=lambda trial: trial.objective)[:_STARTS],
                self._at(self._equal),
            ):
                self._lower_objective(seed)

    def around(self, chosen: Split) -> list[Split]:
        """The first share from nothing to all, with the others in the chosen proportions."""
        if len(chosen) == 1:
            return [chosen]
        others = np.array(chosen[1:]) if any(chosen[1:]) else self._equal[1:]
        firsts = [tenths / 10 for tenths in range(11) if abs(tenths / 10 - chosen[0]) > 1e-5]
        splits = (self._split(np.append(first, (1 - first) * others / others.sum())) for first in firsts)
        return sorted({chosen, *splits})

    @property
    def _equal(self) -> Floats:
        return np.ones(len(self._start))

    def _likely(self) -> list[Floats]:
        """The earlier of two that tie is chosen, so the plainest come first."""
        ladders = [
            np.asarray(ratio**ranks, dtype=np.float64)
            for ratio in (1e-9, 0.03, 0.2, 0.5, 0.75)
            for ranks in (self._ranks, self._ranks.max() - self._ranks)
        ]
        return [self._start, self._equal, *np.eye(len(self._start)), *ladders]

    def _split(self, weights: Floats) -> Split:
        shares = np.maximum(weights / weights.sum(), self._least)
        return tuple((shares / shares.sum()).tolist())

    def _at(self, weights: Floats) -> Trial[Split]:
        return self._trials.at(self._split(weights))

    def _at_logs(self, logs: Floats) -> Trial[Split]:
        """The logarithms of the shares are relative to the first, and any further number is not a share."""
        if self._trials.is_half_spent:
            raise TooLargeError("There is no more time to refine the split.")
        return self._at(np.exp(np.append(0.0, logs[: len(self._start) - 1])))

    def _misses(self, logs: Floats) -> Floats:
        return np.minimum(np.arcsinh(self._at_logs(logs).misses), _UNKNOWN)

    def _widen_margin(self, seed: Trial[Split]) -> None:
        """Lowers a ceiling on the misses, which is smooth where the worst miss itself has corners."""
        logs = _logs(seed)
        start = np.append(logs, self._misses(logs).max())
        _minimize(lambda point: float(point[-1]), start, lambda point: point[-1] - self._misses(point))

    def _lower_objective(self, seed: Trial[Split]) -> None:
        def objective(logs: Floats) -> float:
            return min(math.log(max(self._at_logs(logs).objective, 1e-300)), _UNKNOWN)

        margins = (lambda logs: -self._misses(logs) - _INSIDE) if self._trials.goal.targets else None
        _minimize(objective, _logs(seed), margins)


def _logs(seed: Trial[Split]) -> Floats:
    logs = np.log(np.maximum(seed.value, 1e-3))
    return np.asarray(logs[1:] - logs[0])


def _minimize(
    objective: Callable[[Floats], float], start: Floats, margins: Callable[[Floats], Floats] | None
) -> None:
    from scipy.optimize import minimize

    constraints: Any = {"type": "ineq", "fun": margins} if margins else ()
    is_short = len(start) <= _MOST_POLISHED
    minimize(
        objective,
        start,
        method="SLSQP",
        jac="3-point" if is_short else "2-point",
        bounds=[(-_WIDEST_LOG_RATIO, _WIDEST_LOG_RATIO)] * len(start),
        constraints=constraints,
        options={"ftol": 1e-13 if is_short else 1e-9, "maxiter": _MOST_STEPS},
    )
