"""The kind of route that every operation uses: its body is bounded, and a large one is read off the loop."""

from collections.abc import Callable, Coroutine
from typing import Any

from fastapi import APIRouter, Request, Response, params
from fastapi.exceptions import RequestValidationError
from fastapi.routing import APIRoute
from pydantic import ValidationError

from sojourn.api.bodies import parse_json, read_form, read_json_bytes
from sojourn.api.offload import offload

_SMALL_BODY_BYTES = 4_096

Handler = Callable[[Request], Coroutine[Any, Any, Response]]


def make_router(tag: str, prefix: str = "/v1") -> APIRouter:
    """A router for a group of operations."""
    return APIRouter(prefix=prefix, tags=[tag], route_class=_GuardedRoute)


class _ValidRequest(Request):
    """Hands FastAPI a body that is already a valid model."""

    def __init__(self, request: Request, model: Any) -> None:
        super().__init__(request.scope, request.receive)
        self._model = model

    async def body(self) -> bytes:
        return b"{}"  # FastAPI asks for the JSON only of a body that is not empty.

    async def json(self) -> Any:
        return self._model


class _GuardedRoute(APIRoute):
    def get_route_handler(self) -> Handler:
        handle = super().get_route_handler()
        if self.body_field is None:
            return handle
        field = self.body_field.field_info

        async def handle_form(request: Request) -> Response:
            return await handle(await read_form(request))

        async def handle_json(request: Request) -> Response:
            return await handle(_ValidRequest(request, await read_model(request, field.annotation)))

        return handle_form if isinstance(field, params.Form) else handle_json


async def read_model(request: Request, model: Any) -> Any:
    """The body, as a valid model."""
    body = await read_json_bytes(request)
    if len(body) <= _SMALL_BODY_BYTES:
        return _validated(model, body)
    return await offload(_validated, model, body)


def _validated(model: Any, body: bytes) -> Any:
    try:
        return model.model_validate(parse_json(body, yielding=len(body) > _SMALL_BODY_BYTES))
    except ValidationError as error:
        failures = error.errors(include_url=False, include_input=False)
        raise RequestValidationError([{**each, "loc": ("body", *each["loc"])} for each in failures]) from None
