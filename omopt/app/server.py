"""Putting the app together, and serving it."""

import errno
import logging
import os
import secrets
import socket
import threading
import webbrowser
from collections.abc import Callable
from pathlib import Path
from typing import NoReturn

import uvicorn
from starlette.applications import Starlette
from starlette.routing import Mount
from starlette.staticfiles import StaticFiles

from omopt.app.folder import Folder, NotFoundError
from omopt.app.guard import LOOPBACK, Guard
from omopt.app.jobs import Jobs
from omopt.app.screens import (
    changes,
    downloads,
    editing,
    importing,
    plan,
    schedule,
    searching,
    start,
    stop,
    what_if,
)
from omopt.app.visit import Listener, Site, Visit, get
from omopt.common.errors import InputError, OutsideError

_SCREENS = (start, importing, editing, searching, plan, what_if, schedule, stop, changes, downloads)
_USUAL_PORT, _ANY_PORT = 8750, 0
_LAST_ANSWERS = 2  # seconds


def new_site(folder: Path, allow_code: bool) -> Site:
    if not folder.is_dir():
        raise InputError(f"{folder}: is no folder. Make it first, or name another.")
    own = Folder(folder)
    return Site(own, Jobs(own, allow_code), allow_code)


def new_app(site: Site, token: str, port: int) -> Guard:
    routes = [route for screen in _SCREENS for route in screen.ROUTES]
    static = Mount("/static", StaticFiles(directory=Path(__file__).parent / "static"))
    app = Starlette(routes=[*routes, static, get("/{rest:path}", _no_such_page)])
    app.state.site = site
    logger = logging.getLogger("omopt")
    logger.handlers, logger.propagate = [Listener()], False
    logger.setLevel(logging.INFO)
    return Guard(app, token, port)


def serve(
    folder: Path, port: int | None, allow_code: bool, opens_browser: bool, tell: Callable[[str], None]
) -> None:
    """Until it is interrupted. `tell` gets the address, once that can be opened."""
    site, token = new_site(folder, allow_code), secrets.token_urlsafe()
    with _listening(port) as listener:
        port = int(listener.getsockname()[1])
        address = f"http://{LOOPBACK}:{port}/?token={token}"
        config = uvicorn.Config(
            new_app(site, token, port),
            log_level="error",
            access_log=False,  # it would show the token
            lifespan="off",
            ws="none",
            proxy_headers=False,
            server_header=False,
            timeout_graceful_shutdown=_LAST_ANSWERS,
        )
        server = uvicorn.Server(config)
        # An answer that is cut short by Ctrl-C is no fault.
        logging.getLogger("uvicorn.error").addFilter(lambda record: not server.should_exit)
        site.jobs.go_on()
        tell(address)
        if opens_browser:
            threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()
        try:
            server.run([listener])
        finally:
            site.jobs.stop_all()


def _listening(port: int | None) -> socket.socket:
    try:
        return socket.create_server((LOOPBACK, _USUAL_PORT if port is None else port))
    except OSError as error:
        if port is None:
            return socket.create_server((LOOPBACK, _ANY_PORT))
        why = (
            "is in use"
            if error.errno == errno.EADDRINUSE
            else f"cannot be used: {os.strerror(error.errno or 0)}"
        )
        raise OutsideError(f"--port: {port} {why}. Name another, or leave the option out.") from None


def _no_such_page(visit: Visit) -> NoReturn:
    raise NotFoundError("There is no such page.")
