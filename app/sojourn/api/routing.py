"""The kind of route that every operation uses: its body is bounded, and a large one is read off the loop."""

from collections.abc import Callable, Coroutine
from typing import Any

from fastapi import APIRouter, Request, Response, params
from fastapi.exceptions import RequestValidationError
from fastapi.routing import APIRoute
from pydantic import ValidationError
from starlette.types import Scope

from sojourn.api.bodies import parse_json, read_form, read_json_bytes
from sojourn.api.offload import offload
from sojourn.domain.errors import InvalidRequestError
from sojourn.schemas.base import require_known

API_PREFIX = "/v1/"
_SMALL_BODY_BYTES = 4_096

Handler = Callable[[Request], Coroutine[Any, Any, Response]]


def make_router(tag: str, prefix: str = "/v1") -> APIRouter:
    """A router for a group of operations."""
    return APIRouter(prefix=prefix, tags=[tag], route_class=_GuardedRoute)


def own_path(scope: Scope) -> str:
    """The request's path without a proxy's prefix."""
    path: str = scope["path"]
    return path.removeprefix(scope.get("root_path", ""))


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
        handle = self._handler_of_body()
        names = [parameter.alias for parameter in self.dependant.query_params]

        async def handle_query(request: Request) -> Response:
            _require_plain_query(request, names)
            return await handle(request)

        return handle_query if self.path.startswith(API_PREFIX) else handle

    def _handler_of_body(self) -> Handler:
        handle = super().get_route_handler()
        if self.body_field is None:
            return handle
        field = self.body_field.field_info

        async def handle_form(request: Request) -> Response:
            return await handle(await read_form(request))

        async def handle_json(request: Request) -> Response:
            return await handle(_ValidRequest(request, await read_model(request, field.annotation)))

        return handle_form if isinstance(field, params.Form) else handle_json


def _require_plain_query(request: Request, names: list[str]) -> None:
    """FastAPI would ignore an unknown parameter, and all but the last value of a repeated one."""
    query = request.query_params
    require_known(query, names, "query parameter")
    for name in query:
        if len(query.getlist(name)) > 1:
            raise InvalidRequestError(f"Give `{name}` only once.", at=(name,))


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
