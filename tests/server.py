"""A real `sojourn serve` process for tests and benchmarks, on a free loopback port."""

import os
import socket
import subprocess
import sys
import time

import httpx


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


class Server:
    """Keyword arguments are settings: `api_keys="a"` sets SOJOURN_API_KEYS."""

    def __init__(self, folder, **settings):
        self.port = free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self.log = folder / f"server-{self.port}.log"
        self.env = {name: value for name, value in os.environ.items() if not name.startswith("SOJOURN_")}
        for name, value in {"data_dir": folder / "data", **settings}.items():
            self.env[f"SOJOURN_{name.upper()}"] = str(value)

    def start(self):
        command = [sys.executable, "-m", "sojourn", "serve", "--port", str(self.port)]
        with self.log.open("a") as log:
            self.process = subprocess.Popen(command, env=self.env, stdout=log, stderr=log)
        self.client = httpx.Client(base_url=self.url, timeout=180, trust_env=False)
        deadline = time.monotonic() + 300
        while self.process.poll() is None and time.monotonic() < deadline:
            try:
                self.client.get("/livez")
            except httpx.TransportError:
                time.sleep(0.05)
            else:
                return self
        self.kill()
        raise RuntimeError(f"The server did not start:\n{self.log.read_text()}")

    def kill(self):
        self.client.close()
        self.process.kill()
        self.process.wait()

    def __enter__(self):
        return self.start()

    def __exit__(self, *_):
        self.kill()
