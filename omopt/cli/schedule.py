"""omopt schedule"""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from omopt.cli.console import print_json, progress_bars, say_whole, show
from omopt.cli.options import AllowCode, Json, Seed, number_or_text
from omopt.cli.plant_source import PlantSource
from omopt.cli.plant_state import PlantState
from omopt.cli.record_options import Today
from omopt.common.defaults import SEED
from omopt.common.errors import InputError


def schedule(
    source: PlantSource,
    plan: Annotated[Path, typer.Option(metavar="FILE", help="The plan to follow.")],
    within: Annotated[
        str | None,
        typer.Option(
            metavar="T", help='How far ahead, such as "2 years". Default: to the horizon, or three years.'
        ),
    ] = None,
    state: PlantState = PlantState(),
    today: Today = Today(),
    out: Annotated[
        list[Path] | None,
        typer.Option(
            metavar="FILE", help="Write .xlsx, .csv or .ics, or the chart as .png, .svg or .pdf. Repeatable."
        ),
    ] = None,
    replications: Annotated[
        int | None, typer.Option(metavar="N", help="Histories behind the forecast. Default: 20,000.")
    ] = None,
    seed: Seed = SEED,
    jobs: Annotated[int | None, typer.Option(metavar="N", help="Cores to use. Default: all.")] = None,
    allow_code: AllowCode = False,
    json: Json = False,
) -> None:
    """Say what is due when, and forecast the cost, the downtime and the spares."""
    from omopt.files.plans import read_plan
    from omopt.planning.schedule import schedule
    from omopt.planning.words.schedule import schedule_in_words

    readings, today = state.with_readings(source, today)
    if today.records and state.failed and not today.failed and not _are_parts(source, today, state.failed):
        state, today = replace(state, failed=None), replace(today, failed=state.failed)
    plant = source.load(today)
    with progress_bars():
        ahead = schedule(
            plant,
            read_plan(plan, plant, allow_code)[1],
            within=None if within is None else number_or_text(within),
            on=today.on,
            **state.as_arguments(),
            records=today.as_keys(source.decimal, source.encoding),
            readings=readings,
            unit=today.unit,
            replications=replications,
            seed=seed,
            jobs=jobs,
        )
    ahead.write(*out or ())
    if json:
        print_json(ahead.to_dict())
        return
    show(*schedule_in_words(ahead._timetable))
    for path in out or ():
        say_whole(f"Wrote {path}")


def _are_parts(source: PlantSource, today: Today, names: list[str]) -> bool:
    """If not, --failed has its meaning in `fit`: the log's word for a failure."""
    try:
        plant = source.load(today)
    except InputError:
        return False
    of_units = tuple(f"/{part}" for part in plant.names if plant.fleet)
    return all(name in plant.names or name.endswith(of_units) for name in names)
