"""omopt compare"""

from pathlib import Path
from typing import Annotated, Any

import typer

from omopt.cli.console import progress_bars
from omopt.cli.options import (
    AllowCode,
    Json,
    Machines,
    MaxFailures,
    MinAvailability,
    Replications,
    Seed,
    assignments,
)
from omopt.cli.plant_source import PlantSource
from omopt.cli.record_options import Records
from omopt.cli.showing import show_results
from omopt.common.defaults import SEED


def compare(
    source: PlantSource,
    plans: Annotated[
        list[str],
        typer.Argument(
            metavar="PLAN",
            help="Plan files, names of policies, today, or FILE.py:CLASS. The first is the baseline.",
        ),
    ],
    settings: Annotated[
        list[str] | None,
        typer.Option(
            "--set",
            metavar="KEY=VALUE",
            help="Also try the last plan with this parameter changed. Repeatable.",
        ),
    ] = None,
    max_failures: MaxFailures = None,
    min_availability: MinAvailability = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Also record a run here, with its report.")
    ] = None,
    records: Records = Records(),
    replications: Replications = None,
    seed: Seed = SEED,
    allow_code: AllowCode = False,
    json: Json = False,
    machines: Machines = Machines(),
) -> None:
    """Compare plans on the same histories."""
    from omopt.studies.in_force import tuned_on
    from omopt.studies.resolving import resolve
    from omopt.studies.running import record
    from omopt.studies.shorthand import changed_entry, comparison_entries, unrecorded

    plant = source.load(records).on_meter
    keys: dict[str, Any] = {
        "plant": plant,
        "seed": seed,
        "replications": replications,
        "max_failures": max_failures,
        "min_availability": min_availability,
    }
    keys |= {"policies": comparison_entries(plant, plans, allow_code), "bound": out is not None}
    for entry, plan in zip(keys["policies"], plans, strict=True):
        if flattered := tuned_on(Path(plan), plant):
            entry["tuned_on"] = flattered
    if changes := assignments("--set", settings):
        keys["policies"].append(changed_entry(plant, keys["policies"][-1], changes))
    study = resolve(keys, Path(), "")
    with progress_bars():
        if out is None:
            results = unrecorded(study, machines.jobs, machines.scheduler, allow_code)
        else:
            results = record(study, "", out, machines.jobs, machines.scheduler, allow_code)._results
    show_results(plant, results, json, risks=True, folder=out)
