"""From a forecast of calls to the agents that each of its intervals needs."""
