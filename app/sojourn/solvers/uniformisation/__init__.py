"""How a Markov chain develops over time. Nothing is subtracted, so tiny probabilities keep their digits.

A chain is watched at the ticks of a Poisson clock that is faster than any of its states. Where that
takes too many ticks, as with long horizons and stiff chains, its transition matrix is squared instead.
"""

from sojourn.solvers.uniformisation.absorption import AbsorptionTime
from sojourn.solvers.uniformisation.chain import Budget, Chain
from sojourn.solvers.uniformisation.evolution import Evolution, Evolved

__all__ = ["AbsorptionTime", "Budget", "Chain", "Evolution", "Evolved", "warm_up"]


def warm_up() -> None:
    """Compile the kernels, or load them from the disk."""
    Evolution(Chain.birth_death([1.0], [1.0])).advance([1.0, 0.0], 1.0)
    time = AbsorptionTime(Chain.birth_death([0.0], [1.0], exits=[1.0, 0.0]), [0.0, 1.0])
    time.survival(time.percentile(50))
