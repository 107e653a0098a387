import os
import subprocess
import sys

import pytest

from sojourn.api import server
from sojourn.settings import Settings


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("SOJOURN_MAX_ROWS", "many"),
        ("SOJOURN_JOB_CORES", "-1"),
        ("SOJOURN_DATABASE_URL", "mysql://me:hush@db"),
    ],
)
def test_a_bad_setting_is_named_and_not_repeated(name, value):
    command = [sys.executable, "-m", "sojourn", "openapi"]
    done = subprocess.run(command, env={**os.environ, name: value}, capture_output=True, text=True)
    assert (done.returncode, done.stderr.split(":")[0]) == (1, name)
    assert "hush" not in done.stderr


@pytest.mark.parametrize(
    ("host", "keys", "warned"),
    [
        ("0.0.0.0", (), True),
        ("::", (), True),
        ("0.0.0.0", ("k",), False),
        ("127.0.0.1", (), False),
        ("::1", (), False),
        ("localhost", (), False),
    ],
)
def test_serving_beyond_loopback_without_keys_is_warned_of(caplog, host, keys, warned):
    server.warn_if_open(Settings(api_keys=keys), host)
    assert ("SOJOURN_API_KEYS" in caplog.text) == warned
