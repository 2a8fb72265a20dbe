"""omopt run"""

from pathlib import Path
from typing import Annotated, Any

import typer

from omopt.cli.console import progress_bars
from omopt.cli.options import AllowCode, Json, Machines, Out
from omopt.cli.search_options import Storage
from omopt.cli.showing import show_run
from omopt.cli.start_up import import_sampler


def run(
    study: Annotated[
        Path, typer.Argument(metavar="STUDY", help="A study file, or a run folder to go on with.")
    ],
    out: Out = None,
    replications: Annotated[int | None, typer.Option(metavar="N", help="In place of the study's.")] = None,
    seed: Annotated[int | None, typer.Option(metavar="N", help="In place of the study's.")] = None,
    storage: Storage = None,
    allow_code: AllowCode = False,
    json: Json = False,
    machines: Machines = Machines(),
) -> None:
    """Run a study, or go on with it from its recorded trials."""
    from omopt.studies.running import run_file

    import_sampler()
    given: dict[str, Any] = {"seed": seed, "replications": replications}
    given["storage"] = storage if storage is None or "://" in storage else Path(storage)
    changes = {key: value for key, value in given.items() if value is not None}
    with progress_bars():
        finished = run_file(study, changes, out, machines.jobs, machines.scheduler, allow_code)
    show_run(finished, json)
