"""What the event loop and a policy share: the event, the parts in place, and the policy's answers.

Parts age only while the plant runs, so their times are *running time*: the calendar's, less the downtime so far.
The length of a stop then touches no part.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from omopt.common.arrays import Flags, Floats, Ints, Place, Places
from omopt.compiling.blocks import Kept
from omopt.compiling.calls import NO_CALLS, Calls
from omopt.compiling.jit import expanded, inlined, shared
from omopt.compiling.primitives import stretch
from omopt.plant.arrays import PlantArrays
from omopt.plant.durations import Timing, job_time, stop_length
from omopt.policies.rules import Rules

RUNNING, WAITING, FAILED, OUT = range(
    4
)  # a component's duty. Only the member of a group has any but the first


@dataclass
class Event:
    """A time at which something happens. Only some events are stops, and time 0 is none."""

    history: Place = 0  # among those that are run together
    number: int = 0  # within the history
    time: float = 0.0  # by the calendar
    clock: float = 0.0  # in running time
    edge: float = 0.0  # whatever happens by this running time shares the event
    down: float = 0.0  # the downtime until `time`
    down_after: float = 0.0  # and until the plant next runs
    is_stop: bool = False
    is_news: bool = False  # whether parts were put in or inspected since the policy last planned
    in_shutdown: bool = False
    next_shutdown: Place = 0  # its number
    fixed_cost: float = 0.0
    free_time: float = 0.0  # for which a shutdown keeps the plant down in any case
    wait: float = 0.0  # for which something else does
    discount: float = 1.0
    weight: float = 1.0  # of its costs
    count_weight: float = 1.0  # of its other figures
    # For a fleet:
    price: float = 1.0  # the season's factor on a stop's work and surpluses
    unit: int = 0
    in_campaign: bool = False
    is_waiting: bool = False  # whether it has asked for a stop, and has not had it yet
    is_called: bool = False  # whether a test or a group calls a stop
    is_down: bool = False  # whether a group has too few members


class Parts(NamedTuple):
    """The parts in place, by component."""

    installed: Floats  # negative for a part that was already aged at time 0
    unworn: Floats  # from when its wear is counted; later than that, if a repair has taken some away
    fails: Floats  # for the loop alone
    foreseen: Floats  # the same, if the last inspection has shown it; or else infinite
    due: Floats
    date: Floats  # the time by the calendar at which it is due, if it has one
    since: Floats  # by the calendar: from when a member waits, or when it is back
    age: Floats  # only as a user's policy was last shown it
    dead_from: Floats  # for the loop alone: from when it has failed, or will have, while the plant runs on
    reading: Floats  # the last of its level; NaN if there is none
    read_at: Floats  # by the calendar
    shelf: Floats  # how many spares there are for it
    duty: Ints
    life: Ints  # how many lifetimes the component has begun in this history
    detectable: Flags  # whether an inspection can see its failure coming
    broken: Flags  # whether it failed before this event: a member of a group may stay so
    rescheduled: Flags  # whether an inspection has set `due`
    overruled: Flags  # whether a user's `due_time` has, in place of the built-in policy that it extends
    alarmed: Flags
    overdue: Flags  # whether it has come due, and its unit still waits for a stop. Its `due` is then infinite
    fails_to_start: Flags  # for the loop alone: whether a member that waits would, if it took over
    # As the event found them:
    failed: Flags
    came_due: Flags
    to_mend: Flags  # whether it is mended, unless the plan or other work has it replaced
    forced: Flags  # whether this stop replaces it, whatever the policy wants
    to_blame: Flags  # whether it is the member whose failure has stopped the plant


def parts_in(buffer: memoryview, components: int) -> Parts:
    """All in one buffer, which can be copied at once."""
    numbers = np.frombuffer(buffer, np.float64, _NUMBERS * components).reshape(_NUMBERS, components)
    flags = np.frombuffer(buffer, np.bool_, offset=numbers.nbytes).reshape(-1, components)
    arrays: list[Any] = [*numbers[:_FLOATS], *numbers[_FLOATS:].view(np.int64), *flags]
    parts = Parts(*arrays)
    parts.reading[:] = parts.read_at[:] = np.nan
    parts.shelf[:] = np.inf
    return parts


_FLOATS, _NUMBERS = Parts._fields.index("duty"), Parts._fields.index("life") + 1
BYTES_OF_A_PART = 8 * _NUMBERS + len(Parts._fields) - _NUMBERS


@dataclass
class Listing:
    """Some components: the first `count` entries."""

    entries: Places
    count: int = 0


class State(NamedTuple):
    plant: PlantArrays
    timing: Timing
    rules: Rules
    in_stops: Flags  # by component, whether stops can replace it
    has_repairs: bool
    event: Kept[Event]
    parts: Kept[Parts]
    concerned: Listing  # at a stop, all that have failed, are due, or have reached an opportunity age
    wanted: Flags  # the answer of `choose`; all false on entry
    renewed: Listing  # the components that get a new part
    new_due: (
        Floats  # the answer of `set_due`. Unless it has `overruled` them, the plan's rules may say sooner
    )
    trial: Listing
    complete_trial: Calls  # adds to `trial` what it cannot be replaced without. It is empty if nothing is so
    ration: Calls  # in a fleet, adds to `wanted` what a campaign has listed, and strikes what has no spare


class Hooks(NamedTuple):
    """All that the loop knows of how a policy decides."""

    choose: Calls = NO_CALLS  # at a stop, after the inspection
    set_due: Calls = NO_CALLS  # just before parts are put in
    replan: Calls = NO_CALLS  # at time 0, and after every event


@expanded
def listed(listing: Listing) -> Places:
    return stretch(listing.entries, 0, listing.count)


@inlined
def call_time(parts: Parts, i: int) -> float:
    """When a part stops the plant, unless it is replaced before."""
    return min(parts.fails[i], parts.due[i])


@inlined
def is_due(parts: Parts, i: int, edge: float) -> bool:
    return parts.due[i] <= edge


@inlined
def has_failed(parts: Parts, i: int, edge: float) -> bool:
    """A part that would fail at the very instant at which it is due counts as planned."""
    return parts.broken[i] | ((parts.fails[i] <= edge) & (parts.due[i] > edge))


@shared
def new_installed(state: State, i: int) -> float:
    """Of the part that is about to be put in. Those of time 0 may have an age."""
    return state.event.clock if state.event.number else state.parts.installed[i]


@inlined
def expiry(state: State, i: int) -> float:
    """When a part reaches its life limit."""
    return state.parts.installed[i] + state.plant.life_limit[i]


@inlined
def make_due(state: State, i: int, wanted: float) -> None:
    """A part is due when the plan wants it, within its life limit, and not in the past."""
    state.parts.due[i] = max(state.event.clock, min(wanted, expiry(state, i)))


@inlined
def break_down(state: State, i: int) -> None:
    """Make a part fail now, for all to see, whatever its lifetime."""
    parts = state.parts
    parts.broken[i], parts.fails[i] = True, -np.inf
    parts.dead_from[i] = min(parts.dead_from[i], state.event.clock)


@inlined
def jobs_of(state: State, renewed: Listing) -> tuple[float, float]:
    """The longest job and the sum of all, in a stop that renews these components and mends what else has failed."""
    timing, parts = state.timing, state.parts
    longest, total = 0.0, 0.0
    for i in listed(renewed):
        job = job_time(timing, i, has_failed(parts, i, state.event.edge))
        longest, total = max(longest, job), total + job
    for i in range(len(parts.due) if state.has_repairs else 0):
        if parts.to_mend[i] and not _is_among(i, renewed):
            longest, total = max(longest, timing.repair_duration[i]), total + timing.repair_duration[i]
    return longest, total


@inlined
def _is_among(i: int, listing: Listing) -> bool:
    found = False
    for other in listed(listing):
        found |= other == i
    return found


@inlined
def length_of(state: State, longest_job: float, all_jobs: float) -> float:
    """How long this stop lasts with these jobs."""
    event = state.event
    return max(
        stop_length(state.timing, longest_job, all_jobs, event.in_shutdown, event.free_time), event.wait
    )
