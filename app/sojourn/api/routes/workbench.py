"""The workbench page and its files. They need no key, and are no part of the API."""

import hashlib
from functools import cache
from importlib import resources

from fastapi import APIRouter, HTTPException, Request, Response

router = APIRouter(include_in_schema=False)

_MEDIA_TYPES = {"html": "text/html", "css": "text/css", "js": "text/javascript", "svg": "image/svg+xml"}
_POLICY = (
    "default-src 'none'",
    "script-src 'self'",
    "style-src 'self'",
    "img-src 'self' blob:",
    "connect-src 'self'",
    "base-uri 'none'",
    "form-action 'none'",
    "frame-ancestors 'none'",
    "require-trusted-types-for 'script'",
)
_HEADERS = {
    "Content-Security-Policy": "; ".join(_POLICY),
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-cache",  # So that modules of two releases never meet in one page.
}


@router.api_route("/", methods=["GET", "HEAD"])
async def show_workbench(request: Request) -> Response:
    return _served("index.html", request)


@router.api_route("/workbench/{name}", methods=["GET", "HEAD"])
async def get_workbench_file(name: str, request: Request) -> Response:
    if name not in _files() or name == "index.html":
        raise HTTPException(404)
    return _served(name, request)


@cache
def _files() -> dict[str, bytes]:
    folder = resources.files("sojourn.api") / "workbench"
    return {each.name: each.read_bytes() for each in folder.iterdir() if _media_type(each.name)}


def _media_type(name: str) -> str | None:
    return _MEDIA_TYPES.get(name.rpartition(".")[2])


def _served(name: str, request: Request) -> Response:
    content = _files()[name]
    headers = _HEADERS | {"ETag": f'"{hashlib.sha256(content).hexdigest()[:32]}"'}
    if headers["ETag"] in request.headers.get("If-None-Match", ""):
        return Response(status_code=304, headers=headers)
    return Response(content, headers=headers, media_type=_media_type(name))
