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

from omopt.cli.console import NoticeHandler, complain, err, say
from omopt.cli.options import with_option_groups
from omopt.cli.start_up import leave_quickly, settle_in
from omopt.common.errors import InputError, OutsideError
from omopt.common.warnings import collecting

COMMANDS = {  # each with its heading in the help
    **dict.fromkeys(("app", "init"), "Start"),
    **dict.fromkeys(("check", "fit", "tune", "simulate", "compare", "bound"), "Find a plan"),
    **dict.fromkeys(("schedule", "advise", "update"), "Follow it"),
    **dict.fromkeys(("run", "runs", "verify", "report"), "Studies and their runs"),
}
_MODULES = {"app": "serve"}  # where it is not named after its command
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_STDERR = 2
_SHOW_CURSOR = "\x1b[?25h"  # a progress bar hides it


class _Command(TyperCommand):
    def get_params(self, ctx: Any) -> list[Any]:
        return _with_bare_flags(super().get_params(ctx))


class _Group(TyperGroup):
    def get_params(self, ctx: Any) -> list[Any]:
        return _with_bare_flags(super().get_params(ctx))

    def invoke(self, ctx: Any) -> Any:
        try:
            return super().invoke(ctx)
        except EOFError as error:
            raise _Escaping(error) from None


class _Escaping(Exception):
    """Carries an EOFError past typer, which would take it for a closed prompt and say only "Aborted."."""

    def __init__(self, error: EOFError) -> None:
        self.error = error


def _with_bare_flags(parameters: list[Any]) -> list[Any]:
    """typer's help would show `--json <bool>`, as if the flag took a value."""
    for parameter in parameters:
        if getattr(parameter, "is_flag", False):
            parameter.metavar = ""
    return parameters


app = typer.Typer(cls=_Group, no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
for _name, _heading in COMMANDS.items():
    _function = getattr(import_module(f"omopt.cli.{_MODULES.get(_name, _name)}"), _name)
    app.command(_name, cls=_Command, rich_help_panel=_heading)(with_option_groups(_function))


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

    To start in the browser: omopt app. Or here: omopt init, then omopt tune configs/compressor.toml
    """


def main(arguments: list[str] | None = None) -> None:
    """Exit status: 0 done, 1 a failed check or an outside fault, 2 bad input, 130 interrupted."""
    _set_up_output()
    is_own_process = arguments is None
    if is_own_process:
        settle_in()
    usual_handler = signal.signal(signal.SIGINT, _leave_at_once)
    try:
        _run(arguments)
    except InputError as error:
        _fail(2, str(error))
    except OutsideError as error:
        _fail(1, str(error))
    except OSError as error:
        _fail(1, _explain(error))
    except MemoryError:
        _fail(1, "out of memory. Ask for fewer --replications.")
    except Exception as error:
        from omopt.files.code import fault_in_policy

        fault = fault_in_policy(error)
        if fault:
            _fail(2, fault)
        raise
    finally:
        signal.signal(signal.SIGINT, usual_handler)
        if is_own_process:
            leave_quickly()


def _set_up_output() -> None:
    logger = logging.getLogger("omopt")
    logger.handlers = [NoticeHandler()]
    logger.propagate = False
    logger.setLevel(logging.INFO)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")  # a name that the terminal's encoding lacks


def _run(arguments: list[str] | None) -> None:
    try:
        with collecting():
            app(arguments, prog_name="omopt")
    except _Escaping as escaping:
        raise escaping.error from escaping.error.__cause__


def _explain(error: OSError) -> str:
    message = f"{error.strerror or error}."
    if error.filename:
        message = f"{error.filename}: {message}"
    if error.errno in _NO_ROOM:
        message += " Free some space, and give the same command again."
    return message


def _fail(status: int, message: str) -> NoReturn:
    complain(f"Error: {message}")
    sys.exit(status)


def _leave_at_once(*_: object) -> NoReturn:
    """Every file is safe against a crash, and a KeyboardInterrupt can get lost inside compiled code."""
    message = "\nInterrupted. A recorded run goes on when you give the same command again.\n"
    if os.isatty(_STDERR) and not err.legacy_windows:  # the old Windows console would print the code itself
        message = _SHOW_CURSOR + message
    os.write(_STDERR, message.encode())
    os._exit(130)
