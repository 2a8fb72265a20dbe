"""How a plan of the policy `grouping` meets the parts in place. Each rule is stated once, as in `stop_rules.py`."""

import math

from omopt.compiling.jit import shared
from omopt.policies.grouping.penalties import Jobs, Penalties, add_job, count_brought_forward, group_jobs
from omopt.policies.rules import Rules
from omopt.simulation.engines.extras import RUNNING, Extras
from omopt.simulation.engines.state import Parts
from omopt.simulation.engines.stop_rules import Occasion, has_failed, is_due, set_due


@shared
def plan_next_group(
    rules: Rules,
    penalties: Penalties,
    jobs: Jobs,
    extras: Extras | None,
    parts: Parts,
    now: float,
    down: float,
) -> None:
    """Make the parts of the first group due at its time, and no others. Only running parts come nearer their dates."""
    count = 0
    for i in range(len(parts.due)):
        if penalties.interval[i] == math.inf:
            continue
        if not parts.rescheduled[i]:
            set_due(rules, parts, i, max(parts.installed[i] + rules.interval[i], now), False)
        if extras is not None and extras.roster.duty[i] != RUNNING:
            continue
        count = _add(penalties, jobs, count, parts, i, down)
    group_jobs(penalties, jobs, count, now)
    for i in jobs.component[: jobs.size[0] if count else 0]:
        if not parts.rescheduled[i]:
            set_due(rules, parts, i, min(jobs.time[0], parts.due[i]), False)


@shared
def bring_forward(
    penalties: Penalties, jobs: Jobs, extras: Extras | None, parts: Parts, stop: Occasion
) -> None:
    """Make this stop an opportunity for the jobs that are best done in it."""
    count = 0
    for i in range(len(parts.due)):
        must_be_renewed = has_failed(parts, i, stop)
        if extras is not None:
            must_be_renewed &= not extras.repairs.mendable[i]
        if not (must_be_renewed or is_due(parts, i, stop)):
            count = _add(penalties, jobs, count, parts, i, stop.down)
    for i in jobs.component[: count_brought_forward(penalties, jobs, count, stop.clock)]:
        parts.ready[i] = stop.clock


@shared
def _add(penalties: Penalties, jobs: Jobs, count: int, parts: Parts, i: int, down: float) -> int:
    deadline = parts.due[i] if parts.rescheduled[i] else math.inf
    return add_job(penalties, jobs, count, i, parts.installed[i], deadline, penalties.end - down)
