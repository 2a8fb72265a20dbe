"""omopt update"""

from pathlib import Path
from typing import Annotated

import typer

from omopt.cli.console import progress_bars
from omopt.cli.options import AllowCode, Json, Machines, Out, RunFolder
from omopt.cli.record_options import FitOptions
from omopt.cli.showing import show_run
from omopt.cli.start_up import import_sampler
from omopt.cli.table_options import Decimal, Encoding


def update(
    run: RunFolder,
    records: Annotated[
        Path,
        typer.Option(
            metavar="FILE",
            help="All the failure records, old and new. They are read as the run read its own, but for the "
            "options below.",
        ),
    ],
    plan: Annotated[
        str | None,
        typer.Option(
            metavar="LABEL|FILE", help="The plan in force. Default: the one that the run recommends."
        ),
    ] = None,
    out: Out = None,
    replications: Annotated[int | None, typer.Option(metavar="N", help="In place of the run's.")] = None,
    seed: Annotated[int | None, typer.Option(metavar="N", help="In place of the run's.")] = None,
    allow_code: AllowCode = False,
    json: Json = False,
    fitting: FitOptions = FitOptions(),
    decimal: Decimal = None,
    encoding: Encoding = None,
    machines: Machines = Machines(),
) -> None:
    """Fit new records, and say whether to keep a run's plan, or which few ages to change."""
    from omopt.studies import updating

    import_sampler()
    of_the_file = {key: value for key, value in (("decimal", decimal), ("encoding", encoding)) if value}
    with progress_bars():
        updated = updating.update(
            run,
            {"file": records, **fitting.given(), **of_the_file},
            plan=plan,
            out=out,
            replications=replications,
            seed=seed,
            jobs=machines.jobs,
            scheduler=machines.scheduler,
            allow_code=allow_code,
        )
    show_run(updated, json)
