"""Exact methods, one file each, and the table that picks one."""

from sojourn.solvers.table import Algorithm, cost, solve, solve_if_quick, warm_up

__all__ = ["Algorithm", "cost", "solve", "solve_if_quick", "warm_up"]
