"""The `omopt` command. Each subcommand imports what it needs when it runs, so that --help is quick."""

import errno
import logging
import os
import signal
import sys
from importlib import import_module
from typing import Annotated, Any, NoReturn

import typer
from typer.core import TyperCommand, TyperGroup

from omopt.cli.console import NoticeHandler, complain, say
from omopt.cli.options import with_option_groups
from omopt.errors import InputError, OutsideError

COMMANDS = (
    "init",
    "check",
    "simulate",
    "tune",
    "compare",
    "advise",
    "bound",
    "fit",
    "run",
    "runs",
    "verify",
    "report",
)
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


class _Command(TyperCommand):
    def get_params(self, ctx: Any) -> list[Any]:
        return _with_bare_flags(super().get_params(ctx))


class _Group(TyperGroup):
    def get_params(self, ctx: Any) -> list[Any]:
        return _with_bare_flags(super().get_params(ctx))


def _with_bare_flags(parameters: list[Any]) -> list[Any]:
    """typer's help would show `--json <bool>`, as if the flag took a value."""
    for parameter in parameters:
        if getattr(parameter, "is_flag", False):
            parameter.metavar = ""
    return parameters


app = typer.Typer(cls=_Group, no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
for _name in COMMANDS:
    app.command(_name, cls=_Command)(with_option_groups(getattr(import_module(f"omopt.cli.{_name}"), _name)))


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        say(f"omopt {version('omopt')}")
        raise typer.Exit


@app.callback()
def omopt(
    version: Annotated[
        bool, typer.Option("--version", help="Print the version.", callback=_print_version)
    ] = False,
) -> None:
    """Find the cheapest way to maintain a plant of many components.

    To start: omopt init, then omopt tune configs/compressor.toml
    """


def main(arguments: list[str] | None = None) -> None:
    """Exit status: 0 done, 1 a failed check or an outside fault, 2 bad input, 130 interrupted."""
    logger = logging.getLogger("omopt")
    logger.handlers, logger.propagate = [NoticeHandler()], False
    logger.setLevel(logging.INFO)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")  # a name that the terminal's encoding lacks
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # joblib has the cores
    usual_handler = signal.signal(signal.SIGINT, _leave_at_once)
    try:
        app(arguments, prog_name="omopt")
    except InputError as error:
        _fail(2, str(error))
    except OutsideError as error:
        _fail(1, str(error))
    except OSError as error:
        again = " Free some space, and give the same command again." if error.errno in _NO_ROOM else ""
        _fail(1, f"{f'{error.filename}: ' if error.filename else ''}{error.strerror or error}.{again}")
    except MemoryError:
        _fail(1, "out of memory. Ask for fewer --replications.")
    except Exception as error:
        from omopt.files.code import fault_in_policy

        if fault := fault_in_policy(error):
            _fail(2, fault)
        raise
    finally:
        signal.signal(signal.SIGINT, usual_handler)


def _fail(status: int, message: str) -> NoReturn:
    complain(f"Error: {message}")
    sys.exit(status)


def _leave_at_once(*_: object) -> NoReturn:
    """Every file is safe against a crash, and a KeyboardInterrupt can get lost inside compiled code."""
    show_cursor = "\x1b[?25h" if os.isatty(2) else ""
    os.write(
        2,
        f"{show_cursor}\nInterrupted. A recorded run goes on when you give the same command again.\n".encode(),
    )
    os._exit(130)
