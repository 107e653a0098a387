"""The long run of a chain of levels, by eliminating one level at a time without subtraction."""

from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from sojourn.domain.arrays import Floats, Ints
from sojourn.domain.errors import InvalidRequestError
from sojourn.solvers.kernels.levels import Rows, climb, flows, fold_down
from sojourn.solvers.levels.blocks import closed_classes, shares_within
from sojourn.solvers.levels.tail import GeometricTail
from sojourn.solvers.steady_state import require_equal

Size = TypeVar("Size", float, Floats)

_SMALLEST_CHECKED = 1e-200
"""Next to a level with a smaller share of the flow, another may have underflowed."""


@dataclass(frozen=True, eq=False)
class LongRun:
    chances: Floats
    """Of each state. With a tail, the top level stands for itself and all above it."""
    log_shares: Floats
    """The logarithm of each level's chance, up to a constant. It holds where the chance underflows."""

    @classmethod
    def of(
        cls, rows: Rows, first: Ints, weights: Floats, powers: Ints, tail: GeometricTail | None
    ) -> "LongRun":
        """From each state's weight, which is to be multiplied by 2 to its level's entry in `powers`."""
        log_shares = np.log(np.add.reduceat(weights, first[:-1])) + np.log(2) * powers
        chances = np.ldexp(weights, (powers - powers.max()).repeat(first[1:] - first[:-1]))
        _require_balance(rows, first if tail is None else first[:-1], chances)
        if tail is not None:
            chances[first[-2] :] = chances[first[-2] :] @ tail.total
        return cls(chances / chances.sum(), log_shares)


def elimination_work(size: Size) -> Size:
    """Arithmetic steps for a level with this many states. BLAS takes several at once."""
    return 1000 + 200 * size + 30 * size**2 + size**3 / 8


@np.errstate(divide="ignore")  # A level that is never reached has no logarithm.
def eliminate(rows: Rows, first: Ints, tail: GeometricTail | None = None) -> LongRun:
    """The long run of the chain whose levels begin at the states `first`. Every state must lead to level 0.

    From the top down, each level is replaced by the rates of the detours through it. From the bottom up,
    each level's chances then follow from those of the level below. With a `tail`, the top level is the
    first of endlessly many that are alike, and only its rates down are read.
    """
    sizes = np.diff(first)
    top = len(sizes) - (1 if tail is None else 2)
    offsets = np.concatenate(([0], np.cumsum(sizes[: top + 1] ** 2)))
    times, weights = np.empty(offsets[-1]), np.zeros(first[-1])
    detours = np.zeros((sizes[top],) * 2) if tail is None else tail.detours
    weights[: first[1]] = _lowest_shares(fold_down(rows, first, top, detours, times, offsets))
    powers = climb(rows, first, top, times, offsets, weights)
    if tail is not None:
        weights[first[-2] :] = weights[first[-3] : first[-2]] @ tail.rate_matrix
        powers = np.append(powers, powers[-1])
    return LongRun.of(rows, first, weights, powers, tail)


def _lowest_shares(rates: Floats) -> Floats:
    if len(rates) == 1:
        return np.ones(1)
    require_equal("no rate overflows", float(np.isfinite(rates).all()), 1.0)
    classes = closed_classes(rates)
    if len(classes) > 1:
        raise InvalidRequestError(
            f"Phases {classes[0][0]} and {classes[1][0]} of level 0 never lead to each other, so the long "
            "run would depend on the start. Connect them, or leave one part out.",
            at=("boundary_local", int(classes[1][0])),
        )
    return shares_within(rates, classes[0])


def _require_balance(rows: Rows, first: Ints, chances: Floats) -> None:
    """The self-check: as much flows into each state as out of it, however rare its level."""
    inflow, outflow = (flow[: first[-1]] for flow in flows(rows, chances))
    through, missed = np.add.reduceat(outflow, first[:-1]), np.add.reduceat(abs(inflow - outflow), first[:-1])
    worst = np.max(missed / np.maximum(through, max(_SMALLEST_CHECKED * through.max(), 1e-290)))
    require_equal("as much flows into each state as out", 1 + float(worst), 1.0)
