"""uvicorn's HTTP/1.1, with a bound on headers, our own errors, and the bodies of upgrade offers kept."""

import asyncio
from http import HTTPStatus
from typing import cast

import httptools
from uvicorn.protocols.http.httptools_impl import HttpToolsProtocol

from sojourn.api.packets import JoiningTransport
from sojourn.api.problems import problem_response
from sojourn.domain.errors import BodyTooLargeError, InvalidRequestError, SojournError
from sojourn.limits import LIMITS
from sojourn.schemas.problem import Problem


class Protocol(HttpToolsProtocol):
    """Java's HttpClient and `curl --http2` offer an upgrade to HTTP/2 with an ordinary request.

    The parser takes all that follows such a head for the other protocol, so the body would be lost.
    Here the request is parsed again without the offer.
    """

    _held = 0
    """Bytes that the parser has been given since it last passed on a head or a part of a body."""
    _head_without_offer = b""

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(transport)
        self.transport = cast(asyncio.Transport, JoiningTransport(transport, self.loop))

    def data_received(self, data: bytes) -> None:
        super().data_received(b"")  # Stops the clock of an idle connection.
        self._held += len(data)
        try:
            while data:
                data = self._feed(data)
        except httptools.HttpParserError as error:
            if not isinstance(error.__context__, BodyTooLargeError):
                self._refuse(InvalidRequestError("This is not valid HTTP/1.1. Check its framing."), 400)
                return
        if self._held > LIMITS.max_header_bytes:
            detail = (
                f"The URL and headers are over the limit of {LIMITS.max_header_bytes:,} bytes. "
                "Send less, or raise SOJOURN_MAX_HEADER_BYTES."
            )
            self._refuse(BodyTooLargeError(detail), 431)

    def eof_received(self) -> None:
        self.transport.close()  # The loop would close the connection beneath what is still held.

    def on_headers_complete(self) -> None:
        limit = LIMITS.max_header_bytes
        if self._held > limit and len(self.url) + sum(len(b": ".join(each)) for each in self.headers) > limit:
            raise BodyTooLargeError("Stops the parser.")
        self._held = 0
        if self.parser.should_upgrade() and b"upgrade" in dict(self.headers):
            version = self.parser.get_http_version().encode()
            first = b"%s %s HTTP/%s" % (self.parser.get_method(), self.url, version)
            kept = (b": ".join(header) for header in self.headers if header[0] != b"upgrade")
            self._head_without_offer = b"\r\n".join([first, *kept, b"", b""])
        else:
            super().on_headers_complete()

    def on_body(self, body: bytes) -> None:
        self._held = 0
        super().on_body(body)

    def on_message_complete(self) -> None:
        if not self._head_without_offer:
            super().on_message_complete()

    def _feed(self, data: bytes) -> bytes:
        """Returns what is still to be parsed."""
        try:
            self.parser.feed_data(data)
        except httptools.HttpParserUpgrade as offer:
            head, self._head_without_offer = self._head_without_offer, b""
            self.parser = httptools.HttpRequestParser(self)
            return head + data[offer.args[0] :] if head else b""
        return b""

    def _refuse(self, error: SojournError, status: int) -> None:
        self.logger.warning("request not read", extra={"status": status})
        answer = problem_response(Problem.of(error).model_copy(update={"status": status}))
        first = f"HTTP/1.1 {status} {HTTPStatus(status).phrase}".encode()
        headers = (b": ".join(header) for header in answer.raw_headers)
        self.transport.write(b"\r\n".join([first, *headers, b"connection: close", b"", answer.body]))
        self.transport.close()
