"""omopt compare"""

from pathlib import Path
from typing import Annotated

import typer

from omopt.cli.console import progress_bars
from omopt.cli.options import AllowCode, Json, Machines, MaxFailures, Replications, Seed
from omopt.cli.plant_source import PlantSource
from omopt.cli.showing import show_results
from omopt.defaults import SEED


def compare(
    source: PlantSource,
    plans: Annotated[
        list[str],
        typer.Argument(metavar="PLAN", help="Plan files, or names of policies. The first is the baseline."),
    ],
    max_failures: MaxFailures = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Also record a run here, with its report.")
    ] = None,
    replications: Replications = None,
    seed: Seed = SEED,
    allow_code: AllowCode = False,
    json: Json = False,
    machines: Machines = Machines(),
) -> None:
    """Compare plans on the same histories."""
    from omopt.studies.running import record
    from omopt.studies.shorthand import comparison_entries, unrecorded
    from omopt.studies.study import resolve

    plant = source.load()
    keys = {"plant": plant, "seed": seed, "replications": replications, "max_failures": max_failures}
    study = resolve(
        keys | {"policies": comparison_entries(plant, plans, allow_code), "bound": bool(out)}, Path(), ""
    )
    with progress_bars():
        if out is None:
            results = unrecorded(study, machines.jobs, machines.scheduler, allow_code)
        else:
            results = record(study, "", out, machines.jobs, machines.scheduler, allow_code).to_dict()
    show_results(plant, results, json, risks=True)
