"""omopt runs"""

from pathlib import Path
from typing import Annotated

import typer

from omopt.cli.console import complain, print_json, say, table
from omopt.cli.options import Json
from omopt.errors import InputError
from omopt.text import number


def runs(
    folder: Annotated[
        Path | None, typer.Argument(metavar="DIR", help="Where to look. Default: runs.")
    ] = None,
    json: Json = False,
) -> None:
    """List the recorded runs."""
    from omopt.studies.listing import list_runs

    if folder is not None and not folder.is_dir():
        raise InputError(f"{folder}: there is no such folder. Check the path.")
    rows = list_runs(folder or Path("runs"))
    if json:
        print_json({"runs": rows})
    elif not rows:
        say(f"There are no runs in {folder or 'runs'}. `omopt tune` and `omopt run` make them.")
    else:
        cells = (
            [
                *(
                    row["run"],
                    row["created"][:16].replace("T", " "),
                    row["plant"],
                    row["status"],
                    row["best"] or "",
                ),
                number(row["cost"]["mean"], 4) if row["cost"] else "",
            ]
            for row in rows
        )
        table(["Run", "Started (UTC)", "Plant", "Status", "Best", "Mean cost"], cells, text_columns=range(5))
    for row in rows:
        if "problem" in row:
            complain(row["problem"])
