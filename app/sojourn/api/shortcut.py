"""Takes an operation that has only a JSON body straight to its route function."""

from collections.abc import Iterable, Mapping
from typing import Any

from fastapi import Request, Response, params
from fastapi.routing import APIRoute
from pydantic_core import to_json
from starlette.routing import BaseRoute
from starlette.types import ASGIApp, Receive, Scope, Send

from sojourn.api.routing import own_path, read_model


class Shortcut:
    """The innermost middleware.

    FastAPI tries each route in turn and then resolves its parameters, which takes longer than solving a
    small model. A fixed path whose only parameter is its body needs neither.
    """

    def __init__(self, app: ASGIApp, routes: Iterable[BaseRoute], handlers: Mapping[Any, Any]) -> None:
        self._app = app
        self._routes = {each.path: each for each in routes if isinstance(each, APIRoute) and _is_plain(each)}
        self._handlers = handlers

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        is_bare = scope.get("method") == "POST" and not scope["query_string"]
        if is_bare and (route := self._routes.get(own_path(scope))):
            scope["route"] = route
            response = await self._answer(route, Request(scope, receive))
            return await response(scope, receive, send)
        return await self._app(scope, receive, send)

    async def _answer(self, route: APIRoute, request: Request) -> Response:
        model = route.dependant.body_params[0].field_info.annotation
        try:
            answer = await route.endpoint(await read_model(request, model))
        except Exception as error:
            handlers = [self._handlers[kind] for kind in type(error).__mro__ if kind in self._handlers]
            if not handlers:
                raise
            refusal: Response = await handlers[0](request, error)
            return refusal
        return Response(to_json(answer), media_type="application/json")


def _is_plain(route: APIRoute) -> bool:
    needs = route.dependant
    return (
        route.methods == {"POST"}
        and route.status_code is None
        and route.response_model is route.endpoint.__annotations__["return"]
        and not route.response_model_exclude_none
        and len(needs.body_params) == route.endpoint.__code__.co_argcount == 1
        and not isinstance(needs.body_params[0].field_info, params.Form)
        and not needs.dependencies
    )
