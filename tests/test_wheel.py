"""The wheel holds all that the service needs, and runs from a folder that nothing is written to."""

import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from tests.common import ROOT, SOLVE_TILLS
from tests.server import Server


def files(folder):
    return {
        path.relative_to(folder) for path in folder.rglob("*") if path.is_file() and path.suffix != ".pyc"
    }


def test_the_wheel_solves_and_simulates_outside_the_checkout(tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "--target", "wheel", "--directory", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    installed = tmp_path / "installed"
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(installed)
    server = Server(tmp_path)
    server.env["PYTHONPATH"] = str(installed)
    where = subprocess.check_output(
        [sys.executable, "-c", "import sojourn; print(sojourn.__file__)"], env=server.env
    )
    assert Path(where.decode().strip()).is_relative_to(installed)
    with server:
        solved = server.client.post("/v1/solve", json=SOLVE_TILLS).json()
        job = server.client.post("/v1/simulations?wait=60", json={**SOLVE_TILLS, "seed": 1}).json()
        while job["status"] in ("queued", "running"):
            job = server.client.get(f"/v1/jobs/{job['id']}?wait=60").json()
    assert solved["measures"]["mean_wait"] == pytest.approx(0.0780274656679151)
    assert job["result"]["measures"]["mean_wait"]["value"] == pytest.approx(0.078, rel=0.1)
    assert files(installed / "sojourn") == files(ROOT / "app" / "sojourn")
