"""How often a plan has a component replaced, and how often it fails, from the simulation's counts."""

from collections.abc import Mapping
from typing import NamedTuple

from omopt.common.text import duration, number
from omopt.common.time_units import UNITS_A_YEAR
from omopt.plant.entries import Component
from omopt.plant.plant import Plant
from omopt.wording.figures import horizon_in_words

Counts = Mapping[str, Mapping[str, float]]  # as `by_component` of an outcome

_ROUGH_DIGITS = 2
_ABOUT_ONCE = 0.75
_SOME = 0.05  # of a component's replacements
_FEWEST_UNITS = 1.75  # a shorter time is given in the next smaller unit
_HALVES_UP_TO = 5  # units, beyond which half a unit says nothing


class Frequency(NamedTuple):
    """Means of one component: up to the horizon, or else rates as `Plant.per` has them."""

    replacements: float  # those after a failure included
    failures: float
    repairs: float
    checks: float = 0.0  # readings or tests
    on_condition: float = 0.0  # the replacements that a level called for

    @classmethod
    def of(cls, counts: Counts, name: str) -> "Frequency":
        means = counts[name]
        return cls(*(means.get(key, 0.0) for key in cls._fields))

    @property
    def planned(self) -> float:
        """Replacements of a part that still worked, other than for its level."""
        return self.replacements - (self.failures - self.repairs) - self.on_condition

    @property
    def is_often_planned(self) -> bool:
        return self.planned > _SOME * self.replacements


def how_often(plant: Plant, count: float, opening: str = "every") -> str:
    """As in "about every 3 years", or with another opening, "about once in 3 years"."""
    if count <= 0:
        return "next to never"
    if plant.horizon:
        # The horizon over the count is not the time between two, since the last part is never replaced.
        return f"about {_times(count)} in {horizon_in_words(plant)}"
    if plant.per != "year":
        return f"about {opening} {duration(_rough(1 / count), plant.time_unit)}"
    if plant.sharing.units > 1 and count >= _FEWEST_UNITS:  # a gap would be taken for the life of a part
        return f"about {_times(count)} a year"
    gap = _calendar_time(1 / count)
    return "about once a year" if gap == "12 months" else f"about {opening} {gap}"


def _times(count: float) -> str:
    times = number(round(_rough(count))) if count >= _ABOUT_ONCE else number(count, 1)
    return {"1": "once", "2": "twice"}.get(times, f"{times} times")


def in_the_fleet(plant: Plant) -> str:
    """What follows a count, where that is added over several units."""
    return " in the fleet" if plant.sharing.units > 1 else ""


def in_a_sentence(plant: Plant, component: Component, frequency: Frequency) -> str:
    """Nothing is said of a hidden part that is never replaced, since its failure is never counted."""
    facts = []
    if frequency.replacements or not component.hidden:
        facts += [
            f"a new part {new_parts(plant, frequency)}",
            f"a failure {failures(plant, component, frequency)}",
        ]
    if frequency.checks:
        facts.append(f"a {kind_of_check([component])} {how_often(plant, frequency.checks)}")
    opening = "In the fleet, a" if in_the_fleet(plant) else "A"
    return f"{opening}{'; '.join(facts)[1:]}." if facts else ""


def kind_of_check(components: list[Component]) -> str:
    """What their `checks` count. A sensor has none."""
    are_read = any(c.reading and not c.reading.continuous for c in components)
    return " or ".join(["reading"] * are_read + ["test"] * any(c.test for c in components))


def new_parts(plant: Plant, frequency: Frequency) -> str:
    words = how_often(plant, frequency.replacements)
    if not frequency.on_condition:
        return words
    return f"{words}, {frequency.on_condition / frequency.replacements:.0%} of them on condition"


def failures(plant: Plant, component: Component, frequency: Frequency) -> str:
    """A hidden one counts only when it comes to light."""
    words = how_often(plant, frequency.failures, "once in")
    return f"found {words}" if component.hidden else words


def _calendar_time(years: float) -> str:
    for unit in ("year", "month", "day"):
        time = years * UNITS_A_YEAR[unit]
        if time >= _FEWEST_UNITS:
            return duration(round(2 * time) / 2 if time < _HALVES_UP_TO else round(_rough(time)), unit)
    return duration(_rough(years * UNITS_A_YEAR["hour"]), "hour")


def _rough(value: float) -> float:
    return float(f"{value:.{_ROUGH_DIGITS}g}")
