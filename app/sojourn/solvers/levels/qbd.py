"""A quasi-birth-death chain that is given by its blocks, by the matrix-geometric method."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.sparse import block_array, csr_array

from sojourn.domain.arrays import Floats
from sojourn.domain.errors import InvalidRequestError, NeedsSimulationError, TooLargeError, UnstableQueueError
from sojourn.domain.stability import SATURATED
from sojourn.solvers.kernels.levels import Rows
from sojourn.solvers.levels.blocks import closed_classes, shares_within
from sojourn.solvers.levels.elimination import eliminate
from sojourn.solvers.levels.tail import GeometricTail, expected_reductions, reduction_work
from sojourn.solvers.method import require_affordable
from sojourn.solvers.steady_state import require_equal


@dataclass(frozen=True, kw_only=True, eq=False)
class Blocks:
    """Rates that are never negative. The two local blocks have zeros on their diagonals."""

    down: Floats
    local: Floats
    up: Floats
    boundary_down: Floats
    boundary_local: Floats
    boundary_up: Floats


@dataclass(frozen=True, kw_only=True)
class QbdSolution:
    rate_matrix: list[list[float]]
    spectral_radius: float
    levels: list[list[float]]
    level_probabilities: list[float]
    remainder: float
    mean_level: float


@np.errstate(all="ignore")  # An overflow fails the self-check.
def solve_qbd(blocks: Blocks, levels: int) -> QbdSolution:
    """The long run, with this many levels listed."""
    try:
        return _solve(blocks, levels)
    except TooLargeError as error:
        raise TooLargeError(
            "Finding R for these blocks is past the limit on work. Use fewer phases, or a lower load.",
            at=("local",),
        ) from error
    except NeedsSimulationError as error:
        raise NeedsSimulationError(
            "The method cannot vouch for its digits on these blocks, so its answer is withheld. Bring the "
            "rates closer together, lower the load, or leave out phases that are not seen in the long run.",
            at=("local",),
        ) from error


def _solve(blocks: Blocks, levels: int) -> QbdSolution:
    rising, falling = _slowest_descent(blocks)
    lowest, phases = len(blocks.boundary_local), len(blocks.local)
    require_affordable(operations=reduction_work(phases, expected_reductions(rising / falling)))
    tail = GeometricTail(blocks.down, blocks.local, blocks.up, falling - rising)
    first = np.cumsum([0, lowest, phases, phases])
    zero, one, higher = np.split(eliminate(_lowest_levels(blocks), first, tail).chances, first[1:-1])
    require_equal(
        "as much flows down as up",
        float((zero @ blocks.boundary_up).sum() + ((one + higher) @ blocks.up).sum()),
        float((one @ blocks.boundary_down).sum() + (higher @ blocks.down).sum()),
    )
    above, stride = one[None], tail.rate_matrix
    while len(above) < levels:
        above, stride = np.vstack((above, above[: levels - len(above)] @ stride)), stride @ stride
    return QbdSolution(
        rate_matrix=tail.rate_matrix.tolist(),
        spectral_radius=tail.spectral_radius,
        levels=[zero.tolist(), *above[:-1].tolist()],
        level_probabilities=np.minimum([zero.sum(), *above[:-1].sum(axis=1)], 1.0).tolist(),
        remainder=min(float((above[-1] @ tail.total).sum()), 1.0),
        mean_level=float(((one + higher) @ tail.total).sum()),
    )


def _slowest_descent(blocks: Blocks) -> tuple[float, float]:
    """The long-run rates up and down, far above level 0. Refuses a chain that may never come back.

    The phases may end up in any of several closed classes, and each must drift downward.
    """
    moves, flows = blocks.down + blocks.local + blocks.up, []
    for phases in closed_classes(moves):
        shares = shares_within(moves, phases)
        rising, falling = (math.fsum((shares[:, None] * block).ravel()) for block in (blocks.up, blocks.down))
        if not blocks.down[phases].any() and not blocks.up[phases].any():
            raise InvalidRequestError(
                f"From phase {phases[0]} the level never changes again, so the long run would depend on "
                "the start. Give it a way down, or leave it out.",
                at=("down", int(phases[0])),
            )
        if rising >= SATURATED * falling:
            where = "Far above level 0" if len(phases) == len(moves) else f"From phase {phases[0]}"
            raise UnstableQueueError(
                f"{where} the chain climbs at {rising:.6g} per unit of time and falls at only "
                f"{falling:.6g}, so it has no steady state. Raise the rates in `down`, "
                "or lower those in `up`.",
                at=("up",),
                load=rising / falling if rising < 1e300 * falling else None,
            )
        require_equal("the phases' shares sum to 1", float(shares.sum()), 1.0)
        flows.append((rising, falling))
    return max(flows, key=lambda flow: flow[0] / flow[1])


def _lowest_levels(blocks: Blocks) -> Rows:
    """The rates among levels 0, 1 and 2."""
    grid = (
        (blocks.boundary_local, blocks.boundary_up, None),
        (blocks.boundary_down, blocks.local, blocks.up),
        (None, blocks.down, blocks.local),
    )
    rates = block_array([[None if each is None else csr_array(each) for each in row] for row in grid]).tocsr()
    return rates.indptr.astype(np.int64), rates.indices.astype(np.int64), rates.data
