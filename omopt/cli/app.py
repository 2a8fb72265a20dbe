"""The `omopt` command. Each subcommand imports what it needs when it runs, so that --help is quick."""

import logging
import os
import sys
from importlib import import_module
from typing import Annotated

import typer

from omopt.cli.console import NoticeHandler, complain, say
from omopt.cli.options import with_option_groups
from omopt.errors import InputError, OutsideError

COMMANDS = ("init", "check", "fit")

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
for _name in COMMANDS:
    app.command(_name)(with_option_groups(getattr(import_module(f"omopt.cli.{_name}"), _name)))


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
    try:
        app(arguments, prog_name="omopt")
    except InputError as error:
        complain(f"Error: {error}")
        sys.exit(2)
    except OutsideError as error:
        complain(f"Error: {error}")
        sys.exit(1)
    except OSError as error:
        complain(f"Error: {f'{error.filename}: ' if error.filename else ''}{error.strerror or error}.")
        sys.exit(1)
