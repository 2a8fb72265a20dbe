"""omopt init"""

from pathlib import Path
from typing import Annotated

import typer

from omopt.cli.console import print_json, say_whole
from omopt.cli.options import Json
from omopt.common.shell import command_line


def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to put configs/.")] = Path(),
    json: Json = False,
) -> None:
    """Copy the examples into DIR/configs. Files that are there already are kept."""
    from omopt.files.examples import copy_examples

    written, kept = copy_examples(folder / "configs")
    if json:
        print_json({"written": [str(path) for path in written], "kept": [str(path) for path in kept]})
        return
    for path in written:
        say_whole(f"Wrote {path}")
    for path in kept:
        say_whole(f"Kept {path}, which was there already")
    tune = command_line("omopt", "tune", folder / "configs" / "compressor.toml")
    say_whole(f"Next: {tune}")
