"""What there is to say about a plant before anything is simulated."""

import math
from typing import Any

import numpy as np

from omopt.common.text import duration, number, plural
from omopt.common.time_units import unit_name
from omopt.plant.calendar import periods_of
from omopt.plant.coverage import MONITORING
from omopt.plant.groups import Group
from omopt.plant.intervals import RULES
from omopt.plant.plant import Plant
from omopt.plant.service import service_curve
from omopt.tables.table import listed
from omopt.wording.condition_facts import (
    common_cause_in_words,
    condition_facts,
    condition_in_words,
    hidden_group_in_words,
)
from omopt.wording.figures import each_period, horizon_in_words
from omopt.wording.fleet_facts import fleet_facts, sharing_in_words
from omopt.wording.labels import what_stops, with_currency

# A horizon that holds fewer than both of these decides whether a part is replaced at all.
_FEWEST_INTERVALS, _FEWEST_LIVES = 3, 1.5


def plant_facts(plant: Plant) -> dict[str, Any]:
    plant = plant.on_calendar
    intervals = {rule: plant.intervals(rule) for rule in RULES}
    everything = np.flatnonzero(~plant.online).tolist()
    components: list[dict[str, Any]] = [
        {
            "name": component.name,
            "mean_life": service_curve(component.lifetime).roughly(math.inf),
            "intervals": {rule: intervals[rule][component.name] for rule in RULES},
            "planned_stop": plant.stop_cost([component.name]),
            "failure_stop": plant.stop_cost(failed=[component.name]),
            "also_renews": [
                plant.names[v] for v in plant.graph.price([index]).paid if v in everything and v != index
            ],
        }
        for index, component in enumerate(plant.components)
    ]
    if plant.has_durations:
        for facts in components:
            facts["planned_duration"] = plant.stop_length([facts["name"]])
            facts["failure_duration"] = plant.stop_length(failed=[facts["name"]])
    for index, facts in enumerate(components):
        facts |= plant.components[index].model_dump(include={"tag", "trade"}, exclude_none=True)
        facts |= _special_facts(plant, index) | condition_facts(plant, index)
    tree = [branch._asdict() for branch in plant.graph.tree(everything)]
    full_stop: dict[str, Any] = {"cost": plant.stop_cost(plant.names), "tree": tree}
    if plant.has_durations:
        full_stop["duration"] = plant.stop_length(plant.names)
    groups = {"groups": [group.model_dump() for group in plant.groups]} if plant.groups else {}
    return {
        "name": plant.name,
        "time_unit": plant.time_unit,
        **({"usage": plant.usage, "age_unit": plant.clocks.age_unit} if plant.usage else {}),
        "horizon": plant.horizon,
        "fixed_cost": plant.fixed_cost,
        **({"currency": plant.currency} if plant.currency else {}),
        "components": components,
        **groups,
        **({"damages": [damage.model_dump() for damage in plant.damages]} if plant.damages else {}),
        **fleet_facts(plant),
        "full_stop": full_stop,
        "notes": notes_on_plant(plant.on_meter),
    }


def _special_facts(plant: Plant, index: int) -> dict[str, Any]:
    """Of a component that is replaced online or mended, or in a plant whose inspections do not see everything."""
    component = plant.components[index]
    facts: dict[str, Any] = {}
    if plant.online[index]:
        work = plant.graph.alone[index]
        facts = {"online": True, "planned_stop": work, "failure_stop": work + component.failure_surplus}
        if plant.has_durations:
            facts["planned_duration"] = float(plant.timing.duration[index])
            facts["failure_duration"] = float(plant.timing.failure_duration[index])
    if component.repair:
        facts["repair"] = component.repair.model_dump()
    if plant.keys_in_use & MONITORING:
        facts |= {"warning": float(plant.pf_intervals[index]), "detection": float(plant.detections[index])}
    return facts


def specials_in_words(plant: Plant) -> list[str]:
    """A line for each group, and for each component that is mended, degrades or fails unseen."""
    lines = []
    for group in plant.groups:
        facts = [f"{group.needed} of {listed(group.members)} {'is' if group.needed == 1 else 'are'} needed"]
        is_hidden = group not in plant.condition.evident_groups
        facts += hidden_group_in_words(plant, group) if is_hidden else _evident_group_in_words(plant, group)
        facts += common_cause_in_words(group)
        lines.append(f"The group {group.name}: {'; '.join(facts)}.")
    for component in plant.components:
        if repair := component.repair:
            effect = f"takes away {number(100 * repair.restoration)}% of its wear"
            if not repair.restoration:
                effect = "leaves it as worn as it was"
            lines.append(
                f"{component.name}: a failed part is mended for {_money(plant, repair.cost)}, which {effect}."
            )
    return lines + condition_in_words(plant)


def _evident_group_in_words(plant: Plant, group: Group) -> list[str]:
    facts = []
    if group.standby and group.spare:
        facts.append("the others wait, and do not age")
    if group.online:
        facts.append(
            f"they are replaced while the {what_stops(plant)} runs, so the figures above are for that job, with "
            "no stop"
        )
    else:
        facts.append("a failed one waits for a stop")
    if group.failure_surplus:
        facts.append(f"a stop for a lack of them costs {_money(plant, group.failure_surplus)} more")
    return facts


def plant_in_words(plant: Plant) -> list[str]:
    """What the plant holds, what its figures are for, and how long its stops take."""
    plant = plant.on_calendar
    counts = [
        (len(plant.components), "component", "components"),
        (len(plant.groups), "group", "groups"),
        (len(plant.dependencies), "dependency", "dependencies"),
        (len(plant.setups), "set-up", "set-ups"),
        (len(plant.calendar.times) if plant.horizon else 0, "shutdown", "shutdowns"),
    ]
    contents = []
    for count, one, many in counts:
        if count:
            contents.append(f"{count:,} {one if count == 1 else many}")
    if not plant.horizon:
        contents += [
            f"a shutdown every {duration(every, plant.time_unit)}" for every in periods_of(plant.shutdowns)
        ]
    horizon = f"Horizon {horizon_in_words(plant)}" if plant.horizon else "No horizon"
    if plant.start:
        horizon += f" from {plant.start}" if plant.horizon else f"; time 0 is {plant.start}"
    if plant.discount_rate:
        horizon += f", discounted at {number(100 * plant.discount_rate)}% a year"
    units = f"{plant.sharing.units:,} units, each with " if plant.sharing.units > 1 else ""
    fixed_cost = f"fixed cost {_money(plant, plant.fixed_cost)} a stop"
    lines = [f"{plant.name}: {units}{', '.join(contents)}. {horizon}; {fixed_cost}."]
    if plant.usage:
        lines.append(
            f"{'Each' if units else 'It'} runs {plant.usage}. Lives and ages are in {plural(plant.clocks.age_unit)}."
        )
    if plant.has_durations:
        lines.append(_timing_in_words(plant))
    return [*lines, *sharing_in_words(plant), period_in_words(plant)]


def _money(plant: Plant, amount: float) -> str:
    return with_currency(plant, number(amount))


def period_in_words(plant: Plant) -> str:
    whole = "fleet" if plant.sharing.units > 1 else "plant"
    sentence = f"The {whole} goes on, and figures are long-run rates{each_period(plant)}."
    if plant.horizon:
        sentence = f"The {whole} ends at the horizon, and figures are totals until then."
    if plant.sharing.units > 1:
        mean = ", but availability is their mean" if plant.has_durations else ""
        sentence += f" They are added over the {plant.sharing.units:,} units{mean}."
    if plant.discount_rate and not plant.horizon:
        sentence += " A cost is the equivalent of all the future's present value, from today's ages."
    return sentence


def _timing_in_words(plant: Plant) -> str:
    downtime = "For one unit, downtime" if plant.sharing.units > 1 else "Downtime"
    facts = [f"{downtime} costs {_money(plant, plant.downtime_cost)} per {unit_name(plant.time_unit)}"]
    if plant.stop_duration:
        facts.append(f"stopping and starting takes {duration(plant.stop_duration, plant.time_unit)}")
    if plant.crews:
        facts.append("there is 1 crew" if plant.crews == 1 else f"there are {plant.crews:,} crews")
    return f"{'; '.join(facts)}."


def notes_on_plant(plant: Plant) -> list[str]:
    """What to know of any plan for it."""
    return [note for note in (_short_horizon(plant), plant.graph.notice) if note]


def _short_horizon(plant: Plant) -> str | None:
    if not plant.horizon:
        return None
    names = []
    for component, interval in zip(plant.components, plant.intervals().values(), strict=True):
        life = service_curve(component.lifetime).roughly(math.inf)
        if interval < math.inf and plant.horizon < min(_FEWEST_INTERVALS * interval, _FEWEST_LIVES * life):
            names.append(component.name)
    if not names:
        return None
    return (
        f"Warning: the horizon, {horizon_in_words(plant)}, is short beside the life of "
        f"{listed(names)}. That shapes the plan: it lets parts wear out, since the plant is scrapped then. "
        "If the plant goes on, leave the horizon out (--horizon none)."
    )
