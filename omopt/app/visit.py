"""One request, with all that a screen needs to answer it."""

import json
import logging
import re
import threading
from collections.abc import Callable
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import cache, cached_property
from pathlib import Path
from typing import Any
from urllib.parse import urlencode

import jinja2
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import QueryParams
from starlette.requests import Request
from starlette.responses import HTMLResponse, RedirectResponse, Response
from starlette.routing import Route

from omopt.app.folder import Folder, NotFoundError
from omopt.app.guard import MOST_BYTES, TOO_LARGE
from omopt.app.jobs import Jobs
from omopt.app.library import Library, Place, library_of
from omopt.common.confinement import OutsideFolderError, confined_to
from omopt.common.errors import InputError, OutsideError
from omopt.common.shell import command_line
from omopt.files.code import fault_in_policy
from omopt.report.page import template_environment

DRAWING = threading.Lock()  # matplotlib's settings are those of the whole process

_FROM_SCRIPT = "x-omopt"  # the header of a request that wants a part of a page
_FLAG = re.compile(r"(?<![\w-])--[a-z][a-z-]*")
_notices: ContextVar[list[str] | None] = ContextVar("notices", default=None)
logger = logging.getLogger("omopt.app")


@dataclass(frozen=True)
class Site:
    folder: Folder
    jobs: Jobs
    allow_code: bool


@dataclass
class Visit:
    site: Site
    request: Request
    body: bytes
    notices: list[str] = field(default_factory=list)  # all that omopt has logged for it so far
    labels: dict[str, str] = field(default_factory=dict)  # by flag, that of the field which stands for it

    @property
    def folder(self) -> Folder:
        return self.site.folder

    @cached_property
    def library(self) -> Library:
        return library_of(self.folder, self.site.jobs)

    @cached_property
    def fields(self) -> QueryParams:
        """Those of the address, and over them those of a form."""
        is_form = self.request.headers.get("content-type", "").startswith("application/x-www-form-urlencoded")
        posted = QueryParams(self.body.decode(errors="replace") if is_form else "")
        return QueryParams([*self.request.query_params.multi_items(), *posted.multi_items()])

    def text(self, name: str) -> str:
        """A field's value; empty if there is none."""
        return self.fields.get(name, "").strip()

    def json(self) -> dict[str, Any]:
        try:
            sent = json.loads(self.body)
        except (ValueError, RecursionError):
            sent = None
        if not isinstance(sent, dict):
            raise InputError("The page sent what the app cannot read. Load it again.")
        return sent

    def command(self, *arguments: str | Path, runs_code: bool = False) -> str:
        """The line that repeats a result, in the folder. `runs_code`: whether it has a policy in Python."""
        return command_line("omopt", *arguments, *["--allow-code"] * runs_code)

    def html(self, template: str, **values: Any) -> str:
        """In it, the filter `message` makes one of omopt's messages fit for a page."""
        return _environment().get_template(template).render({"visit": self, "place": Place(), **values})

    def page(self, template: str, status: int = 200, **values: Any) -> Response:
        return HTMLResponse(self.html(template, **values), status)

    def go_to(self, address: str) -> Response:
        """The answer to a form that leads on. A script is told where to go."""
        if _FROM_SCRIPT in self.request.headers:
            return Response(status_code=204, headers={"X-Go-To": address})
        return RedirectResponse(address, 303)

    def problem(self, text: str, status: int) -> Response:
        is_part = _FROM_SCRIPT in self.request.headers
        return self.page("problem_part.html" if is_part else "problem.html", status, problem=text)


Screen = Callable[[Visit], Response]


def get(path: str, screen: Screen) -> Route:
    """It must change nothing."""
    return _route("GET", path, screen)


def post(path: str, screen: Screen) -> Route:
    return _route("POST", path, screen)


def url(path: str, **fields: object) -> str:
    given = {name: value for name, value in fields.items() if value is not None}
    return f"{path}?{urlencode(given, doseq=True, safe='/', errors='replace')}" if given else path


class Listener(logging.Handler):
    """Hands each of omopt's notices to the visit that caused it. Only the app's own go to the terminal."""

    def emit(self, record: logging.LogRecord) -> None:
        notices, text = _notices.get(), record.getMessage()
        if record.name == logger.name:
            logging.lastResort.handle(record)  # type: ignore[union-attr]
        elif notices is not None and record.name != "omopt.compiling" and text not in notices:
            notices.append(text)


def _route(method: str, path: str, screen: Screen) -> Route:
    async def answer(request: Request) -> Response:
        return await run_in_threadpool(
            _answer, screen, Visit(request.app.state.site, request, await request.body())
        )

    return Route(path, answer, methods=[method])


def _answer(screen: Screen, visit: Visit) -> Response:
    _notices.set(visit.notices)
    try:
        with confined_to(visit.folder.root):
            return screen(visit)
    except OutsideFolderError as error:
        return visit.problem(str(error), 403)
    except NotFoundError as error:
        return visit.problem(str(error), 404)
    except (InputError, OutsideError) as error:
        return visit.problem(str(error), 400)
    except OSError as error:
        return visit.problem(f"{error.filename or 'A file'}: {error.strerror or error}.", 400)
    except Exception as error:
        if fault := fault_in_policy(error):
            return visit.problem(fault, 400)
        logger.exception("%s failed", visit.request.url.path)
        return visit.problem(
            f"omopt has a fault: {error!r}. Your files are safe. The terminal has the details.", 500
        )


@jinja2.pass_context
def _message(context: jinja2.runtime.Context, text: str) -> str:
    """Messages name the flags of the command line. On a page they name its fields."""
    visit = context["visit"]
    labels, plain = visit.labels, visit.folder.plain(str(text)).removeprefix("Warning: ")
    return _FLAG.sub(lambda flag: f"“{labels[flag[0]]}”" if flag[0] in labels else flag[0], plain)


@cache
def _environment() -> jinja2.Environment:
    environment = template_environment(jinja2.PackageLoader("omopt.app"))
    environment.globals |= {"url": url, "most_bytes": MOST_BYTES, "too_large": TOO_LARGE}
    environment.filters["message"] = _message
    return environment
