"""Generates a Python client and a TypeScript client from openapi/openapi.json, into the folder given.

Needs the project's `dev` extra, and Node.js for the TypeScript client. Any warning is a failure.
"""

import os
import shutil
import subprocess
import sys
from pathlib import Path

HERE = Path(__file__).resolve().parent
DOCUMENT = HERE.parent / "openapi" / "openapi.json"


def generate_python(folder: Path) -> None:
    """An installable project with the package `sojourn_client`, on httpx."""
    folder.parent.mkdir(parents=True, exist_ok=True)
    tools = Path(sys.executable).parent  # The generator formats its output with the ruff that is here.
    options = ["--path", DOCUMENT, "--config", HERE / "python" / "generator.yml", "--output-path", folder]
    subprocess.run(
        [tools / "openapi-python-client", "generate", *options, "--overwrite", "--fail-on-warning"],
        env={**os.environ, "PATH": f"{tools}{os.pathsep}{os.environ['PATH']}"},
        check=True,
    )


def generate_typescript(folder: Path) -> None:
    """The types in `sojourn.d.ts` for openapi-fetch, with the example checked against them and compiled."""
    shutil.copytree(HERE / "typescript", folder, dirs_exist_ok=True)
    shutil.copy(DOCUMENT, folder)
    for command in (["ci", "--no-audit", "--no-fund"], ["run", "generate"], ["run", "build"]):
        subprocess.run([shutil.which("npm") or "npm", "--loglevel=error", *command], cwd=folder, check=True)


if __name__ == "__main__":
    generate_python(Path(sys.argv[1]) / "python")
    generate_typescript(Path(sys.argv[1]) / "typescript")
