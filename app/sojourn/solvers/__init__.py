"""Exact methods, one file each, and the table that picks one."""

from sojourn.solvers.table import Algorithm, cost, solve, warm_up

__all__ = ["Algorithm", "cost", "solve", "warm_up"]
