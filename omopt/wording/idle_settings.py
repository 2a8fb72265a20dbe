"""The settings of a plan that do nothing, or less than their author probably meant."""

import math
from collections.abc import Iterator

from omopt.plant.plant import Plant
from omopt.policies.description import Description
from omopt.tables.table import listed
from omopt.wording.checks import Checks, read_by_hand, time_between_rounds, watch_acts
from omopt.wording.labels import what_stops
from omopt.wording.months import months_in_words
from omopt.wording.plan_rows import plan_rows
from omopt.wording.season_ages import ages_in_season, months_by_factor


def idle_settings(plant: Plant, plan: Description) -> list[str]:
    kinds = _idle_rounds, _idle_levels, _idle_tests, _idle_campaigns, _idle_seasons
    return [line for kind in kinds for line in kind(plant, plan)]


def _idle_rounds(plant: Plant, plan: Description) -> Iterator[str]:
    read, has_rounds = read_by_hand(plant, plan), time_between_rounds(plant, plan) < math.inf
    alarmed = [c.name for c in read if Checks.of(plant, plan, c.name).alarm < math.inf]
    if has_rounds and not read and not plan.parameters["t_insp"]:
        readable = [c.name for c in plant.components if c.reading and not c.reading.continuous]
        if readable:
            yield f"t_round has no effect, since a round has nothing to read. Set an alarm for {listed(readable)}."
        else:
            yield "t_round has no effect, since t_insp is 0. Set t_insp to how far ahead a round sees."
    unalarmed = [c.name for c in read if c.name not in alarmed]
    if has_rounds and unalarmed and not plan.reads_all:
        yield (
            f"Rounds read {listed(unalarmed)} to no purpose: a watch level counts only at a stop. Set an alarm too."
        )
    if alarmed and not has_rounds:
        remedy = (
            "Set t_round"
            if plant.inspection.running
            else "Set running = true under [inspection], and t_round,"
        )
        yield (
            f"The alarm of {listed(alarmed)} is checked only when the {what_stops(plant)} stops for something else. "
            f"{remedy} for rounds between the stops."
        )


def _idle_levels(plant: Plant, plan: Description) -> Iterator[str]:
    for component, is_online in zip(plant.components, plant.online, strict=True):
        checks = Checks.of(plant, plan, component.name)
        if checks.watch < math.inf and not watch_acts(plant, component, checks):
            reason = "the alarm comes no later. Move it towards the level of a new part."
            if is_online:
                reason = "no stop replaces a member of an online group. Use its alarm."
            yield f"watch.{component.name} has no effect, since {reason}"


def _idle_tests(plant: Plant, plan: Description) -> Iterator[str]:
    for component in plant.components:
        if not component.test:
            continue
        name, checks = component.name, Checks.of(plant, plan, component.name)
        is_set = any(plan.parameters[f"{stem}.{name}"] < math.inf for stem in ("test", "first_test"))
        if is_set and min(checks.test, checks.first_test) == math.inf:
            yield f"test.{name} has no effect, since the first test would come after the horizon."
        elif checks.test == math.inf and checks.first_test < math.inf:
            yield f"first_test.{name} gives one test, and no more. Set test.{name} to repeat it."
        if checks.test_opportunity < math.inf and not checks.takes_opportunities:
            yield f"test_opportunity.{name} has no effect, since the test is due by then. Make it shorter."


def _idle_campaigns(plant: Plant, plan: Description) -> Iterator[str]:
    if plant.sharing.campaign is None:
        return
    after, wait = plan.parameters["campaign_after"], plan.parameters["campaign_wait"]
    if after == 1 and 0 < wait < math.inf:
        yield "campaign_wait has no effect, since campaign_after is 1: the first need calls one. Raise that."
    elif after > 1 and wait == 0:
        yield "campaign_after has no effect, since campaign_wait is 0: the first need calls one. Raise that."
    for row in plan_rows(plant, plan) if plan.usual_ages is None else ():
        key = f"in_campaign.{row.component}"
        if plan.parameters.get(key, math.inf) < math.inf == row.in_campaign:
            reason = "the part is due by then" if row.interval < math.inf else "no part gets so old"
            yield f"{key} has no effect, since {reason}. Make it lower."


def _idle_seasons(plant: Plant, plan: Description) -> Iterator[str]:
    months = [month for those in months_by_factor(plant, plan).values() for month in those]
    if plant.seasons is None or not months or plan.written_in_python:
        return
    kinds = {kind for ages in ages_in_season(plant, plan, 1.0).values() for kind in ages}
    closed = [month for month in months if month in plant.seasons.closed]
    if not kinds:
        yield "The season factors have no effect, since the plan has no age that they multiply."
    elif closed and "interval" not in kinds:
        yield (
            f"A season factor has no effect in {months_in_words(closed)}, since no stop starts then, and the plan "
            "has no interval that could come due."
        )
