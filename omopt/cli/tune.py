"""omopt tune"""

import math
from pathlib import Path
from typing import Annotated, Any

import typer

from omopt.cli.console import progress_bars
from omopt.cli.options import (
    AllowCode,
    Intervals,
    Json,
    Machines,
    MaxFailures,
    MinAvailability,
    Out,
    Replications,
    Seed,
    Settings,
    assignments,
    number_or_text,
)
from omopt.cli.plant_source import PlantSource
from omopt.cli.record_options import Records
from omopt.cli.showing import show_run
from omopt.cli.start_up import import_sampler
from omopt.common.defaults import SEED
from omopt.common.errors import InputError


def tune(
    source: PlantSource,
    records: Records = Records(),
    baseline: Annotated[
        str | None,
        typer.Option(
            metavar="PLAN", help="The plan to beat: a plan file, or a policy. Default: untuned age."
        ),
    ] = None,
    policy: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME",
            help="age, block, opportunistic, thresholds, risk, grouping, lookahead, or FILE.py:CLASS. Repeatable. "
            "Default: those that suit the plant.",
        ),
    ] = None,
    settings: Settings = None,
    search: Annotated[
        list[str] | None,
        typer.Option(
            metavar="KEY=LOW:HIGH",
            help="Search this parameter. KEY alone takes its default range. Repeatable.",
        ),
    ] = None,
    intervals: Intervals = None,
    trials: Annotated[
        int | None, typer.Option(metavar="N", help="For each policy. Default: by the problem's size.")
    ] = None,
    max_failures: MaxFailures = None,
    min_availability: MinAvailability = None,
    out: Out = None,
    replications: Replications = None,
    seed: Seed = SEED,
    allow_code: AllowCode = False,
    json: Json = False,
    machines: Machines = Machines(),
) -> None:
    """Find the cheapest plan, and record the run. The same command goes on with an interrupted run."""
    from omopt.studies.resolving import resolve
    from omopt.studies.running import record
    from omopt.studies.shorthand import tuning_entries

    import_sampler()
    plant, fixed = source.load(records), assignments("--set", settings)
    with progress_bars():
        keys = tuning_entries(
            plant, policy or [], fixed, _ranges(search or []), intervals, trials, allow_code, baseline
        )
        keys |= {"plant": plant, "seed": seed, "replications": replications}
        keys |= {"max_failures": max_failures, "min_availability": min_availability}
        study = resolve(keys, Path(), "")
        run = record(study, source.plant.stem, out, machines.jobs, machines.scheduler, allow_code)
    show_run(run, json)


def _ranges(texts: list[str]) -> dict[str, Any]:
    from omopt.plant.times import as_time

    ranges: dict[str, Any] = {text: "default" for text in texts if "=" not in text}
    for key, text in assignments("--search", [text for text in texts if "=" in text], "KEY=LOW:HIGH").items():
        ends = text.split(":")
        if len(ends) != 2 or any(math.isnan(as_time(end, power=None)) for end in ends):
            raise InputError(f'--search {key}: expected LOW:HIGH, such as 0:1 or 6mo:2y, got "{text}".')
        ranges[key] = [number_or_text(end) for end in ends]
    return ranges
