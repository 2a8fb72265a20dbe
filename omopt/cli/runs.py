"""omopt runs"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from omopt.cli.console import complain, print_json, say, table
from omopt.cli.options import Json
from omopt.common.errors import InputError
from omopt.common.strict_json import as_plain
from omopt.common.text import number

if TYPE_CHECKING:
    from omopt.studies.listing import RunSummary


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
    summaries = list_runs(folder or Path("runs"))
    if json:
        print_json({"runs": as_plain(summaries)})
    elif summaries:
        header = ["Run", "Started (UTC)", "Plant", "Status", "Best", "Mean cost"]
        table(header, [_row(summary) for summary in summaries], text_columns=range(len(header) - 1))
    else:
        say(f"There are no runs in {folder or 'runs'}. `omopt tune` and `omopt run` make them.")
    for summary in summaries:
        if summary.problem:
            complain(summary.problem)


def _row(summary: "RunSummary") -> list[str]:
    day, _, time = summary.created.partition("T")
    cost = number(summary.cost.mean, 4) if summary.cost else ""
    if cost and summary.per:
        cost += f" a {summary.per}"
    if summary.waits_for_ever:
        cost += " (waits for ever)"
    return [summary.run, f"{day} {time[:5]}".strip(), summary.plant, summary.status, summary.best or "", cost]
