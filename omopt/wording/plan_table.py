"""A plan as tables: what is done with each component and how often, and each age with its tolerance."""

import math

from omopt.common.text import duration, number, plural
from omopt.comparison.results import RankedPlan
from omopt.plant.labels import labels_of
from omopt.plant.plant import Plant
from omopt.policies.ranges import stem_of
from omopt.tables.table import listed
from omopt.wording.frequency import Frequency, failures, how_often, in_the_fleet, kind_of_check, new_parts
from omopt.wording.labels import label_titles
from omopt.wording.listings import Listing
from omopt.wording.plan_rows import PlanRow, plan_rows
from omopt.wording.plans import cycle_in_words, rules_by_component

AGE_TITLES = {
    "period": "Every, by the calendar",
    "interval": "At the latest",
    "opportunity": "At any stop, from",
    "in_shutdown": "In a shutdown, from",
    "fitting": "If the job fits, from",
    "in_campaign": "In a campaign, from",
}
AGE_TOLERANCE = "In brackets: how far that age can move, by itself, before the cost rises by 0.5%."
_MOST_NAMED = 8


def columns_in_use(rows: list[PlanRow]) -> list[str]:
    return [kind for kind in AGE_TITLES if any(getattr(row, kind) < math.inf for row in rows)] or ["interval"]


def rule_table(plant: Plant, plan: RankedPlan) -> Listing:
    """A policy of the user's has no rules to show, but it has the counts."""
    rules, rows = rules_by_component(plant, plan, plan.by_component), []
    checked = [c for c in plant.components if Frequency.of(plan.by_component, c.name).checks]
    check_titles = [f"A {kind_of_check(checked)}"] if checked else []
    for name, component in zip(plant.names, plant.components, strict=True):
        frequency = Frequency.of(plan.by_component, name)
        rows.append(
            [
                name,
                *labels_of(plant, name).values(),
                *([rules[name]] if rules else []),
                new_parts(plant, frequency),
                failures(plant, component, frequency),
                *(how_often(plant, frequency.checks) if frequency.checks else "" for _ in check_titles),
            ]
        )
    rule_titles = ["What to do" if plan.usual_ages is None else "What happens"] if rules else []
    count_titles = [title + in_the_fleet(plant) for title in ("A new part", "A failure", *check_titles)]
    return Listing(["Component", *label_titles(plant), *rule_titles, *count_titles], rows)


def has_ages(plant: Plant, plan: RankedPlan) -> bool:
    return any(getattr(row, kind) < math.inf for row in plan_rows(plant, plan) for kind in AGE_TITLES)


def age_table(plant: Plant, plan: RankedPlan) -> Listing:
    rows = plan_rows(plant, plan)
    kinds = columns_in_use(rows)
    unit = f" ({plural(plant.time_unit)})" if plant.stated_unit else ""
    return Listing(
        ["Replace", *(AGE_TITLES[kind] + unit for kind in kinds)],
        [[row.component, *(_cell(plant, plan, row, kind) for kind in kinds)] for row in rows],
    )


def shown_age(plant: Plant, row: PlanRow, kind: str) -> str:
    """As the plan in words has it, without the unit."""
    age = getattr(row, kind)
    words = duration(age, plant.time_unit)
    if kind in ("interval", "period"):
        limit = float(plant.life_limits[plant.positions[row.component]]) if kind == "interval" else math.inf
        words = cycle_in_words(age, plant, limit)
    return words.partition(" ")[0]


def age_tolerance(plan: RankedPlan, row: PlanRow, kind: str) -> str:
    ends = (plan.age_ranges or {}).get(f"{kind}.{row.component}")
    if ends is None:
        return ""
    age, (low, high) = getattr(row, kind), ends
    if high == math.inf:
        return "hardly matters" if low == 0 else f"{_inward(low, age)} or more, or never"
    return f"{_inward(low, age)} to {_inward(high, age)}"


def ages_that_hardly_matter(plan: RankedPlan) -> list[str]:
    """A sentence, if there are any."""
    names: dict[str, list[str]] = {"interval": [], "other": []}
    for key, ends in (plan.age_ranges or {}).items():
        if ends[1] == math.inf and stem_of(key) in AGE_TITLES:
            names["interval" if stem_of(key) == "interval" else "other"].append(key.partition(".")[2])
    kinds = {"interval": "the latest age of", "other": "an early age of"}
    parts = [
        f"{kinds[kind]} {listed(dict.fromkeys(those), _MOST_NAMED)}" for kind, those in names.items() if those
    ]
    if not parts:
        return []
    return [f"Some ages hardly matter. Leaving out any one costs under 0.5%: {'; '.join(parts)}."]


def _cell(plant: Plant, plan: RankedPlan, row: PlanRow, kind: str) -> str:
    if getattr(row, kind) == math.inf:
        return ""
    room = age_tolerance(plan, row, kind)
    return f"{shown_age(plant, row, kind)} ({room})" if room else shown_age(plant, row, kind)


def _inward(end: float, age: float) -> str:
    """An end of a range, rounded towards the age, so that what is shown holds."""
    if end in (0, age):
        return number(end)
    step = 10.0 ** (math.floor(math.log10(end)) - 1)
    shown = min(math.ceil(end / step) * step, age) if end < age else max(math.floor(end / step) * step, age)
    return number(shown)
