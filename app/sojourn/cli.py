"""The `sojourn` command."""

import json

import typer
import uvicorn

from sojourn.api.app import create_app

main = typer.Typer(no_args_is_help=True, add_completion=False)


@main.command()
def serve(host: str = "127.0.0.1", port: int = 8000) -> None:
    """Serve the API."""
    uvicorn.run(create_app(), host=host, port=port, access_log=False)


@main.command()
def openapi() -> None:
    """Print the OpenAPI document."""
    print(json.dumps(create_app().openapi(), indent=2))
