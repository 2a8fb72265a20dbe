"""The stops, tests and rounds of a history in which nothing more fails, and every part wears at the mean pace."""

from itertools import compress, takewhile

from omopt.common.errors import InputError
from omopt.planning.situation import Situation
from omopt.planning.stop_now import by_mean_wear, costs_of_tests
from omopt.planning.timetable import PlannedCheck, PlannedStop
from omopt.plant.dates import date_of
from omopt.policies.condition import is_read_on_rounds
from omopt.simulation.log import Entry

_MOST_STOPS, _MOST_CHECKS = 10_000, 50_000


def planned(situation: Situation, length: float) -> tuple[list[PlannedStop], list[PlannedCheck]]:
    end, diary = situation.known.now + length - situation.plant.instant, Diary(situation)
    for event in takewhile(lambda event: event.time < end, situation.stepper(length).entries()):
        diary.note(event)
        refuse_too_many(len(diary.stops), len(diary.checks))
    return diary.stops, diary.checks


class Diary:
    """What is planned for one unit, from the entries of its log."""

    def __init__(self, situation: Situation) -> None:
        plant, self._situation, self._replaced = situation.plant, situation, set[str]()
        self._on_rounds = tuple(compress(plant.names, is_read_on_rounds(plant, situation.plan.condition)))
        self.stops: list[PlannedStop] = []
        self.checks: list[PlannedCheck] = []

    def note(self, event: Entry) -> None:
        plant, start = self._situation.plant, self._situation.start
        when = plant.clocks.on_calendar(event.time), date_of(plant, event.time)
        if event.tested:
            cost = sum(costs_of_tests(plant, event.tested).values())
            self.checks.append(PlannedCheck(*when, "test", event.tested, cost, event.is_stop))
        if event.found is not None and self._on_rounds:
            read = tuple(name for name in self._on_rounds if name in event.read)
            self.checks.append(PlannedCheck(*when, "round", read, event.inspection + event.checks))
        is_under_way = start.is_in_shutdown and event.time <= start.time + plant.instant
        if event.reasons or event.mended or (event.is_stop and (event.tested or not is_under_way)):
            self.stops.append(_stop(self._situation, event, self._replaced))
            self._replaced.update(event.reasons)


def refuse_too_many(stops: int, checks: int, room: int = 1) -> None:
    """A fleet has `room` for so many times more."""
    for kind, count, most in (("stops", stops, _MOST_STOPS), ("tests and rounds", checks, _MOST_CHECKS)):
        if count > room * most:
            raise InputError(
                f"within: the plan has more than {room * most:,} {kind} in that time. Look less far ahead."
            )


def _stop(situation: Situation, event: Entry, replaced: set[str]) -> PlannedStop:
    """Tests that need no stop are listed and priced by themselves."""
    plant = situation.plant
    cost = event.fixed + event.inspection + event.work + event.repairs + event.surplus + event.lost_production
    return PlannedStop(
        plant.clocks.on_calendar(event.time),
        date_of(plant, event.time),
        event.reasons,
        cost + event.checks * event.is_stop,
        plant.clocks.on_calendar(event.duration),
        event.shutdown,
        event.is_stop,
        event.mended,
        tests=event.tested if event.is_stop else (),
        by_mean_wear=by_mean_wear(situation, event, replaced),
    )
