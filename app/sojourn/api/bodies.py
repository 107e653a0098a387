"""Reads a request's body within the limits, and says what is wrong with one that cannot be read."""

import json
import logging
import re
from typing import Any

import numpy as np
from fastapi import Request
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect
from starlette.types import Message, Receive

from sojourn.domain.errors import BodyTooLargeError, InvalidRequestError, UnavailableError
from sojourn.limits import LIMITS

_JSON = re.compile(r"application/([\w.-]+\+)?json\s*(;|$)", re.IGNORECASE)
_STRING = re.compile(rb'"(?:[^"\\]++|\\.)*+"?', re.DOTALL)
_NOT_BRACKETS = bytes(set(range(256)) - set(b"[]{}"))
_MOST_FORM_FIELDS = 100
_COMPRESSIONS = (b"gzip", b"deflate", b"br", b"zstd")


async def read_form(request: Request) -> Request:
    """The same request with its multipart form parsed."""
    if not request.headers.get("content-type", "").lower().startswith("multipart/form-data"):
        raise InvalidRequestError(
            "Send a multipart form with the file in `file`, as `curl -F file=@name.csv` does.", at=("file",)
        )
    bounded = Request(request.scope, _bounded(request, LIMITS.max_upload_bytes, "SOJOURN_MAX_UPLOAD_BYTES"))
    try:
        await bounded.form(max_files=1, max_fields=_MOST_FORM_FIELDS)
    except BodyTooLargeError:
        raise
    except OSError as error:
        logging.getLogger(__name__).error("upload not stored", extra={"reason": str(error)})
        raise UnavailableError(
            "The service has no room on its disk for this file. Try again later."
        ) from None
    except (HTTPException, ValueError, LookupError) as error:
        reason = error.detail if isinstance(error, HTTPException) else "Its parts are malformed."
        raise InvalidRequestError(f"The form cannot be read. {reason} Send one file, in `file`.") from error
    return bounded


async def read_json_bytes(request: Request) -> bytes:
    """The body of a request that says it is JSON.

    No other type is taken for JSON: a page on any site may make a browser send those without asking.
    """
    receive, parts, has_more = _bounded(request, LIMITS.max_body_bytes, "SOJOURN_MAX_BODY_BYTES"), [], True
    while has_more:  # `Request.body` makes a generator, which is a twentieth of a small solve's time.
        message = await receive()
        if message["type"] == "http.disconnect":
            raise ClientDisconnect
        parts.append(message.get("body", b""))
        has_more = message.get("more_body", False)
    if not (body := b"".join(parts)):
        raise InvalidRequestError("The request has no body. Send a JSON object.")
    if not _JSON.match(request.headers.get("content-type", "")):
        raise InvalidRequestError("Send the body as JSON, with the header `Content-Type: application/json`.")
    return body


def parse_json(body: bytes, *, yielding: bool = False) -> dict[str, Any]:
    """The object in a body. With `yielding`, other threads get their turns while it is parsed."""
    if body.count(b"[") + body.count(b"{") > LIMITS.max_nesting or yielding:
        _require_modest_shape(body)
    try:
        # The C parser holds the GIL throughout, unless it has to call back into Python.
        value = json.loads(body, parse_float=_float, parse_int=_int) if yielding else json.loads(body)
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise InvalidRequestError(f"The body is not valid JSON. Mend it at {place}: {error.msg}.") from None
    except (ValueError, RecursionError):
        raise InvalidRequestError("The body is not valid JSON. Send UTF-8, with ordinary numbers.") from None
    if not isinstance(value, dict):
        raise InvalidRequestError("Send a JSON object, in braces.")
    return value


def _float(text: str) -> float:
    return float(text)


def _int(text: str) -> int:
    return int(text)


def _require_modest_shape(body: bytes) -> None:
    """Refuse, before it is built in memory, a document that no operation could take."""
    # The largest requests are a replay, with four numbers a customer, and a forecast, with texts in objects.
    most_values, most_parts = 5 * LIMITS.max_rows, 12 * max(LIMITS.max_intervals, LIMITS.max_list_length)
    if body.count(b",") > most_values or sum(body.count(mark) for mark in b'[{"') > 2 * most_parts:
        raise BodyTooLargeError("The body has more entries than any operation takes. Send it in parts.")
    brackets = np.frombuffer(_STRING.sub(b"", body).translate(None, _NOT_BRACKETS), dtype=np.uint8)
    depths = np.cumsum(np.where((brackets == ord("[")) | (brackets == ord("{")), 1, -1))
    if depths.max(initial=0) > LIMITS.max_nesting:
        raise InvalidRequestError(
            f"The body is nested more than {LIMITS.max_nesting} deep. Check its brackets."
        )


def _bounded(request: Request, limit: int, setting: str) -> Receive:
    """The parts of a request's body, which cannot be read past the limit, however it is framed."""
    received = 0

    def require_within(size: int) -> None:
        if size > limit:
            raise BodyTooLargeError(
                f"The body is over the limit of {limit:,} bytes. Send less, or raise {setting}."
            )

    async def receive() -> Message:
        nonlocal received
        message = await request.receive()
        received += len(message.get("body", b""))
        require_within(received)
        return message

    headers = dict(request.scope["headers"])
    if headers.get(b"content-encoding", b"").lower() in _COMPRESSIONS:
        raise InvalidRequestError("Send the body uncompressed, and without `Content-Encoding`.")
    require_within(int(headers.get(b"content-length", 0)))
    return receive
