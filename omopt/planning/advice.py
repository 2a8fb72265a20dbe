"""What to do at one real stop."""

import datetime
import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from omopt.common.errors import InputError, suggest
from omopt.common.warnings import Logger, keeps_warnings
from omopt.planning.advised import Advice, on_calendar
from omopt.planning.assumptions import warn_of_assumptions
from omopt.planning.each_unit import for_each_unit, units_named
from omopt.planning.facts import Facts, Known, known_from
from omopt.planning.fleet_situation import FleetSituation, fleet_situation
from omopt.planning.fleet_stop import unit_stop, with_the_fleet
from omopt.planning.fleet_today import FleetToday
from omopt.planning.jobs import laid_out, night_call, window_in
from omopt.planning.layout import is_within
from omopt.planning.levels import with_ages_from_levels
from omopt.planning.outlook import remaining_lives, round_after, unseen_chances
from omopt.planning.outset import Shared
from omopt.planning.remembered import Sources, today_from
from omopt.planning.situation import Situation, situation_of, with_every_age
from omopt.planning.stop_now import (
    Before,
    Decided,
    advice_from,
    advice_in,
    before_deciding,
    decided_now,
    examined,
)
from omopt.planning.unit_facts import facts_by_unit
from omopt.planning.unseen_failures import after_tests
from omopt.plant.durations import length_of_jobs
from omopt.plant.plant import Plant
from omopt.plant.warnings import warn
from omopt.policies.array_policy import ByArrays
from omopt.policies.plan import Plan, make_plan
from omopt.policies.policy import Policy
from omopt.tables.table import listed


@keeps_warnings
def advise(
    plant: Plant,
    policy: Policy,
    *,
    time: float | str | None = None,
    ages: Mapping[str, Any] | None = None,
    failed: Iterable[str] = (),
    findings: Mapping[str, float | str] | None = None,
    due: Mapping[str, float | str] | None = None,
    waiting: Iterable[str] = (),
    out: Mapping[str, float | str] | None = None,
    late_shutdown: bool | None = None,
    on: datetime.date | str | None = None,
    records: Any = None,
    unit: str | None = None,
    window: float | str | None = None,
    levels: Mapping[str, float] | None = None,
    readings: Any = None,
    tested: Mapping[str, float | str | datetime.date] | None = None,
    shelf: Mapping[str, int] | None = None,
    on_order: Mapping[str, Any] | None = None,
    campaign: bool | float | str | datetime.date | None = None,
    state: Any = None,
) -> Advice:
    """Say what a plan replaces, now that the plant has stopped, or what is worth doing in a `window`.

    Args:
        plant: The plant.
        policy: The plan to follow.
        time: Now, counted from time 0 of the plant's horizon, shutdowns and calendars. Any time or age may have
            a unit, as in "6 months". An age is running time. Where there is none of those three, the
            time makes no difference, and may be left out.
        ages: Today's ages, by name. Any other part is the one that the plant has at time 0, by its `age` or
            `installed`, and has aged since while it ran.
        failed: The names of the parts that have failed, also members of a group that did so earlier, and hidden
            parts that were found failed.
        findings: Under a plan with inspections, the times of the failures foreseen. Other parts count as sound.
        due: The due times that an earlier inspection set.
        waiting: The members that are on standby. By default those listed last in their group.
        out: The online members that are being replaced, each with the time at which it is back.
        late_shutdown: Whether the last shutdown was put off by a stop, and begins only now. By default it is if
            the parts of age 0 tell of such a stop.
        on: Today's date, in place of `time`, for a plant with a `start`.
        records: A log from which to take the ages that are not given: a file, or a mapping of `file` and the
            arguments of `fit`.
        unit: Which unit of the fleet has stopped. Parts of the others are named as in "T07/engine". For a single
            plant, which unit of the log and of the readings it is.
        window: For how long the plant is down anyway, such as "12 h", with its `stop_duration`. The advice is then
            the jobs that pay and fit, given that the plan is followed afterwards. Neither the fixed cost nor the
            downtime within the window is charged. It is refused for a fleet whose units can hold each other up.
        levels: Today's readings of parts that degrade, by name. Each is this stop's reading of that part. Any other
            part is assumed to have worn at the mean pace, and a warning says so if the plan reads it.
        readings: A file from which to take each part's last reading, or a mapping of `file` and the arguments of
            `fit`. The wear since an earlier reading is allowed for.
        tested: When hidden parts and members on standby were last tested: a date, or a time from time 0. By default
            all tests so far were on time.
        shelf: Where components have `spares`, how many are on each shelf today. By default the plan's `stock`.
        on_order: What is on order for each shelf, as in `{"engine": {"2027-03-01": 1}}` or
            `{"engine": "1@2027-03-01"}`. An arrival is a date, or a time from time 0.
        campaign: True or "now" if one is under way; or, for one that has been called, when it can begin.
        state: A mapping with the keys of a state file. Its ages move on to today, and other arguments go first.

    Returns:
        An `Advice`: what to replace and why, what that costs, and when the next stop is due.

    Raises:
        InputError: If an age is missing, a name unknown, or a time out of range.

    Example:
        >>> import omopt
        >>> plant = omopt.load_plant("configs/pair.toml")
        >>> advice = omopt.advise(plant, omopt.Opportunistic(p=0.4), time=300, failed=["seal"], ages={"bearing": 200})
        >>> advice.replace
        {'seal': 'failed', 'bearing': 'opportunity'}
        >>> kiln = omopt.load_plant("configs/kiln.toml")
        >>> night = omopt.advise(kiln, omopt.RunToFailure(), time=170, window="15 h")
        >>> night.jobs[0].component, night.jobs[0].crew
        ('crusher hammers', 1)
        >>> gearbox = omopt.load_plant("configs/gearbox.toml")
        >>> plan = omopt.RunToFailure(watch={"input bearing": 5.5})
        >>> worn = omopt.advise(gearbox, plan, time=300, levels={"input bearing": 6.2})
        >>> worn.replace, round(worn.remaining_life["input bearing"].median, -1)
        ({'input bearing': 'watch'}, 410.0)
    """
    shared = Shared(shelf, on_order, campaign)
    shared.refuse_if_idle(plant)
    if window is not None:
        _refuse_window_if_shared(plant)
    today, shared = today_from(plant, Sources(time, on, records, unit, readings), shared, state)
    name = _stopped_unit(today, unit)
    facts = Facts(today.time, ages or {}, failed, findings, due, waiting, out, late_shutdown, time is None)
    by_unit = facts_by_unit(today, replace(facts, as_printed=True, levels=levels, tested=tested), name)
    plant = today.units[name].plant
    length = None if window is None else window_in(plant, window)
    if plant.fleet and length is not None:
        plant = plant.replace(fleet=None)
    known = with_ages_from_levels(plant, known_from(plant, policy, by_unit[name]))
    # If the plant says nothing of ages, one that is missing among those given by hand is an oversight.
    is_silent = not (plant.start or plant.ages.any() or readings is not None)
    if not (is_silent and length is None and (by_unit[name].ages or today.time is None)):
        known = _with_ages_of_plant(plant, known, records is not None or state is not None)
    situation = situation_of(plant, policy, known, for_a_stop_now=True)
    warn_of_memory(situation.plan)
    warn_of_assumptions(situation)
    if plant.sharing.is_fleet:
        others = _other_units(today, policy, by_unit, name, situation)
        units = {each: others.get(each, situation) for each in today.units}
        plan = make_plan(policy, today.plant) if others else situation.plan
        return _in_a_fleet(fleet_situation(today.plant, plan, units, shared), name)
    advice = (
        _by_the_plan(situation, decided_now(situation)) if length is None else _in_window(situation, length)
    )
    return replace(
        on_calendar(_with_outlook(situation, advice), plant), unit=name if len(by_unit) > 1 else None
    )


def _stopped_unit(today: FleetToday, unit: str | None) -> str:
    if len(today.units) == 1:
        return next(iter(today.units))
    if unit is None:
        raise InputError(f"unit: missing. Say which has stopped, with --unit. {suggest('', today.units)}")
    return today.unit_named(unit)


def shared_by_units(plant: Plant) -> list[str]:
    """The keys by which a unit can be held up."""
    sharing = plant.sharing
    has = {
        "bays": sharing.bays < sharing.units,
        "campaign": sharing.campaign,
        "spares": sharing.store.shelves,
        "seasons": sharing.seasons,
    }
    return [key for key, is_there in has.items() if is_there]


def _refuse_window_if_shared(plant: Plant) -> None:
    if keys := shared_by_units(plant):
        raise InputError(
            f"window: a job's gain is simulated for one unit that never waits, so it would be wrong under the plant's "
            f"{listed(keys)}. Leave the window out, and the advice is the plan's own, which allows for them."
        )


def _other_units(
    today: FleetToday, policy: Policy, by_unit: Mapping[str, Facts], name: str, stopped: Situation
) -> dict[str, Situation]:
    """They claim spares, take bays and call campaigns. A part of which nothing is known does none of that yet."""
    time, unknown = stopped.plant.clocks.on_calendar(stopped.known.now), []

    def situation(other: str) -> Situation:
        plant, facts = today.units[other].plant, replace(by_unit[other], time=time, as_printed=False)
        known = with_ages_from_levels(plant, known_from(plant, policy, facts))
        if len(known.ages) < len(plant.names):
            unknown.append(other)
        known = known._replace(ages=dict.fromkeys(plant.names, 0.0) | known.ages)
        return situation_of(plant, policy, known, for_a_stop_now=True)

    others = for_each_unit([other for other in today.units if other != name], situation)
    sharing = today.plant.sharing
    if unknown and (sharing.store.shelves or sharing.campaign or sharing.bays < sharing.units):
        warn(
            units_named(unknown),
            "a part that has no age given is taken to be new, so it claims no spare and asks for no stop. "
            "To allow for the other units, give the fleet's log with --records.",
        )
    return others


def _in_a_fleet(fleet: FleetSituation, name: str) -> Advice:
    situation, log = fleet.units[name], fleet.log()
    stop = unit_stop(fleet, log, name)
    advice = _with_outlook(situation, _by_the_plan(situation, stop.decided))
    return with_the_fleet(on_calendar(advice, situation.plant), fleet, log, name, stop)


def _with_outlook(situation: Situation, advice: Advice) -> Advice:
    runs_from = advice.time + advice.duration
    next_round = round_after(situation, runs_from)
    if next_round >= (situation.plant.horizon or math.inf):
        next_round = math.inf
    return replace(
        advice,
        next_round=next_round if next_round < math.inf else None,
        remaining_life=remaining_lives(situation, runs_from, advice.next_stop, next_round) or None,
        failed_unseen=unseen_chances(situation) or None,
    )


def _with_ages_of_plant(plant: Plant, known: Known, has_records: bool) -> Known:
    missing = [name for name in plant.names if name not in known.ages]
    if missing and plant.start and not known.is_time_given:
        warn("on", f"no date is given, so today is taken to be the plant's start, {plant.start}.")
        known = known._replace(is_time_given=True)
    new = [name for name in missing if not plant.ages[plant.positions[name]]]
    if new and not (known.now or has_records):
        warn(listed(new), "no age is given, here or in the plant, so the part is taken to be new.")
    return with_every_age(plant, known, has_records)


def _by_the_plan(situation: Situation, decided: Decided) -> Advice:
    plant, advice = situation.plant, advice_from(situation, decided)
    if not plant.timing.jobs_take_time:
        return advice
    in_the_stop = {name: why for name, why in advice.replace.items() if name not in advice.online}
    left = {plant.positions[name] for name in decided.left if name not in advice.mend}
    jobs, is_proven = laid_out(plant, decided.before.failed - left, in_the_stop)
    return _beside_formula(replace(advice, jobs=jobs, proven=is_proven), plant, decided.before)


def _in_window(situation: Situation, length: float) -> Advice:
    stepper, by_the_plan = examined(situation).stepper, advice_in(situation)
    start = after_tests(situation.start, np.isin(situation.plant.names, list(by_the_plan.tests or ())))
    night = night_call(situation._replace(start=start), stepper, length, by_the_plan.next_due)
    advice = replace(
        advice_in(situation, night),
        jobs=night.jobs,
        left_out=night.left_out,
        window=length,
        work_time=night.work_time,
        overrun=night.duration - length,
        proven=night.is_proven,
    )
    return _beside_formula(advice, situation.plant, before_deciding(stepper, False)._replace(free_time=0.0))


def _beside_formula(advice: Advice, plant: Plant, stop: Before) -> Advice:
    """With both lengths of the stop, if whole jobs make it longer than the simulation has it."""
    jobs = advice.jobs or []
    as_one_job = [max((job.end for job in jobs), default=0.0)]
    by_formula, whole = (
        max(length_of_jobs(plant.timing, lengths, stop.in_shutdown, stop.free_time), stop.wait)
        for lengths in ([job.end - job.start for job in jobs], as_one_job)
    )
    if is_within(whole, by_formula):
        return advice
    return replace(advice, whole_jobs_duration=whole, formula_duration=by_formula)


def warn_of_memory(plan: Plan) -> None:
    if plan.callbacks or (isinstance(plan.decider, ByArrays) and plan.decider.memory_size):
        Logger("omopt.planning").warning(
            f"{plan.policy.name} starts here with no memory of earlier stops: stop.memory is empty. If it goes by "
            "that, it may advise otherwise than it would in a history."
        )
