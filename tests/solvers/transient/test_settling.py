import numpy as np
import pytest

from sojourn.solvers.kernels.birth_death import least_gap


@pytest.mark.parametrize("seed", range(8))
def test_the_gap_is_just_under_the_generators_own(seed):
    up, down = np.random.default_rng(seed).uniform(0.05, 0.5, (2, 1 + 4 * seed))
    rates = np.diag(up, 1) + np.diag(down, -1)
    gap = np.sort(np.linalg.eigvals(np.diag(rates.sum(axis=1)) - rates).real)[1]
    assert 0.97 * gap < least_gap(up, down) <= gap
