"""Plans compared fairly: on the same histories, in pairs, and allowing for the number of comparisons."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

from omopt.common.defaults import SEED
from omopt.common.errors import InputError
from omopt.common.warnings import Logger, keeps_warnings
from omopt.comparison.aims import MEAN_COST, Aim
from omopt.comparison.cap import NO_CAPS, Caps, meets_cap
from omopt.comparison.keeping import falls_short
from omopt.comparison.ranking import SAME_COST, Comparison, Result
from omopt.comparison.results import AimFigures
from omopt.comparison.risk import Figure
from omopt.comparison.uncertain import plausible_figures
from omopt.plant.plant import Plant
from omopt.plant.warnings import warn_of_assumptions
from omopt.policies.default_stock import default_stock
from omopt.policies.fleet import never_calls_a_campaign
from omopt.policies.plan import Plan, make_plan
from omopt.policies.policy import Policy
from omopt.simulation.effort import default_replications
from omopt.simulation.estimate import Estimate, estimate, widened
from omopt.simulation.in_worlds import Worlds, default_worlds
from omopt.simulation.outcome import Outcome
from omopt.simulation.plausible import Plausible
from omopt.simulation.simulate import check_replications, simulate_plans
from omopt.simulation.streams import Stream
from omopt.simulation.workers import Workers, open_workers

logger = Logger("omopt.plans")

_FEWER_FOR_THE_CHOICE = 8  # times; with the control variate taken off, it is about as sure as the report
_FEWEST_FOR_THE_CHOICE = 50
_WITHOUT_CONTROL = (
    5000  # histories for the choice, where failures are hidden or foreseen and they can be afforded
)


@dataclass(frozen=True)
class Histories:
    """How many histories stand behind a comparison."""

    report: int  # behind its figures
    choice: int  # behind the choice of the best, and whether a plan meets a cap
    scored: bool = False  # as for `simulate_plans`. The first release took plain means
    worlds: Worlds | None = None  # where lifetimes are uncertain
    # Of a saving. A plan with less, or that is expected to lose, gives way to the baseline. Earlier releases had no
    # such rule.
    least_chance: float | None = None


def default_histories(
    plant: Plant, plans: Sequence[Plan], replications: int | None, caps: Caps = NO_CAPS
) -> Histories:
    """The choice does not depend on `replications`, so asking for more figures never changes the best."""
    usual = default_replications(plant, plans)
    report = usual if replications is None else check_replications(replications)
    choice = max(usual // (2 if caps else _FEWER_FOR_THE_CHOICE), _FEWEST_FOR_THE_CHOICE)
    if plant.condition.has_events:
        choice = max(choice, min(usual // 2, _WITHOUT_CONTROL))
    return Histories(
        report,
        choice=choice,
        scored=True,
        worlds=default_worlds(plant, plans),
        least_chance=0.0,
    )


@keeps_warnings
def compare(
    plant: Plant,
    policies: Iterable[Policy] | Mapping[str, Policy],
    *,
    replications: int | None = None,
    seed: int = SEED,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> Comparison:
    """Compare plans on the same histories, so that their differences are far more precise than their costs.

    Args:
        plant: The plant.
        policies: The plans. The first is the baseline, and a mapping gives them labels.
        replications: The number of histories: 100,000 by default, fewer if they are slow.
        seed: Of the random numbers.
        jobs: The cores to use; by default all. The result does not depend on it.
        scheduler: The address of a Dask scheduler to send the work to.

    Returns:
        A `Comparison`, with the best plan first. The best is chosen on other histories than the figures come from.
        It keeps to every `max_unavailability` of the plant. If no plan does, `best` is None.

    Example:
        >>> import omopt
        >>> plant = omopt.load_plant("configs/pair.toml")
        >>> comparison = omopt.compare(plant, {"today": omopt.Age(), "early": omopt.Opportunistic(p=0.4)})
        >>> comparison.best, round(comparison["early"].saving.mean, -2)
        ('early', 2500.0)
    """
    if not isinstance(policies, Mapping):
        given = list(policies)
        names = [getattr(policy, "name", "") for policy in given]  # `make_plan` refuses what is no policy
        policies = dict(zip(distinct(names), given, strict=True))
    if not policies:
        raise InputError("there is nothing to compare. Give at least one plan.")
    warn_of_assumptions(plant)
    plant = plant.on_meter
    plans = {label: make_plan(policy, plant) for label, policy in policies.items()}
    for label, plan in plans.items():
        if stock := default_stock(plant, plan.policy.parameters):
            logger.warning(f"{label}: {stock}")
        if never_calls_a_campaign(plant, plan.fleet):
            logger.warning(
                f"Warning: {label} never calls a campaign, so each unit waits for ever once it has failed."
            )
    caps = NO_CAPS.with_those_of(plant)
    histories = default_histories(plant, list(plans.values()), replications, caps)
    with open_workers(jobs, scheduler) as workers:
        return rank(plant, plans, next(iter(plans)), histories, seed, workers, caps)


def distinct(labels: Iterable[str]) -> list[str]:
    """The labels, with a number after each that repeats an earlier one."""
    taken: list[str] = []
    for label in labels:
        name, count = label, 1
        while name in taken:
            count += 1
            name = f"{label} ({count})"
        taken.append(name)
    return taken


def rank(
    plant: Plant,
    plans: Mapping[str, Plan],
    baseline: str,
    histories: Histories,
    seed: int,
    workers: Workers,
    caps: Caps = NO_CAPS,
    settled: Mapping[str, bool] | None = None,
    aim: Aim = MEAN_COST,
    tuned_on: Mapping[str, Collection[str]] | None = None,
    held_back: Collection[str] = (),
) -> Comparison:
    """The plans in order. The best is by the `aim`.

    `settled` says of some plans whether they meet the caps. `tuned_on` has, by label, the components whose records
    a plan was tuned on. Those that are `held_back` are recommended only if the baseline breaks a cap.
    """

    def run(stream: Stream, count: int, task: str) -> dict[str, Outcome]:
        split = stream == Stream.REPORT
        outcomes = simulate_plans(
            plant,
            list(plans.values()),
            count,
            seed,
            stream,
            workers,
            split=split,
            scored=histories.scored,
            task=task,
        )
        return dict(zip(plans, outcomes, strict=True))

    reported = judged = run(Stream.REPORT, histories.report, "Comparing the plans")
    if len(plans) > 1 or caps:
        judged = run(Stream.CHOICE, histories.choice, "Choosing the best")
    allowed = {label: meets_cap(judged[label], caps) for label in plans} | dict(settled or {})
    candidates = [label for label in plans if allowed[label]]
    merits = {label: aim.of(judged[label]) for label in plans}
    savings = {label: difference(reported[baseline], reported[label], len(plans)) for label in plans}
    plausible: Mapping[str, Plausible] = {}
    if histories.worlds:
        plausible = plausible_figures(reported, baseline, tuned_on or {}, histories.worlds, workers)

    def gives_way(label: str) -> bool:
        if label == baseline or not allowed[baseline] or histories.least_chance is None:
            return False
        # Another aim may well be bought with a higher mean cost.
        is_short = aim == MEAN_COST and falls_short(
            savings[label], plausible.get(label), histories.least_chance
        )
        return is_short or label in held_back

    refused = set(filter(gives_way, candidates))
    candidates = [label for label in candidates if label not in refused]
    best = min(candidates, key=merits.__getitem__, default=None)

    to_follow = None
    if best is not None and histories.scored and plans[best].needs_a_program:
        by_hand = [label for label in candidates if label != baseline and not plans[label].needs_a_program]
        to_follow = min(by_hand, key=merits.__getitem__, default=None)
        if to_follow and allowed[baseline] and merits[baseline] <= merits[to_follow]:
            to_follow = None

    order = sorted(plans, key=lambda label: (label != best, not allowed[label], aim.of(reported[label])))
    results = []
    for label in order:
        outcome = reported[label]
        cheaper_than = {other: _share_cheaper(outcome, reported[other]) for other in order if other != label}
        behind_best = difference(outcome, reported[order[0]], len(plans))
        result = Result(
            label, outcome, savings[label], behind_best, cheaper_than, allowed[label], plausible.get(label)
        )
        if label in refused and merits[label] < merits[to_follow or order[0]]:
            result = replace(result, _passed_over=True)
        if by_aim := aim_figures(aim, outcome, reported[baseline], len(plans)):
            behind = difference(outcome, reported[order[0]], len(plans), aim)
            result = replace(result, _by_aim=by_aim, _behind_by_aim=behind)
        results.append(result)
    return Comparison(results, best, baseline, to_follow)


def _share_cheaper(first: Outcome, second: Outcome) -> float:
    """The fraction of histories in which the first costs less."""
    return float((first._totals.cost < second._totals.cost * (1 - SAME_COST)).mean())


def difference(first: Outcome, second: Outcome, plans: int = 2, aim: Aim = MEAN_COST) -> Estimate:
    """The first's cost less the second's, with an interval that holds for all pairs of so many plans at once."""
    pairs = plans * (plans - 1) // 2
    differences, comparisons = aim.terms_of(first) - aim.terms_of(second), max(1, pairs)
    if aim != MEAN_COST or first is second:
        return estimate(differences, comparisons)
    paired = estimate(differences, comparisons, first._unseen.aftermath + second._unseen.aftermath)
    drift = sum(outcome.unsettled * outcome.cost.mean for outcome in (first, second) if outcome.unsettled)
    return widened(paired, second._unseen.cost + drift, first._unseen.cost + drift)


def aim_figures(aim: Aim, outcome: Outcome, baseline: Outcome, plans: int) -> AimFigures | None:
    """None for the mean cost, which every plan has anyway."""
    if aim == MEAN_COST:
        return None
    saving = difference(baseline, outcome, plans, aim)
    return AimFigures(aim.name, aim.figure(outcome), Figure(saving.mean, saving.ci))
