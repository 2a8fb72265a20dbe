"""omopt advise"""

import math
from collections.abc import Container
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from omopt.cli.condition_display import show_condition
from omopt.cli.console import heading, print_json, say, say_whole, table
from omopt.cli.fleet_display import show_hold_up, show_spares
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
    if advice.unit:
        say(f"{plant.name}, unit {advice.unit}")
    if advice.window is not None:
        show_window(plant, advice)
        _show_tests(plant, advice)
        _show_cost(plant, advice)
        _show_outlook(plant, advice, facts["out"])
    else:
        if not advice.called_for:
            is_quiet = not (advice.online or advice.tests or "alarm" in advice.replace.values())
            say(f"Nothing calls for a stop now{': nothing has failed or is due' * is_quiet}.", style="bold")
            say_whole(
                f"To see what is due next: {command_line('omopt', 'schedule', source.plant, '--plan', plan)}"
            )
        show_hold_up(plant, advice)
        if advice.waits_for:
            heading("If work is done now all the same")
        elif not advice.called_for:
            heading(f"If the {'unit' if advice.unit else 'plant'} has stopped anyway")
        _show_work(plant, advice)
        show_spares(plant, advice)
        if advice.jobs:
            heading("The jobs")
            show_jobs(plant, advice)
        _show_tests(plant, advice)
        _show_cost(plant, advice)
        _show_outlook(plant, advice, facts["out"])


def _show_work(plant: "Plant", advice: "Advice") -> None:
    from omopt.planning.jobs import WHY

    say(f"Replace: {', '.join(advice.replace)}" if advice.replace else "Replace nothing.", style="bold")
    for name, why in advice.replace.items():
        say(f"  {_labelled(plant, name)}: {WHY[why]}{_level(advice, name)}{_gain(advice, name)}")
    if advice.mend:
        say(f"Mend: {', '.join(advice.mend)}", style="bold")
    if advice.online:
        say(f"Take out now, and replace while the plant runs: {', '.join(advice.online)}", style="bold")


def _level(advice: "Advice", name: str) -> str:
    from omopt.planning.levels import shown

    life = (advice.remaining_life or {}).get(name)
    if life is None or advice.replace[name] not in ("alarm", "watch"):
        return ""
    if name in advice.by_mean_wear:
        return f", if it has worn at the mean pace, to {shown(life.level)}. Read it first"
    return f" ({shown(life.level)})"


def _show_tests(plant: "Plant", advice: "Advice") -> None:
    if advice.tests:
        heading(f"Test: {', '.join(_labelled(plant, name) for name in advice.tests)}")
        say("This advice takes them to pass. If one is found failed, ask again with --failed.")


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
    rows += [[f"test of {name}", number(cost)] for name, cost in (advice.tests or {}).items()]
    for title, kind in (
        ("readings", "readings"),
        ("repairs", "repairs"),
        ("work on online members" if plant.online.any() else "work that needs no stop", "online"),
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
        causes = (
            name if advice.due[name] <= advice.next_stop + plant.instant else f"the test of {name}"
            for name in advice.next_due
        )
        cause = ", ".join(causes) or "a shutdown"
        lacks_spares = bool(advice.next_due) and set(advice.next_due) <= set(advice.no_spare or ())
        soon = lacks_spares and advice.next_stop <= advice.time + advice.duration + plant.instant
        heading(
            f"The next stop is due {'as soon as there is a spare' if soon else when(advice.next_stop)}, for {cause}."
        )
    for name, time in advice.due.items():
        if name not in (*advice.replace, *advice.online) and (advice.window is None or time < end):
            fate = f"due {when(time)}" if time < end else "no planned replacement"
            if name in (advice.remaining_life or ()) and time >= end:
                fate = "no replacement is planned by age"
            if name in advice.waiting:
                fate = "on standby"
            elif name in (advice.no_spare or ()) and time <= advice.time + advice.duration + plant.instant:
                fate = "it waits for a spare"
            elif name in out:
                fate = "out"
            say(f"  {name} stays{_gain(advice, name)}; {fate}")
    if advice.next_round is not None:
        say(f"The next round is {when(advice.next_round)}.")
    for name, time in (advice.next_tests or {}).items():
        say(f"The next test of {name} is due {when(time)}.")
    show_condition(plant, advice.remaining_life or {}, advice.failed_unseen or {})
    flags = []
    for name in advice.rescheduled:
        flags += ["--due", f"{name}={advice.due[name]:.12g}"]
    if flags:
        say_whole(f"The inspection has moved due times. At the next stop, add: {command_line(*flags)}")
