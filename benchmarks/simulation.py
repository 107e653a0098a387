"""Customers per CPU-second of the whole service, over HTTP and with every statistic on, beside its peers."""

import subprocess
import sys
import time
from contextlib import suppress
from typing import Any

import numpy as np
import psutil

from benchmarks import peers
from benchmarks.measure import cpu_seconds, family, peak_memory_bytes, process_cpu_seconds, service, show
from tests.server import Server

TILLS = {"arrival_rate": peers.ARRIVAL_RATE, "service_rate": peers.SERVICE_RATE, "servers": peers.SERVERS}
RATE = "per CPU-s"


def peer_rate(name: str) -> float:
    command = [sys.executable, "-m", "benchmarks.peers", name]
    return float(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)


def submit(server: Server, model: dict[str, Any], customers: int) -> str:
    request = {**model, "customers": customers // 10, "replications": 10, "seed": 1, "answer_within": 0.05}
    return str(server.client.post("/v1/simulations", json=request).raise_for_status().json()["id"])


def finish(server: Server, job_id: str, wait: float = 60) -> dict[str, Any] | None:
    """The job's result, or None if it is not over in time."""
    job = server.client.get(f"/v1/jobs/{job_id}", params={"wait": wait}).json()
    if job["status"] in ("failed", "canceled"):
        raise RuntimeError(job["error"])
    return job.get("result")


def simulate(server: Server, model: dict[str, Any], customers: int) -> tuple[float, float]:
    """Measured customers per CPU-second, and per second. The warm-up is paid for, and not counted."""
    began, cpu_began = time.perf_counter(), process_cpu_seconds(server.process.pid)
    job_id = submit(server, model, customers)
    while (result := finish(server, job_id)) is None:
        pass
    seconds = time.perf_counter() - began
    time.sleep(0.2)  # A process that is ending is in nobody's account for a moment.
    arrived = result["counts"]["arrived"]
    return arrived / (process_cpu_seconds(server.process.pid) - cpu_began), arrived / seconds


def peak_memory(server: Server, customers: int) -> int:
    """The peak of the largest process that the job starts, which is where it is simulated."""
    before = {process.pid for process in family(server.process.pid)}
    job_id, peak = submit(server, {"queue": TILLS}, customers), 0
    while finish(server, job_id, wait=0) is None:
        for process in family(server.process.pid):
            with suppress(OSError, KeyError, psutil.Error):
                peak = max(peak, 0 if process.pid in before else peak_memory_bytes(process.pid))
    return peak


def series(stations: int) -> dict[str, Any]:
    rows = [{"name": str(index), "service_rate": 1.25} for index in range(stations)]
    return {"network": {"stations": [{**rows[0], "arrival_rate": 1}, *rows[1:]]}}


def drawing_rate() -> float:
    """The limit: two exponentials a customer, and nothing else."""
    generator, block = np.random.Generator(np.random.SFC64(1)), np.empty(2**16)
    return (
        100
        * len(block)
        / cpu_seconds(lambda: [generator.standard_exponential(out=block) for _ in range(200)])
    )


def single_queues(server: Server) -> None:
    cimba = peer_rate("cimba")
    show("SimPy, M/M/3", peer_rate("simpy"), RATE)
    show("Ciw, M/M/3", peer_rate("ciw"), RATE)
    show("Cimba, M/M/3", cimba, RATE)
    fifo, _ = simulate(server, {"queue": TILLS}, 100_000_000)
    show("Sojourn, M/M/3, FIFO", fifo, RATE)
    show("  over Cimba", fifo / cimba, "×", at_least=4)
    loop, _ = simulate(server, {"queue": {**TILLS, "discipline": "siro"}}, 40_000_000)
    show("Sojourn, M/M/3, random order (the event loop)", loop, RATE)
    show("  over Cimba", loop / cimba, "×", at_least=1.5)
    many, _ = simulate(server, {"queue": {**TILLS, "arrival_rate": 17_500, "servers": 1000}}, 40_000_000)
    show("Sojourn, M/M/1000, FIFO", many, RATE)
    show("  over 3 servers", many / fifo, "×", at_least=0.25)
    limit = drawing_rate()
    show("The limit: drawing two exponentials", limit, RATE)
    show("  over Cimba", limit / cimba, "×")


def networks(server: Server) -> None:
    ciw = peer_rate("ciw_network")
    ours, _ = simulate(server, {"network": peers.REWORK}, 10_000_000)
    show("Ciw, three stations with rework", ciw, RATE)
    show("Sojourn, the same network", ours, RATE)
    show("  over Ciw", ours / ciw, "×", at_least=50)
    few, many = (count * simulate(server, series(count), 60_000_000 // count)[0] for count in (3, 100))
    show("Cost of a visit, 100 stations over 3", few / many, "×", at_most=3)


def seconds_rate_on(cores: int) -> float:
    """Customers per second of a service that may use this many cores."""
    own = psutil.Process()
    allowed = own.cpu_affinity()
    own.cpu_affinity(allowed[:cores])
    with service() as server:
        own.cpu_affinity(allowed)
        simulate(server, {"queue": TILLS}, 1_000_000)
        return simulate(server, {"queue": TILLS}, 200_000_000)[1]


def main() -> None:
    with service() as server:
        for warming in ({"queue": TILLS}, series(3)):
            simulate(server, warming, 1_000_000)
        single_queues(server)
        networks(server)
        small, large = (peak_memory(server, customers) for customers in (1_000_000, 100_000_000))
        show("Peak memory, 100 million customers", large / 2**20, "MiB")
        show("  over 1 million", large / small, "×", at_most=1.1)
    show(
        "Customers per second, two cores over one", seconds_rate_on(2) / seconds_rate_on(1), "×", at_least=1.6
    )


if __name__ == "__main__":
    main()
