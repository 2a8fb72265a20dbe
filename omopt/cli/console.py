"""The terminal: results on standard output, progress and notices on standard error.

Nothing is read as markup, so users' text stays text.
"""

import json
import logging
import sys
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from typing import Any

from rich.console import Console
from rich.table import Table
from rich.text import Text

from omopt.cli.progress_display import ProgressDisplay
from omopt.common.progress import watching
from omopt.common.strict_json import without_infinity
from omopt.common.text import printable
from omopt.common.warnings import collected_so_far
from omopt.wording import passages

out = Console(markup=False, emoji=False, highlight=False)
err = Console(markup=False, emoji=False, highlight=False, stderr=True)
_NO_EDGE = 10_000  # columns: in a pipe or a file there is no edge to wrap at


def say(text: str = "", style: str = "") -> None:
    """On a terminal, a long line is broken between words."""
    text = printable(text)
    if out.is_terminal:
        indent = "    " if text.startswith(" ") else ""
        text = textwrap.fill(text, out.width, subsequent_indent=indent, break_on_hyphens=False)
    out.print(text, style=style, soft_wrap=True)


def say_whole(text: str) -> None:
    """A line with a path or a command, which must survive being copied."""
    out.print(printable(text), soft_wrap=True)


def heading(text: str) -> None:
    say()
    say(text, style="bold")


def complain(text: str) -> None:
    for line in text.split("\n"):
        err.print(printable(line), soft_wrap=True)


def table(header: Sequence[str], rows: Iterable[Sequence[str]], text_columns: Sequence[int] = (0,)) -> None:
    """Print a table. Columns hold numbers, aligned right, unless they are in `text_columns`."""
    grid = Table(box=None, pad_edge=False)
    for index, title in enumerate(header):
        justify = "left" if index in text_columns else "right"
        grid.add_column(Text(printable(title)), justify=justify, overflow="fold")  # type: ignore[arg-type]
    for row in rows:
        grid.add_row(*(Text(printable(cell)) for cell in row))
    if out.is_terminal:
        out.print(grid)
    else:
        Console(width=_NO_EDGE).print(grid)


def show(*parts: Iterable[passages.Line | passages.Table]) -> None:
    for block in (block for part in parts for block in part):
        if isinstance(block, passages.Table):
            table(*block)
        elif block.kind == "heading":
            heading(block.text)
        elif block.kind == "command":
            say_whole(block.text)
        else:
            say(block.text, style="bold" if block.kind == "bold" else "")


def print_json(data: Any) -> None:
    """With the `warnings` of the command, if there were any."""
    if warnings := collected_so_far():
        data = {**data, "warnings": data.get("warnings", warnings)}
    sys.stdout.write(json.dumps(without_infinity(data), indent=2, allow_nan=False) + "\n")


class NoticeHandler(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        complain(record.getMessage())


@contextmanager
def progress_bars() -> Iterator[None]:
    """Show how the work inside goes, if it lasts: as bars on a terminal, and else as a line now and then.

    Progress is a notice, so whatever silences those silences it.
    """
    if not logging.getLogger("omopt").isEnabledFor(logging.INFO):
        yield
        return
    with closing(ProgressDisplay(err)) as display, watching(display.show):
        yield
