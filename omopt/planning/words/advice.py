"""Advice for one stop."""

import datetime
import math
from collections.abc import Container
from typing import NamedTuple

from omopt.common.shell import command_line
from omopt.common.text import duration, number
from omopt.planning.advised import Advice
from omopt.planning.facts import PRINTED_DIGITS
from omopt.planning.jobs import WHY
from omopt.planning.levels import shown
from omopt.planning.words.condition import condition_in_words
from omopt.planning.words.fleet import hold_up_in_words, spares_in_words
from omopt.planning.words.jobs import jobs_in_words, left_out_in_words, meaning_of_gains, window_in_words
from omopt.plant.dates import date_of
from omopt.plant.plant import Plant
from omopt.wording.labels import labelled, with_currency
from omopt.wording.passages import Line, Passage, Table, bold, heading


class AdviceWords(NamedTuple):
    """In the order in which they are read."""

    opening: list[Line | Table]
    work: list[Line | Table]
    left_out: list[Line | Table]
    gains: list[Line | Table]
    tests: list[Line | Table]
    cost: list[Line | Table]
    next_stop: list[Line | Table]
    staying: list[Line | Table]
    outlook: list[Line | Table]


def advice_in_words(plant: Plant, advice: Advice, out: Container[str]) -> AdviceWords:
    """`out` has the online members that are being replaced."""
    return AdviceWords(
        opening=[*_opening(plant, advice)],
        work=[*(_by_the_plan(plant, advice) if advice.window is None else window_in_words(plant, advice))],
        left_out=[*left_out_in_words(plant, advice)],
        gains=[*meaning_of_gains(advice)],
        tests=[*_tests(plant, advice)],
        cost=[*_cost(plant, advice)],
        next_stop=[*_next_stop(plant, advice)],
        staying=[*_staying(plant, advice, out)],
        outlook=[*_outlook(plant, advice)],
    )


def _opening(plant: Plant, advice: Advice) -> Passage:
    if advice.unit:
        yield Line(f"{plant.name}, unit {advice.unit}")
    if advice.window is None and not advice.called_for:
        is_quiet = not (advice.online or advice.tests or "alarm" in advice.replace.values())
        yield bold(f"Nothing calls for a stop now{': nothing has failed or is due' * is_quiet}.")


def _by_the_plan(plant: Plant, advice: Advice) -> Passage:
    yield from hold_up_in_words(plant, advice)
    if advice.waits_for:
        yield heading("If work is done now all the same")
    elif not advice.called_for:
        yield heading(f"If the {'unit' if advice.unit else 'plant'} has stopped anyway")
    yield from _work(plant, advice)
    yield from spares_in_words(plant, advice)
    if advice.jobs:
        yield heading("The jobs")
        yield from jobs_in_words(plant, advice)


def _work(plant: Plant, advice: Advice) -> Passage:
    yield bold(f"Replace: {', '.join(advice.replace)}" if advice.replace else "Replace nothing.")
    for name, why in advice.replace.items():
        yield Line(f"  {labelled(plant, name)}: {WHY[why]}{_level(advice, name)}{_gain(advice, name)}")
    if advice.mend:
        yield bold(f"Mend: {', '.join(advice.mend)}")
    if advice.online:
        yield bold(f"Take out now, and replace while the plant runs: {', '.join(advice.online)}")


def _level(advice: Advice, name: str) -> str:
    life = (advice.remaining_life or {}).get(name)
    if life is None or advice.replace[name] not in ("alarm", "watch"):
        return ""
    if name in advice.by_mean_wear:
        return f", if it has worn at the mean pace, to {shown(life.level)}. Read it first"
    return f" ({shown(life.level)})"


def _tests(plant: Plant, advice: Advice) -> Passage:
    if advice.tests:
        yield heading(f"Test: {', '.join(labelled(plant, name) for name in advice.tests)}")
        yield Line("This advice takes them to pass. If one is found failed, ask again with --failed.")


def _cost(plant: Plant, advice: Advice) -> Passage:
    cost = with_currency(plant, number(advice.cost))
    length = f", and takes {duration(advice.duration, plant.time_unit)}" if plant.has_durations else ""
    if advice.window is None:
        yield heading(f"The stop costs {cost}{length}")
        rows = [["the stop itself", number(advice.by_kind["fixed"])]]
    else:
        yield heading(f"Besides the stop itself, this costs {cost}")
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
        yield Table(["For", "Cost"], rows)


def _gain(advice: Advice, name: str) -> str:
    net = (advice.net_gains or {}).get(name)
    if net is None:
        return ""
    return f" (renewing it {'gains' if net >= 0 else 'loses'} {number(abs(net))}, net of the work)"


def _when(plant: Plant, advice: Advice, time: float) -> str:
    date = date_of(plant, time)
    moment = f"on {date}" if date else f"at {number(time, PRINTED_DIGITS)}"
    wait, unit = time - advice.time, plant.time_unit
    if plant.usage and unit == "hour":  # hours of the calendar would be taken for those on the meter
        wait, unit = datetime.timedelta(hours=wait) / datetime.timedelta(days=1), "day"
    return f"{moment}, in {duration(wait, unit, PRINTED_DIGITS)}"


def _next_stop(plant: Plant, advice: Advice) -> Passage:
    if advice.next_stop == math.inf:
        yield heading(f"No further stop is planned{' before the horizon' if plant.horizon else ''}.")
    else:
        causes = (
            name if advice.due[name] <= advice.next_stop + plant.instant else f"the test of {name}"
            for name in advice.next_due
        )
        cause = ", ".join(causes) or "a shutdown"
        lacks_spares = bool(advice.next_due) and set(advice.next_due) <= set(advice.no_spare or ())
        soon = lacks_spares and advice.next_stop <= advice.time + advice.duration + plant.instant
        when = "as soon as there is a spare" if soon else _when(plant, advice, advice.next_stop)
        yield heading(f"The next stop is due {when}, for {cause}.")


def _staying(plant: Plant, advice: Advice, out: Container[str]) -> Passage:
    end = (plant.horizon or math.inf) - plant.instant
    for name, time in advice.due.items():
        if name not in (*advice.replace, *advice.online) and (advice.window is None or time < end):
            fate = f"due {_when(plant, advice, time)}" if time < end else "no planned replacement"
            if name in (advice.remaining_life or ()) and time >= end:
                fate = "no replacement is planned by age"
            if name in advice.waiting:
                fate = "on standby"
            elif name in (advice.no_spare or ()) and time <= advice.time + advice.duration + plant.instant:
                fate = "it waits for a spare"
            elif name in out:
                fate = "out"
            yield Line(f"  {name} stays{_gain(advice, name)}; {fate}")


def _outlook(plant: Plant, advice: Advice) -> Passage:
    if advice.next_round is not None:
        yield Line(f"The next round is {_when(plant, advice, advice.next_round)}.")
    for name, time in (advice.next_tests or {}).items():
        yield Line(f"The next test of {name} is due {_when(plant, advice, time)}.")
    yield from condition_in_words(plant, advice.remaining_life or {}, advice.failed_unseen or {})
    flags = []
    for name in advice.rescheduled:
        flags += ["--due", f"{name}={advice.due[name]:.12g}"]
    if flags:
        yield Line(
            f"The inspection has moved due times. At the next stop, add: {command_line(*flags)}", "command"
        )
