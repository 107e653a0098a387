"""Names for the arrays that the package passes around, and the arithmetic of runs within one."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]


def lengths_of(firsts: Ints, total: int) -> Ints:
    """Of the runs that begin at these indices, in an array of `total` entries."""
    return np.diff(firsts, append=total)


def places_in(firsts: Ints, total: int) -> Ints:
    """Each entry's index within its run."""
    return np.arange(total) - np.repeat(firsts, lengths_of(firsts, total))


def runs_of(lengths: Ints) -> tuple[Ints, Ints]:
    """For runs of these lengths, end to end: which run each entry is in, and its place there."""
    which = np.repeat(np.arange(len(lengths)), lengths)
    return which, np.arange(len(which)) - (np.cumsum(lengths) - lengths)[which]
