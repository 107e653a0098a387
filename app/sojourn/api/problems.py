"""Turns every refusal into a problem document."""

from collections.abc import Mapping
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException

from sojourn.domain.errors import InvalidRequestError, NotFoundError, SojournError
from sojourn.schemas.problem import Problem

MEDIA_TYPE = "application/problem+json"


def problem_response(problem: Problem, headers: Mapping[str, str] | None = None) -> Response:
    return Response(problem.model_dump_json(exclude_none=True), problem.status, headers, MEDIA_TYPE)


def answer_with_problems(app: FastAPI) -> None:
    """Install the handlers."""

    @app.exception_handler(SojournError)
    async def refused(_: Request, error: SojournError) -> Response:
        return problem_response(Problem.of(error))

    @app.exception_handler(RequestValidationError)
    async def invalid(_: Request, error: RequestValidationError) -> Response:
        failures: list[Any] = [{**failure, "loc": failure["loc"][1:]} for failure in error.errors()]
        return problem_response(Problem.of_validation(failures))

    @app.exception_handler(HTTPException)
    async def unrouted(_: Request, error: HTTPException) -> Response:
        kind = NotFoundError if error.status_code == 404 else InvalidRequestError
        return problem_response(Problem.of(kind(error.detail)), error.headers)
