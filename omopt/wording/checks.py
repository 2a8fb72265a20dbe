"""A plan's checks in words: what is read or tested and how often, and what follows."""

import math
from dataclasses import dataclass

from omopt.common.text import duration, number
from omopt.plant.entries import Component
from omopt.plant.gamma_process import GammaProcess
from omopt.plant.plant import Plant
from omopt.policies.description import Description
from omopt.tables.table import listed
from omopt.wording.labels import labelled, what_stops

_TYPED_DIGITS = 5  # a value with no more significant digits than this was typed, and is shown in full
_LEVEL_DIGITS = 3  # of the way from a new part to the limit


@dataclass(frozen=True)
class Checks:
    """What a plan sets for one component. Times go by the calendar, and infinite means none."""

    alarm: float
    watch: float
    test: float
    first_test: float  # infinite also where it comes after one interval, as all later ones do
    test_opportunity: float

    @classmethod
    def of(cls, plant: Plant, plan: Description, name: str) -> "Checks":
        component = plant.components[plant.positions[name]]

        def value(stem: str, applies: object) -> float:
            # Where the part cannot take it, a user's policy may mean something else by the name.
            return plan.parameters.get(f"{stem}.{name}", math.inf) if applies else math.inf

        test, first = value("test", component.test), value("first_test", component.test)
        end = plant.clocks.on_calendar(plant.horizon or math.inf)
        if (test if first == math.inf else first) >= end:
            test = first = math.inf
        return cls(
            alarm=value("alarm", component.reading),
            watch=value("watch", component.reading),
            test=test,
            first_test=math.inf if first == test else first,
            test_opportunity=value("test_opportunity", component.test and component.test.needs_stop),
        )

    @property
    def has_level(self) -> bool:
        return min(self.alarm, self.watch) < math.inf

    @property
    def has_test(self) -> bool:
        return min(self.test, self.first_test, self.test_opportunity) < math.inf

    @property
    def takes_opportunities(self) -> bool:
        """Whether a stop can come by a test before it is due."""
        first = self.test if self.first_test == math.inf else self.first_test
        return self.test_opportunity < max(self.test, first)


def wear_of(component: Component) -> GammaProcess:
    """Of a component that has a reading."""
    assert isinstance(component.lifetime, GammaProcess)
    return component.lifetime


def is_read(plant: Plant, plan: Description, component: Component) -> bool:
    return bool(component.reading) and (plan.reads_all or Checks.of(plant, plan, component.name).has_level)


def read_by_hand(plant: Plant, plan: Description) -> list[Component]:
    """The components that the plan has read, at stops and on any rounds. A sensor needs neither."""
    return [c for c in plant.components if c.reading and not c.reading.continuous and is_read(plant, plan, c)]


def time_between_rounds(plant: Plant, plan: Description) -> float:
    return plan.parameters["t_round"] if plant.inspection.running else math.inf


def watch_acts(plant: Plant, component: Component, checks: Checks) -> bool:
    """It does not where the alarm comes first, or where no stop replaces the part."""
    if checks.watch == math.inf or plant.online[plant.positions[component.name]]:
        return False
    wear = wear_of(component)
    return checks.alarm == math.inf or wear.share(checks.watch) < wear.share(checks.alarm)


def goes_on_condition(plant: Plant, component: Component, checks: Checks) -> bool:
    return checks.alarm < math.inf or watch_acts(plant, component, checks)


def shown_level(wear: GammaProcess, level: float) -> str:
    if _was_typed(level):
        return number(level, _TYPED_DIGITS)
    return number(level, _LEVEL_DIGITS, like=wear.limit - wear.new)


def shown_time(plant: Plant, time: float) -> str:
    """One that is in the calendar's unit."""
    return duration(time, plant.clocks.calendar_unit, _TYPED_DIGITS if _was_typed(time) else 3)


def _was_typed(value: float) -> bool:
    return float(f"{value:.{_TYPED_DIGITS}g}") == value


def readings_in_words(plant: Plant, plan: Description, component: Component) -> str:
    """How a part is read, and what its levels call for. Empty if it is not read."""
    if not (component.reading and is_read(plant, plan, component)):
        return ""
    checks, wear = Checks.of(plant, plan, component.name), wear_of(component)
    rounds, or_worse = time_between_rounds(plant, plan), "or more" if wear.limit > wear.new else "or less"
    clauses = ["read it at every stop"]
    if component.reading.continuous:
        clauses = ["follow its sensor"]
    elif rounds < math.inf:
        clauses = [f"read it every {shown_time(plant, rounds)} and at every stop"]
    if checks.alarm < math.inf:
        action = _after_an_alarm(plant, component, component.reading.continuous or rounds < math.inf)
        clauses.append(f"at {shown_level(wear, checks.alarm)} {or_worse} (alarm), {action}")
    if watch_acts(plant, component, checks):
        level = shown_level(wear, checks.watch)
        clauses.append(
            f"at {level} {or_worse} (watch), replace it if the {what_stops(plant)} is stopped anyway"
        )
    return "; ".join(clauses)


def _after_an_alarm(plant: Plant, component: Component, can_come_while_running: bool) -> str:
    assert component.reading is not None
    delay = component.reading.delay and shown_time(plant, plant.clocks.on_calendar(component.reading.delay))
    if plant.online[plant.positions[component.name]]:
        when = f" {delay} later" if delay else ""
        return f"replace it{when} while the {what_stops(plant)} runs, as soon as its group can spare it"
    if not can_come_while_running:
        return "replace it in that stop"
    return (
        f"replace it at the next stop, within {delay}"
        if delay
        else f"stop the {what_stops(plant)} and replace it"
    )


def proof_tests_in_words(plant: Plant, plan: Description, component: Component) -> str:
    """When a part is tested. Empty if it never is."""
    checks, times = Checks.of(plant, plan, component.name), []
    if not (component.test and checks.has_test):
        return ""
    first = shown_time(plant, checks.first_test) if checks.first_test < math.inf else ""
    if checks.test < math.inf:
        every = shown_time(plant, checks.test)
        times.append(f"at least every {every}" if checks.takes_opportunities else f"every {every}")
        times += [f"first after {first}"] if first else []
    elif first:
        times.append(f"once, after {first}")
    how = f"while the {what_stops(plant)} runs" if component.hidden else "if it is waiting"
    if not component.test.needs_stop:
        return f"test it {', '.join(times)}, {how}"
    subject = "it" if component.hidden else f"it, {how},"
    if not checks.takes_opportunities:
        return f"stop the {what_stops(plant)} to test {subject} {', '.join(times)}"
    early = "at every stop"
    if checks.test_opportunity:
        early = f"at any stop from {shown_time(plant, checks.test_opportunity)} after its last test"
    own_stop = f", and stop the {what_stops(plant)} for it {', '.join(times)}" if times else ""
    return f"test {subject} {early}{own_stop}"


def checks_in_general(plant: Plant, plan: Description) -> list[str]:
    """The lines for the whole plant."""
    lines, rounds = [], time_between_rounds(plant, plan)
    if rounds < math.inf and (read := read_by_hand(plant, plan)):
        names = listed(component.name for component in read)
        lines.append(
            f"Every {shown_time(plant, rounds)}, while the {what_stops(plant)} runs, a round reads {names}."
        )
    if any(Checks.of(plant, plan, name).has_test for name in plant.names):
        lines.append(
            f"Replace a part that a test finds failed. Tests count the time for which the {what_stops(plant)} runs, "
            "and a new part does not move them."
        )
    return lines


def with_checks(plant: Plant, plan: Description, component: Component, rule: str, has_ages: bool) -> str:
    """The `rule` for a part's ages, with its readings or its tests. Without ages, the rule is to run to failure."""
    readings, tests = readings_in_words(plant, plan, component), proof_tests_in_words(plant, plan, component)
    if component.hidden:
        return _for_a_hidden_part(plant, component, tests, rule if has_ages else "")
    clauses = [readings, rule]
    if goes_on_condition(plant, component, Checks.of(plant, plan, component.name)):
        clauses = [readings, f"also {rule}" if has_ages else ""]
    if component.dormant_life:
        tests = tests or "it is never tested, so a failure while it waits shows only when it is called on"
    return "; ".join(filter(None, [*clauses, tests]))


def _for_a_hidden_part(plant: Plant, component: Component, tests: str, by_age: str) -> str:
    if not tests and by_age:
        return f"{by_age}; it is never tested, so if it fails it stays failed until then"
    if not tests:
        return "it is never tested or replaced, so once it fails it stays failed"
    if by_age:
        return f"{tests}; {by_age}"
    if plant.detections[plant.positions[component.name]] < 1:
        return f"{tests}; it is never replaced for its age, so after a failure that the tests miss it stays failed"
    return tests


def checks_by_component(plant: Plant, plan: Description) -> list[str]:
    """Levels and tests work alike under every policy, so they are known even of a user's."""
    lines = []
    for component in plant.components:
        checks = readings_in_words(plant, plan, component), proof_tests_in_words(plant, plan, component)
        words = "; ".join(filter(None, checks))
        if component.hidden and not words:
            words = "it is never tested, so if it fails it stays failed until the policy replaces it"
        if words:
            lines.append(f"{labelled(plant, component.name)}: {words}.")
    return lines
