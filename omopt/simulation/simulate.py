"""Plans simulated on many histories, spread over the workers."""

from collections.abc import Sequence

import numpy as np

from omopt.common.arrays import Floats, Ints
from omopt.common.defaults import SEED
from omopt.common.progress import report_progress
from omopt.common.warnings import Logger, keeps_warnings
from omopt.plant.plant import Plant
from omopt.plant.warnings import warn_of_assumptions
from omopt.policies.default_stock import default_stock
from omopt.policies.plan import Plan, make_plan
from omopt.policies.policy import Policy
from omopt.simulation.assembly import runs_in_python
from omopt.simulation.batch import (
    PILOT_HISTORIES,
    Batch,
    multiples_to_choose_by,
    parts_needed_by_pilot,
    with_boosts,
)
from omopt.simulation.effort import default_replications
from omopt.simulation.engine.accounts import Totals, copy_into, new_totals
from omopt.simulation.outcome import Outcome
from omopt.simulation.rare_failures import multiples_for_rare_failures
from omopt.simulation.scoring import in_pairs
from omopt.simulation.settling import settling, span_of
from omopt.simulation.simd.vectors import LANES
from omopt.simulation.stop_counts import parts_needed, refuse_endless
from omopt.simulation.streams import Stream
from omopt.simulation.unseen import Unseen, unseen_in
from omopt.simulation.workers import Workers, open_workers, whole_number

logger = Logger("omopt.plans")

MAX_REPLICATIONS = 100_000_000
_LIFETIMES_IN_BATCH = 2**21
_LIFETIMES_FOR_EACH_COMPONENT = 2**13  # with fewer, numpy's overhead shows in the drawing
_MOST_COMPONENTS_COUNTED = 512  # for that, so that a piece of a huge plant still fits in memory
_FEWEST_FOR_PILOT = 32 * PILOT_HISTORIES  # with fewer histories, a pilot costs more than it saves


@keeps_warnings
def simulate(
    plant: Plant,
    policy: Policy,
    *,
    replications: int | None = None,
    seed: int = SEED,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> Outcome:
    """Estimate what a plan costs, by simulating many lives of the plant.

    Args:
        plant: The plant.
        policy: The plan, such as `omopt.Opportunistic(p=0.4)`.
        replications: The number of histories: 100,000 by default, fewer if they are slow.
        seed: Of the random numbers. Plans simulated with one seed meet the same lifetimes.
        jobs: The cores to use; by default all. The result does not depend on it.
        scheduler: The address of a Dask scheduler to send the work to.

    Returns:
        An `Outcome`, with the mean cost, stops, failures and downtime, and their 95% intervals.

    Raises:
        InputError: If the plan does not fit the plant, or would stop it without end.

    Example:
        >>> import omopt
        >>> outcome = omopt.simulate(omopt.load_plant("configs/pair.toml"), omopt.Opportunistic(p=0.4))
        >>> round(outcome.cost.mean, -2)
        10200.0
    """
    warn_of_assumptions(plant)
    plant = plant.on_meter
    with open_workers(jobs, scheduler) as workers:
        plan = make_plan(policy, plant)
        [outcome] = simulate_plans(
            plant, [plan], replications, seed, Stream.REPORT, workers, task="Simulating"
        )
    _warn_of_broken_caps(plant, outcome)
    if stock := default_stock(plant, policy.parameters):
        logger.warning(f"In this plan, {stock}")
    if outcome.waits_for_ever:
        logger.warning(
            f"Warning: this plan never calls a campaign, since campaign_after is more than the {plant.sharing.units:,} "
            "units and there is no campaign_wait. Each unit waits for ever once it has failed."
        )
    return outcome


def _warn_of_broken_caps(plant: Plant, outcome: Outcome) -> None:
    for safeguard in plant.condition.safeguards:
        cap, figure = safeguard.max_unavailability, outcome.unavailability[safeguard.name]
        if cap is not None and figure.ci[1] > cap:
            logger.warning(
                f"Warning: this plan {'breaks' if figure.ci[0] > cap else 'may break'} the max_unavailability of "
                f"{safeguard.name}, {cap:g}: it gives {figure.mean:.3g}. Test or replace it more often, or let "
                "tune find a plan."
            )


def check_seed(seed: int) -> int:
    return whole_number("seed", seed, 0, 2**63 - 1)


def check_replications(replications: int) -> int:
    return whole_number("replications", replications, 1, MAX_REPLICATIONS)


def simulate_plans(
    plant: Plant,
    plans: Sequence[Plan],
    replications: int | None,
    seed: int,
    stream: Stream,
    workers: Workers,
    *,
    split: bool = True,
    scored: bool = True,
    task: str = "",
) -> list[Outcome]:
    """The plans share their lifetimes, which are drawn once.

    If `scored`, the control variate is taken off the costs: for a choice wherever it can be, and in reported figures
    only for failures that are too rare to be counted.
    """
    seed = check_seed(seed)
    for plan in plans:
        refuse_endless(plant, plan)
    count = default_replications(plant, plans) if replications is None else check_replications(replications)
    in_python = any(map(runs_in_python, plans))
    spans = [span_of(plant, plan) for plan in plans]
    if count >= _FEWEST_FOR_PILOT and not in_python:
        depth = parts_needed_by_pilot(plant, plans, spans, seed, stream)
    else:
        depth = np.max([parts_needed(plant, *each) for each in zip(plans, spans, strict=True)], axis=0)
    size = _piece_size(depth * plant.sharing.units)
    multiples: list[Floats | None] = [None] * len(plans)
    if scored and stream == Stream.REPORT:
        multiples = [multiples_for_rare_failures(plant, plan, count) for plan in plans]
    elif scored:
        own = [multiples_to_choose_by(plant, plan) for plan in plans]
        scored_for_all = np.min(own, axis=0) > 0
        multiples = [in_pairs(plant, its, scored_for_all) for its in own]
    if scored:
        enough = count if stream == Stream.REPORT else 1
        plans = [with_boosts(plant, plan, span, enough) for plan, span in zip(plans, spans, strict=True)]
    if in_python and not workers.remote:
        workers = Workers(1)  # the loop then holds the GIL

    totals = [new_totals(plant, count, split) for _ in plans]
    pieces = [range(first, min(first + size, count)) for first in range(0, count, size)]
    report_progress(task, 0, count)
    tasks = ((plant, plans, spans, multiples, seed, stream, piece, depth, split) for piece in pieces)
    results = workers.map(_run_piece, tasks)
    for piece, by_plan in zip(pieces, results, strict=True):
        for whole, part in zip(totals, by_plan, strict=True):
            copy_into(whole, part, piece.start)
        report_progress(task, piece.stop, count)
    outcomes = []
    for plan, span, its, whole in zip(plans, spans, multiples, totals, strict=True):
        unseen = unseen_in(plant, plan, span, whole, its) if split and scored else Unseen()
        outcomes.append(Outcome(plant, plan, seed, stream, whole, unseen, settling(plant, plan).drift))
    return outcomes


def _piece_size(depth: Ints) -> int:
    """The histories in one task. It does not depend on the workers, so neither does the rounding of the sums."""
    components = min(len(depth), _MOST_COMPONENTS_COUNTED)
    lifetimes = max(_LIFETIMES_IN_BATCH, _LIFETIMES_FOR_EACH_COMPONENT * components)
    size = max(1, lifetimes // int(depth.sum()))
    if size >= LANES:
        size -= size % LANES
    return size


def _run_piece(
    plant: Plant,
    plans: Sequence[Plan],
    spans: Sequence[float],
    multiples: Sequence[Floats | None],
    seed: int,
    stream: Stream,
    histories: range,
    depth: Ints,
    split: bool,
) -> list[Totals]:
    batch = Batch(plant, seed, stream, histories)
    return [
        batch.run(plan, split=split, depth=depth, multiples=its, span=span)
        for plan, span, its in zip(plans, spans, multiples, strict=True)
    ]
