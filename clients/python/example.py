"""Solves a queue, reads an error, uploads a log and follows a job: python example.py URL LOG"""

import os
import sys
from pathlib import Path
from typing import TypeVar

from sojourn_client import AuthenticatedClient
from sojourn_client.api.exact_answers import solve
from sojourn_client.api.jobs import get_job, start_simulation
from sojourn_client.api.your_data import analyse_log
from sojourn_client.models import LogRequest, Problem, Queue, SimulationRequest, SolveRequest
from sojourn_client.types import File

Answer = TypeVar("Answer")


def answered(answer: Answer | Problem | None) -> Answer:
    if answer is None or isinstance(answer, Problem):
        sys.exit(answer.detail if answer else "The service gave an answer that this client does not know.")
    return answer


url, log = sys.argv[1], Path(sys.argv[2])
clinic = Queue(arrival_rate=45, service_rate=18, servers=3)

with AuthenticatedClient(url, token=os.environ.get("SOJOURN_API_KEY", "none")) as client:
    solution = answered(solve.sync(client=client, body=SolveRequest(queue=clinic)))
    print("mean wait:", solution.measures.mean_wait)

    too_few = Queue(arrival_rate=45, service_rate=18, servers=2)
    problem = solve.sync(client=client, body=SolveRequest(queue=too_few))
    if isinstance(problem, Problem) and problem.code == "unstable_queue":
        print("fewest servers:", problem.min_servers)

    with log.open("rb") as content:
        form = LogRequest(file=File(content, log.name), service_level=0.99, answer_within_seconds=1)
        analysis = answered(analyse_log.sync(client=client, body=form))
    print("rows read:", analysis.reading.rows)
    print("servers needed:", analysis.servers_needed.replayed)

    job = answered(start_simulation.sync(client=client, body=SimulationRequest(queue=clinic, seed=1)))
    while job.status in ("queued", "running"):
        job = answered(get_job.sync(job.id, client=client, wait=30))
    print("simulated wait:", job.result.measures.mean_wait.value)
