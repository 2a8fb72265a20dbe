"""omopt advise"""

from pathlib import Path
from typing import Annotated

import typer

from omopt.cli.console import print_json, say_whole, show
from omopt.cli.options import AllowCode, Json, number_or_text
from omopt.cli.plant_source import PlantSource
from omopt.cli.plant_state import PlantState
from omopt.cli.record_options import Today
from omopt.common.shell import command_line


def advise(
    source: PlantSource,
    plan: Annotated[Path, typer.Option(metavar="FILE", help="The plan to follow.")],
    window: Annotated[
        str | None,
        typer.Option(
            metavar="TIME",
            help='The plant is down for so long anyway, such as "12 h": give the jobs that pay and fit.',
        ),
    ] = None,
    state: PlantState = PlantState(),
    today: Today = Today(),
    allow_code: AllowCode = False,
    json: Json = False,
) -> None:
    """The plant has stopped: say what to replace, what that costs, and when the next stop is due."""
    from omopt.files.plans import read_plan
    from omopt.planning.advice import advise
    from omopt.planning.words.advice import advice_in_words

    readings, today = state.with_readings(source, today)
    plant, facts = source.load(today), state.as_arguments()
    advice = advise(
        plant,
        read_plan(plan, plant, allow_code)[1],
        **facts,
        on=today.on,
        records=today.as_keys(source.decimal, source.encoding),
        readings=readings,
        unit=today.unit,
        window=None if window is None else number_or_text(window),
    )
    plant = advice._plant or plant
    if json:
        print_json(advice.to_dict())
        return
    opening, *rest = advice_in_words(plant, advice, facts["out"])
    show(opening)
    if advice.window is None and not advice.called_for:
        say_whole(
            f"To see what is due next: {command_line('omopt', 'schedule', source.plant, '--plan', plan)}"
        )
    show(*rest)
