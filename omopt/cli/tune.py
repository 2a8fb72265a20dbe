"""omopt tune"""

from pathlib import Path
from typing import Annotated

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
)
from omopt.cli.plant_source import PlantSource
from omopt.cli.record_options import Records
from omopt.cli.search_options import Searching, ranges_of
from omopt.cli.showing import show_run
from omopt.cli.start_up import import_sampler
from omopt.common.defaults import SEED


def tune(
    source: PlantSource,
    records: Records = Records(),
    baseline: Annotated[
        str | None,
        typer.Option(
            metavar="PLAN",
            help="The plan to beat: a plan file, or a policy. Default: today, if the plant has current intervals, "
            "or else untuned age. In a fleet, the default's stock and campaigns are tuned.",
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
            help="Search this parameter. KEY alone takes its default range. Add :log, :int or :STEP, or list "
            "choices as A,B,C. Repeatable.",
        ),
    ] = None,
    intervals: Intervals = None,
    max_failures: MaxFailures = None,
    min_availability: MinAvailability = None,
    out: Out = None,
    replications: Replications = None,
    seed: Seed = SEED,
    allow_code: AllowCode = False,
    json: Json = False,
    searching: Searching = Searching(),
    machines: Machines = Machines(),
) -> None:
    """Find the cheapest plan, and record the run. The same command goes on with an interrupted run."""
    from omopt.studies.in_force import tuned_on
    from omopt.studies.resolving import resolve
    from omopt.studies.running import record
    from omopt.studies.shorthand import tuning_entries

    import_sampler()
    plant, fixed = source.load_with(settings, records)
    with progress_bars():
        ranges, of_a_search = ranges_of(search or []), searching.keys_of_a_search()
        keys = tuning_entries(
            plant, policy or [], fixed, ranges, intervals, of_a_search, allow_code, baseline
        )
        if baseline is not None and (flattered := tuned_on(Path(baseline), plant)):
            keys["policies"][0]["tuned_on"] = flattered
        keys |= searching.keys_of_the_study()
        keys |= {"plant": plant, "seed": seed, "replications": replications}
        keys |= {"max_failures": max_failures, "min_availability": min_availability}
        study = resolve(keys, Path(), "")
        run = record(study, source.plant.stem, out, machines.jobs, machines.scheduler, allow_code)
    show_run(run, json)
