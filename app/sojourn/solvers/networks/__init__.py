"""Networks of queues: exact where they have a product form, and otherwise by decomposition."""

from sojourn.solvers.networks.choice import network_cost, solve_network

__all__ = ["network_cost", "solve_network"]
