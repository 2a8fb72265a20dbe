"""What `check` says of parts that degrade, fail unseen or strike each other."""

from collections.abc import Iterator
from typing import Any

from omopt.common.text import duration, number
from omopt.common.time_units import unit_name
from omopt.plant.entries import Component
from omopt.plant.gamma_process import GammaProcess
from omopt.plant.groups import Group
from omopt.plant.plant import Plant
from omopt.wording.checks import shown_level, shown_time
from omopt.wording.labels import what_stops, with_currency

_KEYS = {"reading", "level", "test", "failed_cost", "max_unavailability", "dormant_life", "start_failure"}


def condition_facts(plant: Plant, index: int) -> dict[str, Any]:
    """For JSON. A component that has none of these keys gets nothing."""
    component = plant.components[index]
    stated = {key for key in _KEYS if getattr(component, key) != Component.model_fields[key].default}
    facts = component.model_dump(include=stated)
    if isinstance(wear := component.lifetime, GammaProcess):
        facts["wear"] = wear.stated_values
    if component.test:
        facts["test"]["detection"] = float(plant.detections[index])
    if component.hidden:
        facts |= {"hidden": True, "failure_stop": None}
        if plant.has_durations:
            facts["failure_duration"] = None
    return facts


def condition_in_words(plant: Plant) -> list[str]:
    """A line for each such component, and for each damage."""
    lines = []
    for index, component in enumerate(plant.components):
        facts = [*_wear(plant, component), *_unseen(plant, component), *_test(plant, index)]
        if facts := [*facts, *_stakes(plant, component, "it has failed")]:
            lines.append(f"{component.name}: {'; '.join(facts)}.")
    for damage in plant.damages:
        lines.append(
            f"When {damage.by} fails, {damage.component} fails with it {_share(damage.chance)} of the time."
        )
    if plant.condition.has_events:
        lines.append(
            "The rules' intervals go by each part's own lifetime and surplus alone, and know nothing of readings, "
            "tests, damage or a failed_cost."
        )
    return lines


def hidden_group_in_words(plant: Plant, group: Group) -> list[str]:
    return [
        f"they fail unseen, and never stop the {what_stops(plant)}",
        *_stakes(plant, group, "too few work"),
    ]


def common_cause_in_words(group: Group) -> list[str]:
    if not group.common_cause:
        return []
    return [f"{_share(group.common_cause)} of a member's failures have a common cause, which fails them all"]


def _wear(plant: Plant, component: Component) -> Iterator[str]:
    wear, reading = component.lifetime, component.reading
    if not isinstance(wear, GammaProcess):
        return
    new, limit = shown_level(wear, wear.new), shown_level(wear, wear.limit)
    yield (
        f"its level {'rises' if wear.limit > wear.new else 'falls'} from {new} to the limit of {limit}, "
        f"which the mean level reaches in {duration(wear.scale, plant.clocks.age_unit)}"
    )
    if component.level is not None:
        yield f"it stands at {shown_level(wear, component.level)} at time 0"
    if reading is None:
        yield "it has no reading, so it can be replaced only by age"
        return
    if reading.continuous:
        yield "a sensor always knows it"
    else:
        error = f"has a noise of {number(reading.noise)}" if reading.noise else "is exact"
        where = "at stops and on rounds" if plant.inspection.running else "at stops only"
        yield f"a reading, {where}, costs {_money(plant, reading.cost)} and {error}"
    if reading.delay:
        yield f"it is due {shown_time(plant, plant.clocks.on_calendar(reading.delay))} after an alarm"


def _unseen(plant: Plant, component: Component) -> Iterator[str]:
    if component.hidden:
        yield "its failure is hidden, and stops nothing"
    if component.dormant_life:
        wait = shown_time(plant, plant.clocks.on_calendar(component.dormant_life))
        yield f"while it waits, it fails unseen after {wait} on average"
    if component.start_failure:
        yield f"it fails to start {_share(component.start_failure)} of the time"


def _test(plant: Plant, index: int) -> Iterator[str]:
    component, detection = plant.components[index], plant.detections[index]
    if test := component.test:
        finds = "every failure" if detection == 1 else f"{_share(detection)} of failures"
        needs = "a stop" if test.needs_stop else "no stop"
        yield f"a test costs {_money(plant, test.cost)}, needs {needs} and finds {finds}"
    elif component.hidden:
        yield "it has no test, so it stays failed until it is replaced for its age"
    elif component.dormant_life:
        yield "it has no test, so that shows only when it is called on"


def _stakes(plant: Plant, owner: Component | Group, state: str) -> Iterator[str]:
    if owner.failed_cost:
        a_year = plant.clocks.times_a_year
        per = "a year" if a_year else f"per {unit_name(plant.time_unit)}"
        yield f"while {state}, that costs {_money(plant, owner.failed_cost * (a_year or 1))} {per}"
    if owner.max_unavailability:
        yield f"a tuned plan must keep its unavailability within {owner.max_unavailability:g}"


def _money(plant: Plant, amount: float) -> str:
    return with_currency(plant, number(amount))


def _share(share: float) -> str:
    return f"{number(100 * share)}%"
