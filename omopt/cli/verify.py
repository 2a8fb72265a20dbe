"""omopt verify"""

from typing import TYPE_CHECKING

import typer

from omopt.cli.console import print_json, progress_bars, say
from omopt.cli.options import AllowCode, Json, Machines, RunFolder

if TYPE_CHECKING:
    from omopt.studies.verifying import Verification

_MOST_LISTED = 20


def verify(
    folder: RunFolder, allow_code: AllowCode = False, json: Json = False, machines: Machines = Machines()
) -> None:
    """Simulate a run's plans again. The exit status is 1 if a figure differs or a file was edited."""
    from omopt.studies.verifying import verify

    with progress_bars():
        checked = verify(folder, allow_code=allow_code, **vars(machines))
    if json:
        print_json(checked.to_dict())
    else:
        _show(checked)
    raise typer.Exit(0 if checked.ok else 1)


def _show(checked: "Verification") -> None:
    if checked.ok:
        say(f"Verified: all {checked.figures:,} figures agree.")
    else:
        say(f"Not verified. Differences: {len(checked.differences):,}")
    for line in checked.differences[:_MOST_LISTED]:
        say(f"  {line}")
    if len(checked.differences) > _MOST_LISTED:
        say("  ...")
    changes = [f"{name} {then} -> {now}" for name, (then, now) in checked.changed_versions.items()]
    say(f"Versions that changed: {', '.join(changes)}." if changes else "No version has changed.")
