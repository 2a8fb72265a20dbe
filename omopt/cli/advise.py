"""omopt advise"""

import math
from collections.abc import Container
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from omopt.cli.console import heading, print_json, say, say_whole, table
from omopt.cli.job_display import money, show_jobs, show_window
from omopt.cli.options import AllowCode, Json, number_or_text
from omopt.cli.plant_source import PlantSource
from omopt.cli.plant_state import PlantState
from omopt.cli.record_options import Today
from omopt.common.shell import command_line
from omopt.common.text import duration, number

if TYPE_CHECKING:
    from omopt.planning.advised import Advice
    from omopt.plant.plant import Plant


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

    plant, facts = source.load(today), state.as_arguments()
    advice = advise(
        plant,
        read_plan(plan, plant, allow_code)[1],
        **facts,
        on=today.on,
        records=today.as_keys(source.decimal, source.encoding),
        unit=today.unit,
        window=None if window is None else number_or_text(window),
    )
    plant = advice._plant or plant
    if json:
        print_json(advice.to_dict())
    elif advice.window is not None:
        show_window(plant, advice)
        _show_cost(plant, advice)
        _show_outlook(plant, advice, facts["out"])
    else:
        if not advice.called_for:
            say("Nothing calls for a stop now: nothing has failed or is due.", style="bold")
            say_whole(
                f"To see what is due next: {command_line('omopt', 'schedule', source.plant, '--plan', plan)}"
            )
            heading("If the plant has stopped anyway")
        _show_work(plant, advice)
        if advice.jobs:
            heading("The jobs")
            show_jobs(plant, advice)
        _show_cost(plant, advice)
        _show_outlook(plant, advice, facts["out"])


def _show_work(plant: "Plant", advice: "Advice") -> None:
    from omopt.planning.jobs import WHY

    say(f"Replace: {', '.join(advice.replace)}" if advice.replace else "Replace nothing.", style="bold")
    for name, why in advice.replace.items():
        say(f"  {_labelled(plant, name)}: {WHY[why]}{_gain(advice, name)}")
    if advice.mend:
        say(f"Mend: {', '.join(advice.mend)}", style="bold")
    if advice.online:
        say(f"Take out now, and replace while the plant runs: {', '.join(advice.online)}", style="bold")


def _labelled(plant: "Plant", name: str) -> str:
    component = plant.components[plant.positions[name]]
    labels = ", ".join(filter(None, (component.tag, component.trade)))
    return f"{name} ({labels})" if labels else name


def _show_cost(plant: "Plant", advice: "Advice") -> None:
    length = f", and takes {duration(advice.duration, plant.time_unit)}" if plant.has_durations else ""
    if advice.window is None:
        heading(f"The stop costs {money(plant, advice.cost)}{length}")
        rows = [["the stop itself", number(advice.by_kind["fixed"])]]
    else:
        heading(f"Besides the stop itself, this costs {money(plant, advice.cost)}")
        rows = []
    for branch in advice.work:
        beside = f" with {branch['source']}" if branch["source"] else ""
        rows.append([f"{branch['target']}{beside}", number(branch["cost"])])
    for title, kind in (
        ("repairs", "repairs"),
        ("work on online members", "online"),
        ("failure surplus", "surplus"),
        ("inspection", "inspection"),
        ("lost production", "downtime"),
    ):
        if advice.by_kind.get(kind):
            rows.append([title, number(advice.by_kind[kind])])
    if rows:
        table(["For", "Cost"], rows)


def _gain(advice: "Advice", name: str) -> str:
    net = (advice.net_gains or {}).get(name)
    if net is None:
        return ""
    return f" (renewing it {'gains' if net >= 0 else 'loses'} {number(abs(net))}, net of the work)"


def _show_outlook(plant: "Plant", advice: "Advice", out: Container[str]) -> None:
    from omopt.planning.facts import PRINTED_DIGITS
    from omopt.plant.dates import date_of

    def when(time: float) -> str:
        date = date_of(plant, time)
        moment = f"on {date}" if date else f"at {number(time, PRINTED_DIGITS)}"
        return f"{moment}, in {duration(time - advice.time, plant.time_unit, PRINTED_DIGITS)}"

    end = (plant.horizon or math.inf) - plant.instant
    if advice.next_stop == math.inf:
        heading(f"No further stop is planned{' before the horizon' if plant.horizon else ''}.")
    else:
        cause = ", ".join(advice.next_due) or "a shutdown"
        heading(f"The next stop is due {when(advice.next_stop)}, for {cause}.")
    for name, time in advice.due.items():
        if name not in (*advice.replace, *advice.online) and (advice.window is None or time < end):
            fate = f"due {when(time)}" if time < end else "no planned replacement"
            if name in advice.waiting:
                fate = "on standby"
            elif name in out:
                fate = "out"
            say(f"  {name} stays{_gain(advice, name)}; {fate}")
    flags = []
    for name in advice.rescheduled:
        flags += ["--due", f"{name}={advice.due[name]:.12g}"]
    if flags:
        say_whole(f"The inspection has moved due times. At the next stop, add: {command_line(*flags)}")
