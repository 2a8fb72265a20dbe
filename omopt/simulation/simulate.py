"""Plans simulated on many histories, spread over the workers."""

from collections.abc import Sequence

import numpy as np

from omopt.arrays import Ints
from omopt.defaults import SEED
from omopt.plant.plant import Plant
from omopt.policies.plan import Plan, make_plan
from omopt.policies.policy import Policy, runs_in_python
from omopt.progress import report_progress
from omopt.simulation.batch import PILOT_HISTORIES, Batch, parts_needed, parts_needed_by_pilot
from omopt.simulation.effort import default_replications
from omopt.simulation.engines.state import Totals, copy_into, new_totals
from omopt.simulation.engines.vectors import LANES
from omopt.simulation.outcome import Outcome
from omopt.simulation.stop_counts import refuse_endless
from omopt.simulation.streams import Stream
from omopt.simulation.workers import Workers, open_workers, whole_number

MAX_REPLICATIONS = 100_000_000
_LIFETIMES_IN_BATCH = 2**21
_LIFETIMES_FOR_EACH_COMPONENT = 2**13  # with fewer, numpy's overhead shows in the drawing


def simulate(
    plant: Plant,
    policy: Policy,
    *,
    replications: int | None = None,
    seed: int = SEED,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> Outcome:
    """Simulate a plan on `replications` histories: 100,000 by default, fewer if they are slow.

    The result depends on the seed, and not on `jobs` (cores; all by default) or `scheduler` (a Dask
    address). Plans simulated with one seed meet the same lifetimes.
    """
    with open_workers(jobs, scheduler) as workers:
        plan = make_plan(policy, plant)
        return simulate_plans(plant, [plan], replications, seed, Stream.REPORT, workers, task="Simulating")[0]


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
    task: str = "",
) -> list[Outcome]:
    """The plans share their lifetimes, which are drawn once."""
    seed = check_seed(seed)
    for plan in plans:
        refuse_endless(plant, plan)
    count = default_replications(plant, plans) if replications is None else check_replications(replications)
    in_python = any(runs_in_python(plan.policy) for plan in plans)
    if count >= 32 * PILOT_HISTORIES and not in_python:
        depth = parts_needed_by_pilot(plant, plans, seed, stream)
    else:
        depth = np.max([parts_needed(plant, plan) for plan in plans], axis=0)
    # The pieces do not depend on the workers, so neither does the rounding of the sums.
    lifetimes = max(_LIFETIMES_IN_BATCH, _LIFETIMES_FOR_EACH_COMPONENT * min(len(plant.names), 512))
    size = max(1, lifetimes // int(depth.sum()))
    size = size // LANES * LANES or size
    if in_python and not workers.remote:
        workers = Workers(1)  # the Python loop holds the GIL

    totals = [new_totals(plant, count, split) for _ in plans]
    pieces = [range(first, min(first + size, count)) for first in range(0, count, size)]
    report_progress(task, 0, count)
    tasks = ((plant, plans, seed, stream, piece, depth, split) for piece in pieces)
    results = workers.map(_run_piece, tasks)
    for piece, by_plan in zip(pieces, results, strict=True):
        for whole, part in zip(totals, by_plan, strict=True):
            copy_into(whole, part, piece.start)
        report_progress(task, piece.stop, count)
    return [Outcome(plant, plan, seed, stream, whole) for plan, whole in zip(plans, totals, strict=True)]


def _run_piece(
    plant: Plant, plans: Sequence[Plan], seed: int, stream: Stream, histories: range, depth: Ints, split: bool
) -> list[Totals]:
    batch = Batch(plant, seed, stream, histories)
    return [batch.run(plan, split=split, depth=depth) for plan in plans]
