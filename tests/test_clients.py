"""Clients generated from the committed document run their examples against a real server."""

import os
import shutil
import subprocess
import sys

import pytest

from clients.generate import generate_python, generate_typescript
from tests.common import ROOT

LOG = ROOT / "examples" / "log.csv"
CLINIC_WAIT = (125 / 178) / (3 * 18 - 45)  # Erlang C, over the spare rate of service.


def python_example(folder):
    generate_python(folder)
    return [sys.executable, ROOT / "clients" / "python" / "example.py"]


def typescript_example(folder):
    if not shutil.which("npm"):
        pytest.skip("needs Node.js 18 or later: apt-get install nodejs npm")
    generate_typescript(folder)
    return ["node", folder / "example.js"]


@pytest.mark.parametrize("example", [python_example, typescript_example])
def test_a_client_solves_reads_an_error_uploads_and_follows_a_job(example, server, tmp_path, capfd):
    command = example(tmp_path / "client")
    assert "warn" not in "".join(capfd.readouterr()).lower()

    environment = os.environ | {"PYTHONPATH": str(tmp_path / "client"), "NO_PROXY": "127.0.0.1"}
    printed = subprocess.check_output([*command, server.url, LOG], env=environment, text=True)
    figures = {name: float(value) for name, value in (line.split(": ") for line in printed.splitlines())}
    target = {"service_level": "0.99", "answer_within_seconds": "1"}
    by_hand = server.client.post("/v1/logs", files={"file": LOG.read_bytes()}, data=target).json()
    assert figures == {
        "mean wait": pytest.approx(CLINIC_WAIT, rel=1e-12),
        "fewest servers": 3,
        "rows read": len(LOG.read_text().splitlines()) - 1,
        "servers needed": by_hand["servers_needed"]["replayed"],
        "simulated wait": pytest.approx(CLINIC_WAIT, rel=0.05),
    }
