"""What keeps others out: other machines, other users of this one, and other sites in the same browser."""

import secrets
from typing import NamedTuple

from starlette.datastructures import MutableHeaders
from starlette.requests import Request
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from omopt.tables.decoding import MEGABYTE

LOOPBACK = "127.0.0.1"
MOST_BYTES = 50 * MEGABYTE
TOO_LARGE = (
    f"This is too large: the app takes up to {MOST_BYTES // MEGABYTE} MB at once. "
    "Copy the file into the app's folder, and open it from the start page."
)

_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; connect-src 'self'; "
        "form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cache-Control": "no-store",
}
_HTTP_PORT = 80
_READS = ("GET", "HEAD")
_FROM_US_OR_TYPED = ("same-origin", "none")


class _Refusal(NamedTuple):
    status: int
    text: str


class Guard:
    """Every request passes it, and every response gets its headers."""

    def __init__(self, app: ASGIApp, token: str, port: int) -> None:
        self._app, self._token = app, token
        names = (LOOPBACK, "localhost")
        self._hosts = {f"{name}:{port}" for name in names} | (set(names) if port == _HTTP_PORT else set())
        self._cookie = f"omopt-{port}"  # cookies know no ports, and two apps may run at once

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return
        request = Request(scope)
        refusal = self._refusal(request)

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
                if refusal is None and self._is_token(request.query_params.get("token")):
                    headers.append(
                        "Set-Cookie", f"{self._cookie}={self._token}; HttpOnly; SameSite=Strict; Path=/"
                    )
            await send(message)

        if refusal:
            response = PlainTextResponse(refusal.text, refusal.status, {"Connection": "close"})
            await response(scope, receive, send_with_headers)
        else:
            await self._app(scope, receive, send_with_headers)

    def _refusal(self, request: Request) -> _Refusal | None:
        headers, host = request.headers, request.headers.get("host", "").lower()
        if host not in self._hosts:
            return _Refusal(403, "This app answers only at the address that 'omopt app' printed.")
        has_token = self._is_token(request.query_params.get("token"))
        is_foreign = headers.get("origin", f"http://{host}").lower() != f"http://{host}" or (
            headers.get("sec-fetch-site", "none") not in _FROM_US_OR_TYPED and not has_token
        )
        if is_foreign:
            return _Refusal(
                403, "Another site may not use this app. Open the address that 'omopt app' printed."
            )
        if not (has_token or self._is_token(request.cookies.get(self._cookie))):
            return _Refusal(
                403, "Open the whole address that 'omopt app' printed. Its token is new at each start."
            )
        if "transfer-encoding" in headers:
            return _Refusal(411, "A request must state its length.")
        length = headers.get("content-length", "0")
        if not length.isdecimal() or int(length) > (0 if request.method in _READS else MOST_BYTES):
            return _Refusal(413, TOO_LARGE)
        return None

    def _is_token(self, given: str | None) -> bool:
        return secrets.compare_digest((given or "").encode(errors="replace"), self._token.encode())
