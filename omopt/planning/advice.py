"""What to do at one real stop."""

import datetime
import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from omopt.common.warnings import Logger, keeps_warnings
from omopt.planning.advised import Advice, on_calendar
from omopt.planning.assumptions import warn_of_assumptions
from omopt.planning.facts import Facts, Known, known_from
from omopt.planning.jobs import laid_out, night_call, window_in
from omopt.planning.layout import is_within
from omopt.planning.levels import with_ages_from_levels
from omopt.planning.outlook import remaining_lives, round_after, unseen_chances
from omopt.planning.situation import Situation, situation_of, with_every_age
from omopt.planning.stop_now import advice_in, examined
from omopt.planning.today import today_of
from omopt.planning.unseen_failures import after_tests
from omopt.plant.durations import length_of_jobs
from omopt.plant.plant import Plant
from omopt.plant.warnings import warn
from omopt.policies.array_policy import ByArrays
from omopt.policies.plan import Plan
from omopt.policies.policy import Policy
from omopt.simulation.log import Stepper
from omopt.tables.table import listed


@keeps_warnings
def advise(
    plant: Plant,
    policy: Policy,
    *,
    time: float | str | None = None,
    ages: Mapping[str, float | str] | None = None,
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
        unit: Which unit of the log and of the readings the plant is.
        window: For how long the plant is down anyway, such as "12 h", with its `stop_duration`. The advice is then
            the jobs that pay and fit, given that the plan is followed afterwards. Neither the fixed cost nor the
            downtime within the window is charged.
        levels: Today's readings of parts that degrade, by name. Each is this stop's reading of that part. Any other
            part is assumed to have worn at the mean pace, and a warning says so if the plan reads it.
        readings: A file from which to take each part's last reading, or a mapping of `file` and the arguments of
            `fit`. The wear since an earlier reading is allowed for.
        tested: When hidden parts and members on standby were last tested: a date, or a time from time 0. By default
            all tests so far were on time.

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
    today = today_of(plant, time, on, records, unit, readings)
    ages = {**today.ages, **(ages or {})}
    plant, length = today.plant, None if window is None else window_in(today.plant, window)
    facts = Facts(today.time, ages, failed, findings, due, waiting, out, late_shutdown, time is None)
    facts = replace(facts, as_printed=True, levels=levels, tested=tested, readings=today.readings)
    known = with_ages_from_levels(plant, known_from(plant, policy, facts))
    # If the plant says nothing of ages, one that is missing among those given by hand is an oversight.
    is_silent = not (plant.start or plant.ages.any() or readings is not None)
    if not (is_silent and length is None and (ages or today.time is None)):
        known = _with_ages_of_plant(plant, known, records is not None)
    situation = situation_of(plant, policy, known, for_a_stop_now=True)
    warn_of_memory(situation.plan)
    warn_of_assumptions(situation)
    advice = _by_the_plan(situation) if length is None else _in_window(situation, length)
    return on_calendar(_with_outlook(situation, advice), plant)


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


def _by_the_plan(situation: Situation) -> Advice:
    plant, advice = situation.plant, advice_in(situation)
    if not plant.timing.jobs_take_time:
        return advice
    stepper = examined(situation).stepper
    in_the_stop = {name: why for name, why in advice.replace.items() if name not in advice.online}
    jobs, is_proven = laid_out(stepper, in_the_stop)
    advice = replace(advice, jobs=jobs, proven=is_proven)
    return _beside_formula(advice, stepper, stepper.event.free_time)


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
    return _beside_formula(advice, stepper, 0.0)


def _beside_formula(advice: Advice, stepper: Stepper, free_time: float) -> Advice:
    """With both lengths of the stop, if whole jobs make it longer than the simulation has it."""
    plant, event, jobs = stepper.plant, stepper.event, advice.jobs or []
    as_one_job = [max((job.end for job in jobs), default=0.0)]
    by_formula, whole = (
        max(length_of_jobs(plant.timing, lengths, event.in_shutdown, free_time), event.wait)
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
