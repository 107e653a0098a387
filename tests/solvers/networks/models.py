"""Networks drawn at random, as requests."""

import numpy as np

from sojourn import solvers
from sojourn.schemas.question import ModelReport


def solved(network, **fields):
    request = ModelReport.model_validate({"network": network, **fields})
    return solvers.solve(request.model, request.question)


def random_routing(random, count, closed):
    """A ring or a series, so that every station is reached, with some other routes laid over it."""
    routing = random.random((count, count)) * (random.random((count, count)) < 0.4)
    routing += np.roll(np.eye(count), 1, axis=1) if closed else np.eye(count, k=1)
    leaving = np.zeros(count) if closed else 0.4 * random.random(count) + (np.arange(count) == count - 1)
    return routing / (routing.sum(axis=1) + leaving)[:, None]


def random_network(seed, closed):
    """It has a product form: its only general times are at stations with unlimited servers."""
    random = np.random.default_rng(seed)
    count = int(random.integers(2, 5))
    routing = random_routing(random, count, closed)
    outside = random.random(count) * (random.random(count) < 0.4) + (np.arange(count) == 0)
    flows = np.ones(count) if closed else np.linalg.solve(np.eye(count) - routing.T, outside)
    stations = []
    for index in range(count):
        servers = int(random.integers(1, 4))
        mean = random.uniform(0.3, 0.75) * servers / flows[index]
        if random.random() < 0.25:
            fields = {"unlimited_servers": True, "service": {"kind": "uniform", "low": 0, "high": 2 * mean}}
        else:
            fields = {"servers": servers, "service_rate": 1 / mean}
        stations.append({"name": f"s{index}", "arrival_rate": 0 if closed else outside[index], **fields})
    population = int(random.integers(1, 8)) if closed else None
    return {"stations": stations, "routing": routing.tolist(), "population": population}
