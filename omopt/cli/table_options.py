"""What the commands that read tables share: the options, and the account of how each column was read."""

from collections.abc import Sequence
from typing import Annotated, Any

import typer

from omopt.cli.console import heading, table

FILE_PANEL = "For a file that does not say how it is written"

Decimal = Annotated[
    str | None,
    typer.Option(metavar="point|comma", help="The decimal mark in tables.", rich_help_panel=FILE_PANEL),
]
Encoding = Annotated[
    str | None,
    typer.Option(
        metavar="NAME", help="For files not in Unicode, such as cp1251.", rich_help_panel=FILE_PANEL
    ),
]


def show_readings(readings: Sequence[dict[str, Any]]) -> None:
    """For each table that has rows, print which key each column gave and how it was read."""
    for reading in readings:
        if not reading["rows"]:
            continue
        sheet = f", sheet {reading['sheet']}," if reading["sheet"] else ""
        heading(f"How {reading['file']}{sheet} was read")
        rows = [[column["header"], column["key"], column["read_as"]] for column in reading["columns"]]
        rows += [[header, "", "ignored"] for header in reading["ignored"]]
        table(["Column", "Key", "Read as"], rows, text_columns=(0, 1, 2))
