"""A plan of fixed ages as a table, with the tolerance of each age."""

import math

from omopt.common.text import duration, number, plural
from omopt.comparison.results import RankedPlan
from omopt.plant.plant import Plant
from omopt.policies.ranges import stem_of
from omopt.tables.table import listed
from omopt.wording.listings import Listing
from omopt.wording.plans import PlanRow, cycle_in_words, plan_rows, remark

AGE_TITLES = {
    "period": "Every, by the calendar",
    "interval": "At the latest",
    "opportunity": "At any stop, from",
    "in_shutdown": "In a shutdown, from",
    "fitting": "If the job fits, from",
}
AGE_TOLERANCE = "In brackets: how far that age can move, by itself, before the cost rises by 0.5%."
_MOST_NAMED = 8


def columns_in_use(rows: list[PlanRow]) -> list[str]:
    return [kind for kind in AGE_TITLES if any(getattr(row, kind) < math.inf for row in rows)] or ["interval"]


def plan_table(plant: Plant, plan: RankedPlan) -> Listing:
    rows = plan_rows(plant, plan)
    kinds, remarks = columns_in_use(rows), [remarks_on(plant, plan, row) for row in rows]
    unit = f" ({plural(plant.time_unit)})" if plant.stated_unit else ""
    header = ["Replace", *(AGE_TITLES[kind] + unit for kind in kinds), *(["Remarks"] if any(remarks) else [])]
    body = []
    for row, text in zip(rows, remarks, strict=True):
        cells = [row.component, *(_cell(plant, plan, row, kind) for kind in kinds), text]
        body.append(cells[: len(header)])
    return Listing(header, body)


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
        if ends[1] == math.inf:
            names["interval" if stem_of(key) == "interval" else "other"].append(key.partition(".")[2])
    kinds = {"interval": "the latest age of", "other": "an early age of"}
    parts = [
        f"{kinds[kind]} {listed(dict.fromkeys(those), _MOST_NAMED)}" for kind, those in names.items() if those
    ]
    if not parts:
        return []
    return [f"Some ages hardly matter. Leaving out any one costs under 0.5%: {'; '.join(parts)}."]


def remarks_on(plant: Plant, plan: RankedPlan, row: PlanRow) -> str:
    if special := remark(row, plant).lstrip(",; "):
        return special
    return "" if any(getattr(row, kind) < math.inf for kind in AGE_TITLES) else "run to failure"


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
