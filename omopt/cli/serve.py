"""omopt app"""

import os
import signal
import sys
from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from omopt.cli.console import complain, say_whole
from omopt.cli.options import AllowCode

_HIGHEST_PORT = 65_535


def app(
    folder: Annotated[
        Path, typer.Argument(metavar="FOLDER", help="Where your plants and runs are. Default: this folder.")
    ] = Path(),
    port: Annotated[
        int | None,
        typer.Option(metavar="N", min=0, max=_HIGHEST_PORT, help="Default: 8750, or any that is free."),
    ] = None,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Only print the address.")] = False,
    allow_code: AllowCode = False,
) -> None:
    """Work in the browser: import, edit, plan, and ask what to do in a stop."""
    from omopt.app.server import serve

    def tell(address: str) -> None:
        say_whole(address)
        sys.stdout.flush()
        complain(f"omopt is at that address, for {folder.resolve()}. To end it, press Ctrl-C here.")

    for ending in (signal.SIGINT, signal.SIGTERM):
        signal.signal(ending, signal.default_int_handler)
    with suppress(KeyboardInterrupt):
        serve(folder, port, allow_code, not no_browser, tell)
    os._exit(0)  # an answer that is still being worked out cannot be stopped, and no file waits for it
