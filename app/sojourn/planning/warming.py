"""Runs each of this package's kernels once."""

import numpy as np

from sojourn.planning.fitting.bursts import fit_bursts
from sojourn.planning.kernels.lateness import too_many_late
from sojourn.planning.staffing.plan import plan_agents
from sojourn.planning.staffing.terms import Targets, Workload


def warm_up() -> None:
    """Load or compile the kernels that a log and a forecast need, so that no request has to."""
    times, one = np.arange(1.0, 11.0), np.ones(1)
    fit_bursts(times, rate=1.0)
    too_many_late(times, times, times, times, np.array([0, 10]), 1, 0)
    workload = Workload(volumes=one, handle_times=one, roster=one, after_gap=np.zeros(1, bool), interval=1.0)
    plan_agents(workload, Targets(answer_within=1.0), carry_over=True)
