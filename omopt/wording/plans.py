"""A plan in words that a planner can follow."""

import math

from omopt.common.text import duration, number
from omopt.comparison.results import RankedPlan
from omopt.plant.dates import date_of
from omopt.plant.plant import Plant
from omopt.policies.common import common_defaults
from omopt.policies.description import Description
from omopt.wording.checks import (
    checks_by_component,
    checks_in_general,
    with_checks,
)
from omopt.wording.fleet_plan import fleet_in_general
from omopt.wording.frequency import Counts, Frequency, how_often, in_a_sentence, in_the_fleet
from omopt.wording.labels import labelled, what_stops
from omopt.wording.needless_ages import without_needless_ages
from omopt.wording.plan_rows import PlanRow, plan_rows
from omopt.wording.protection import protection_in_words
from omopt.wording.season_ages import seasons_in_words

_ROUND_DIGITS = 6  # a time with no more significant digits than this was typed, and is shown in full
_NEARLY_EVERY = 0.75  # of the shutdowns, at which a part is replaced
_RUN_TO_FAILURE = "run to failure"
_ON_CONDITION = "on condition, when an inspection foresees a failure"


def _rows_to_follow(plant: Plant, plan: Description) -> list[PlanRow]:
    return plan_rows(plant, without_needless_ages(plant, plan) if isinstance(plan, RankedPlan) else plan)


def plan_in_words(plant: Plant, plan: Description, counts: Counts | None = None) -> list[str]:
    """A line for each component, and then those for the whole plant.

    With `counts`, which a plan of a ranking has itself, a line also says how often.
    """
    if isinstance(plan, RankedPlan):
        counts = plan.by_component
    lines = []
    if plan.written_in_python:
        common = common_defaults(plant)
        lines = [f"{key} = {number(value)}" for key, value in plan.parameters.items() if key not in common]
    for name, rule in rules_by_component(plant, plan, counts).items():
        line = rule
        if counts:
            frequency = Frequency.of(counts, name)
            if rule.endswith(_RUN_TO_FAILURE) and not frequency.checks:
                line = f"{rule}: {how_often(plant, frequency.failures, 'once in')}{in_the_fleet(plant)}."
            else:
                line = f"{rule}. {in_a_sentence(plant, plant.components[plant.positions[name]], frequency)}".rstrip()
        lines.append(f"{labelled(plant, name)}: {line}")
    lines += general_rules(plant, plan)
    return lines + protection_in_words(plant, plan) if isinstance(plan, RankedPlan) else lines


def rules_by_component(plant: Plant, plan: Description, counts: Counts | None) -> dict[str, str]:
    """What is done with each. A policy of the user's has none."""
    rules = {}
    for row in _rows_to_follow(plant, plan):
        frequency = Frequency.of(counts, row.component) if counts else None
        on_condition = is_inspected(plant, plan, row.component)
        if plan.usual_ages is None:
            rule = _instruction(row, plant, on_condition, frequency) + _remark(row, plant)
        else:
            rule = _habit(row, plant, on_condition, frequency)
        component, has_ages = (
            plant.components[plant.positions[row.component]],
            not rule.endswith(_RUN_TO_FAILURE),
        )
        rules[row.component] = with_checks(plant, plan, component, rule, has_ages)
    return rules


def is_inspected(plant: Plant, plan: Description, name: str) -> bool:
    """Whether the plan's inspections can foresee a failure of this component."""
    index = plant.positions[name]
    return bool(plan.parameters["t_insp"] and plant.pf_intervals[index] and plant.detections[index])


def general_rules(plant: Plant, plan: Description) -> list[str]:
    parameters, lines = plan.parameters, []
    if plan.usual_ages is not None:
        lines.append(
            "These ages only describe the plan. It decides anew at each stop, so run 'omopt advise' then: "
            "followed as fixed ages, they cost more."
        )
    elif plan.policy == "opportunistic" and not plan.written_in_python:
        lines.append(f"That is p = {parameters['p']:.3g}: a part may go up to {parameters['p']:.0%} early.")
    if plan.policy == "block" and parameters.get("offset"):
        day = f", on {date_of(plant.on_calendar, parameters['offset'])}" if plant.start else ""
        offset = duration(parameters["offset"], plant.clocks.calendar_unit, _ROUND_DIGITS)
        lines.append(f"The calendar counts from {offset}{day}.")
    rows = plan_rows(plant, plan)
    if plan.usual_ages is None and any(row.fitting < math.inf for row in rows):
        lines.append("A job fits if it makes the stop no longer. Try the shortest jobs first.")
    if _rows_to_follow(plant, plan) != rows:
        lines.append(
            "Ages that make no practical difference are left out of these words. The plan file has them."
        )
    if plan.written_in_python:
        lines += checks_by_component(plant, plan) + _campaign_ages(plant, parameters)
    lines += _groups_in_words(plant, parameters)
    lines += checks_in_general(plant, plan) + _inspections_in_words(plant, parameters)
    return lines + seasons_in_words(plant, plan) + fleet_in_general(plant, plan)


def _campaign_ages(plant: Plant, parameters: dict[str, float]) -> list[str]:
    """They work alike under every policy, so they are known even of a user's."""
    ages = {name: parameters.get(f"in_campaign.{name}", math.inf) for name in plant.names}
    return [
        f"{labelled(plant, name)}: replace {_in_a_campaign(plant, age)}."
        for name, age in ages.items()
        if age < math.inf and plant.sharing.campaign
    ]


def _in_a_campaign(plant: Plant, age: float) -> str:
    return f"in a campaign from {duration(age, plant.time_unit)}" if age else "in every campaign"


def _groups_in_words(plant: Plant, parameters: dict[str, float]) -> list[str]:
    lines = []
    for group in plant.condition.evident_groups:
        call = parameters.get(f"call.{group.name}", math.inf)
        rule = "a failed member waits for the next stop"
        if group.online:
            rule = f"replace a failed member at once, while the {what_stops(plant)} runs"
        elif call == 1 or not group.spare:
            rule = f"stop the {what_stops(plant)} as soon as a member fails"
        elif call <= group.spare:
            rule += f"; call one when {call:g} have failed"
        lines.append(f"The group {group.name}: {rule}.")
    return lines


def _inspections_in_words(plant: Plant, parameters: dict[str, float]) -> list[str]:
    if not parameters["t_insp"]:
        return []
    when = "At every stop"
    if plant.inspection.running and parameters["t_round"] < math.inf:
        between = duration(parameters["t_round"], plant.clocks.calendar_unit)
        when += f", and every {between} while the {what_stops(plant)} runs"
    action = (
        "Replace a part before a failure that is foreseen, and put off one that is found sound for that long."
    )
    can_miss = plant.detections[plant.pf_intervals > 0] < 1
    if can_miss.all():
        action = "Replace a part before a failure that is foreseen. An inspection can miss, so it puts nothing off."
    elif can_miss.any() or (plant.pf_intervals < parameters["t_insp"]).any():
        action = (
            "Replace a part before a failure that is foreseen. Put off one that is found sound for as long as its "
            "failure would show, unless the inspection can miss it."
        )
    return [
        f"{when}, inspect for failures in the next {duration(parameters['t_insp'], plant.time_unit)}. {action}"
    ]


def _remark(row: PlanRow, plant: Plant) -> str:
    """What is special about an online member, or a part that is mended."""
    index = plant.positions[row.component]
    if plant.online[index] and min(row.interval, row.period) < math.inf:
        return f", while the {what_stops(plant)} runs, as soon as its group can spare it"
    if not plant.mendable[index]:
        return ""
    if row.opportunity == 0:
        return "; if it fails, replace it"
    if row.opportunity < math.inf:
        return f"; if it fails before {duration(row.opportunity, plant.time_unit)}, mend it"
    return "; if it fails, mend it"


def _habit(row: PlanRow, plant: Plant, on_condition: bool, frequency: Frequency | None) -> str:
    """Of a plan that decides stop by stop. Its ages are no limits, and are given roughly."""

    def about(age: float) -> str:
        return f"about {duration(float(f'{age:.2g}'), plant.time_unit)}"

    habits = []
    for age, when in (
        (row.in_shutdown, "in a shutdown"),
        (row.opportunity, "at a stop"),
        (row.fitting, "in a stop that its job fits"),
    ):
        if age < math.inf:
            habits.append(f"{when} from {about(age)}")
    if row.interval < math.inf:
        habits.append(f"by itself at {about(row.interval)}")
    if row.in_campaign < math.inf:
        habits.append(_in_a_campaign(plant, row.in_campaign))
    if on_condition:
        habits.append(_ON_CONDITION)
    if not habits and frequency and frequency.is_often_planned:
        habits.append("along with other work")
    return f"tends to go {', or '.join(habits)}" if habits else f"tends to {_RUN_TO_FAILURE}"


def _instruction(row: PlanRow, plant: Plant, on_condition: bool, frequency: Frequency | None) -> str:
    by_age = _by_age(row, plant, frequency)
    if row.in_campaign < math.inf:
        by_age = ", or ".join(filter(None, [by_age, _in_a_campaign(plant, row.in_campaign)]))
    if on_condition:
        return f"replace {_ON_CONDITION}" + (f"; also {by_age}" if by_age else "")
    if by_age:
        return f"replace {by_age}"
    if frequency and frequency.is_often_planned:
        return "replace along with other work that needs it"
    return _RUN_TO_FAILURE


def _by_age(row: PlanRow, plant: Plant, frequency: Frequency | None) -> str:
    """When the plan's ages or its calendar have the part replaced. Empty if they never do."""
    at_age = ""
    if row.interval < math.inf:
        life_limit = float(plant.life_limits[plant.positions[row.component]])
        at_age = f"at {cycle_in_words(row.interval, plant, life_limit)}"
    if row.period < math.inf:
        by_calendar = f"every {cycle_in_words(row.period, plant)} by the calendar"
        return f"{by_calendar}, and {at_age} old at the latest" if at_age else by_calendar
    if min(row.in_shutdown, row.fitting) < math.inf:
        at_stops = _by_kind_of_stop(row, plant, frequency)
        return f"{at_age} at the latest; {at_stops}" if at_age else at_stops
    if row.opportunity == math.inf:
        return at_age
    early = "at every stop"
    if row.opportunity:
        early = (
            f"from {duration(row.opportunity, plant.time_unit)} if the {what_stops(plant)} is stopped anyway"
        )
    if at_age:
        return f"{at_age} at the latest, or {early}"
    if row.opportunity and _goes_at_every_shutdown(plant, row.opportunity, frequency):
        age = duration(row.opportunity, plant.time_unit)
        return f"at every {_shutdown_name(plant)} and any other stop, unless it is under {age} old"
    return early


def _by_kind_of_stop(row: PlanRow, plant: Plant, frequency: Frequency | None) -> str:
    def since(age: float) -> str:
        return f"from {duration(age, plant.time_unit)}" if age else "at any age"

    clauses, at_stops, name = [], [], _shutdown_name(plant)
    if row.in_shutdown == 0:
        clauses.append(f"at every {name}")
    elif _goes_at_every_shutdown(plant, row.in_shutdown, frequency):
        clauses.append(
            f"at every {name}, unless it is under {duration(row.in_shutdown, plant.time_unit)} old"
        )
    elif row.in_shutdown < math.inf:
        clauses.append(f"in {'a' if name == 'shutdown' else 'the'} {name}, {since(row.in_shutdown)}")
    if row.opportunity < math.inf:
        at_stops.append(since(row.opportunity))
    if row.fitting < math.inf:
        at_stops.append(f"{since(row.fitting)} if the job fits")
    if at_stops:
        stop = "any other stop" if row.in_shutdown <= row.fitting and clauses else "any stop"
        clauses.append(f"at {stop}, {', or '.join(at_stops)}")
    return "; ".join(clauses)


def _shutdown_name(plant: Plant) -> str:
    names = {shutdown.name for shutdown in plant.shutdowns}
    return (names.pop() if len(names) == 1 else None) or "shutdown"


def _goes_at_every_shutdown(plant: Plant, age: float, frequency: Frequency | None) -> bool:
    """Whether a part from one shutdown is this old at the next, and is indeed replaced about that often."""
    times = plant.calendar.times
    if frequency is None or len(times) < 2:
        return False
    gaps = times[1:] - times[:-1]
    shutdowns = len(times) if plant.horizon else plant.reporting_period / gaps.mean()
    is_old_enough = age <= (gaps - plant.calendar.durations[:-1]).min()
    return bool(is_old_enough and frequency.planned >= _NEARLY_EVERY * shutdowns * plant.sharing.units)


def cycle_in_words(time: float, plant: Plant, limit: float = math.inf) -> str:
    """A round time in full. No other is rounded past `limit`, or down so that one more stop fits the horizon."""
    shown = time
    if float(f"{time:.{_ROUND_DIGITS}g}") != time:
        step = 10.0 ** min(math.floor(math.log10(time)) - 2, 0)  # three digits, and whole units at the least
        end = (plant.horizon or 0.0) - plant.instant
        shown = round(time / step) * step
        if plant.horizon and end // shown > end // time:
            shown += step
        if shown > limit:
            shown -= step
    return duration(shown, plant.time_unit, digits=_ROUND_DIGITS)
