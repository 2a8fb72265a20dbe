"""What `advise` returns."""

from dataclasses import dataclass, field, replace
from typing import Any

from omopt.common.strict_json import as_plain
from omopt.common.warnings import HasWarnings
from omopt.planning.jobs import Job, LeftOut
from omopt.planning.outlook import RemainingLife, lives_as_plain
from omopt.plant.plant import Plant

_TIMES = (
    "time",
    "next_stop",
    "next_round",
    "duration",
    "window",
    "work_time",
    "overrun",
    "whole_jobs_duration",
    "formula_duration",
)


@dataclass(frozen=True)
class Advice(HasWarnings):
    """What `advise` returns: the work at one stop, its cost, and what is due afterwards.

    Attributes:
        time: Of the stop.
        replace: For each component to replace, why: failed, due, alarm, watch, foreseen, opportunity, or needed by
            other work.
        cost: Of this stop, not discounted.
        by_kind: That cost, split into `fixed`, `inspection`, `work`, `surplus` and, where the plant has them,
            `downtime`, `repairs`, `readings`, `tests` and the work done `online`.
        work: The cheapest tree: each `target` costs `cost`, beside its `source` if it has one.
        gains: Under `lookahead`, what renewing each optional component now is expected to save later.
        due: When each component is due after this stop, if the plant then runs without a break.
        rescheduled: The components whose due time an inspection has set. Pass those times as `due` at the next stop.
        next_stop: When the next planned stop is; infinite if there is none before the horizon.
        next_due: What calls that stop, by being due or by its test. It is empty for a shutdown, or if there is none.
        duration: How long this stop lasts.
        called_for: Whether anything calls for a stop now. If not, the advice is for a plant that stops anyway.
        net_gains: The `gains`, less what each job adds to this stop's work and downtime.
        mend: The failed parts to mend.
        online: The members to take out now and replace while the plant runs, and any hidden part that was found
            failed and needs no stop. Such a part is in `replace` too, as is a member that has raised its alarm.
        waiting: The members that are on standby after this stop. They come no nearer to being due.
        jobs: With a `window`, or where jobs take time: each one's `component`, `reason`, `crew` (from 1), and its
            `start` and `end` from the start of the work. With a `window`, an optional one has a `gain`: what
            doing it now saves later, less its work, as an `Estimate`. `tag` and `trade` are the component's.
        left_out: With a `window`, every other `component`, with the `reason` and any `gain`. The reasons are
            too young, does not wear, too close to call, does not fit, no room, outranked and online.
        window: For how long the plant is down anyway.
        work_time: How much of the window is left for work, after stopping and starting.
        overrun: By how much the jobs that must be done overrun the window.
        whole_jobs_duration: How long the stop lasts with these `jobs`, if that is more than `formula_duration`.
        formula_duration: What the simulation's formula then gives, which lets crews share a job.
        proven: False if the choice or the layout of the jobs is by rule, and may not be the best.
        currency: The plant's.
        remaining_life: For each part that degrades, if it stays in place: its `level` and the `source` of that, the
            `median` life left and its range from `p5` to `p95`, their `dates`, and its `chance_before_stop` and
            `chance_before_round` of failing before the next ones.
        by_mean_wear: The parts that are replaced for a level that is assumed, and was not read today.
        next_round: When parts are next read on a round.
        tests: The parts to test now, each with the cost of that. The advice takes them to pass.
        next_tests: When each part's next test is due.
        failed_unseen: The chance that each hidden part or member on standby has failed, before those tests.
        unit: In a fleet, the one that has stopped.
        waits_for: What keeps the stop from starting now, by the fleet's rules: season, campaign, spare or bay. The
            rest of the advice is then for work that is done now all the same.
        starts: When that stop starts if nothing more fails; None if no date can be given.
        starts_with: What is replaced then, and why.
        no_spare: The parts that are left for lack of a spare, each with why it would be replaced.
        deliveries: For those parts, when their shelf next gets one.
        orders: By shelf, how many spares to order now.

    Example:
        >>> import omopt
        >>> plant = omopt.load_plant("configs/pair.toml")
        >>> plan = omopt.Age(interval={"seal": 180, "bearing": 250})
        >>> advice = omopt.advise(plant, plan, time=100, failed=["seal"], ages={"bearing": 100})
        >>> advice.next_stop, advice.next_due
        (250.0, ['bearing'])
    """

    time: float
    replace: dict[str, str]
    cost: float
    by_kind: dict[str, float]
    work: list[dict[str, Any]]
    gains: dict[str, float]
    due: dict[str, float]
    rescheduled: list[str]
    next_stop: float
    next_due: list[str]
    duration: float = 0.0
    called_for: bool = True
    net_gains: dict[str, float] | None = None
    mend: tuple[str, ...] = ()
    online: tuple[str, ...] = ()
    waiting: tuple[str, ...] = ()
    jobs: list[Job] | None = None
    left_out: list[LeftOut] | None = None
    window: float | None = None
    work_time: float | None = None
    overrun: float = 0.0
    whole_jobs_duration: float | None = None
    formula_duration: float | None = None
    proven: bool = True
    currency: str | None = None
    remaining_life: dict[str, RemainingLife] | None = None
    by_mean_wear: tuple[str, ...] = ()
    next_round: float | None = None
    tests: dict[str, float] | None = None
    next_tests: dict[str, float] | None = None
    failed_unseen: dict[str, float] | None = None
    unit: str | None = None
    waits_for: tuple[str, ...] = ()
    starts: float | None = None
    starts_with: dict[str, str] | None = None
    no_spare: dict[str, str] | None = None
    deliveries: dict[str, float] | None = None
    orders: dict[str, int] | None = None
    _plant: Plant | None = field(default=None, repr=False, compare=False)  # with what a log has told of it

    def to_dict(self) -> dict[str, Any]:
        """The attributes, as `omopt advise --json` prints them. From `duration` on, defaults are left out."""
        return as_plain(replace(self, _plant=None)) | lives_as_plain(self.remaining_life)


def on_calendar(advice: Advice, plant: Plant) -> Advice:
    """With the times that the model has on the plant's meter as a user has them."""
    convert = plant.clocks.on_calendar
    changes: dict[str, Any] = {
        name: getattr(advice, name) and convert(getattr(advice, name)) for name in _TIMES
    }
    jobs = advice.jobs and [
        replace(job, start=convert(job.start), end=convert(job.end)) for job in advice.jobs
    ]
    due = {name: convert(time) for name, time in advice.due.items()}
    if advice.next_tests:
        changes["next_tests"] = {name: convert(time) for name, time in advice.next_tests.items()}
    return replace(advice, **changes, jobs=jobs, due=due, _plant=plant.on_calendar)
