"""API keys: who may call, and whose jobs are whose."""

import hashlib
import hmac
from collections.abc import Iterable

from starlette.types import ASGIApp, Receive, Scope, Send

from sojourn.api.problems import problem_response
from sojourn.api.routing import API_PREFIX, own_path
from sojourn.domain.errors import UnauthorizedError
from sojourn.schemas.problem import Problem


def owner_of(key: str) -> str:
    """The name under which a key's jobs are stored. It is slow to guess the key from.

    Stored jobs depend on it, so it must never change.
    """
    return hashlib.pbkdf2_hmac("sha256", key.encode(), b"sojourn job owner", 20_000, dklen=16).hex()


class KeyCheck:
    """Refuses operations without a known key, before their body is read. Sets `request.state.owner`."""

    def __init__(self, app: ASGIApp, keys: Iterable[str]) -> None:
        self._app = app
        self._owners = [(hashlib.sha256(key.encode()).digest(), owner_of(key)) for key in keys]

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        app = self._app
        if scope["type"] == "http":
            guarded = self._owners and API_PREFIX in own_path(scope)
            owner = self._find_owner(scope) if guarded else ""
            scope.setdefault("state", {})["owner"] = owner
            if owner is None:
                detail = "Send a valid API key, in the header `Authorization: Bearer KEY`."
                app = problem_response(Problem.of(UnauthorizedError(detail)))
        await app(scope, receive, send)

    def _find_owner(self, scope: Scope) -> str | None:
        """Compares digests of one length with every key, so the time taken tells nothing of them."""
        scheme, _, key = dict(scope["headers"]).get(b"authorization", b"").partition(b" ")
        offered = hashlib.sha256(key.strip()).digest()
        matches = [owner for digest, owner in self._owners if hmac.compare_digest(digest, offered)]
        return matches[0] if matches and scheme.lower() == b"bearer" else None
