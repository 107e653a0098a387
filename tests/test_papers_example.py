"""examples/papers.py reproduces the papers, and notices when a value is not theirs."""

import re
import runpy
import subprocess
import sys
import tomllib

import pytest

from tests.common import ROOT
from tests.server import free_port

SCRIPT = ROOT / "examples" / "papers.py"
PAPERS = SCRIPT.with_suffix(".toml").read_text(encoding="utf-8")


def run(url):
    return subprocess.run([sys.executable, "-X", "utf8", SCRIPT, url], capture_output=True, encoding="utf-8")


def test_every_printed_value_agrees_or_is_a_known_mistake(server):
    done = run(server.url)
    assert done.returncode == 0, done.stdout + done.stderr
    rows = [
        row for paper in tomllib.loads(PAPERS)["papers"] for each in paper["tables"] for row in each["rows"]
    ]
    printed = sum(value != "-" for row in rows for value in row["printed"].split())
    wrong = sum(len(row.get("right", ())) for row in rows)
    assert done.stdout.endswith(
        f"{printed} values: {printed - wrong} agree, {wrong} are known mistakes, 0 are not explained.\n"
    )
    assert re.search(r"waiting +printed +4 \*\n +ours +3\.1111", done.stdout)


@pytest.mark.parametrize(
    ("table", "true", "false"),
    [
        ("Section 4", "0.3857", "0.3859"),
        ("Section 4", '"0.2"', '"0.3"'),
        ("Numerical example", "3.1111", "3.1113"),
        ("Table 1: λ = 45", "3.45478", "4.45478"),
        ("Table 2: the means", "18.158", "18.148"),
    ],
    ids=["last digit", "round figure", "a correction", "their simulation", "GPSS"],
)
def test_a_value_that_differs_is_not_passed(client, capsys, table, true, false):
    script = runpy.run_path(str(SCRIPT))
    papers = tomllib.loads(PAPERS.replace(true, false))["papers"]
    for paper in papers:
        paper["tables"] = [each for each in paper["tables"] if each["name"].startswith(table)]
    assert script["reproduce"](script["Service"](client), papers) > 0
    assert re.search(r"printed .*!!", capsys.readouterr().out)


def test_it_says_when_no_service_is_there():
    done = run(f"http://127.0.0.1:{free_port()}")
    assert done.returncode == 2
    assert "sojourn serve" in done.stderr
