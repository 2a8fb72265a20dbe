"""Putting the loop together for a plant and a plan: its state, its features and its policy."""

import math
from collections import Counter
from collections.abc import Callable
from functools import partial

import numpy as np

from omopt.common.arrays import Flags, Floats, Ints
from omopt.compiling.blocks import as_block
from omopt.compiling.calls import NO_CALLS, Call, in_order
from omopt.plant.arrays import PlantArrays, plant_arrays
from omopt.plant.cost_graph.graph import Prices
from omopt.plant.plant import MAX_STOPS, Plant
from omopt.plant.weights import Weights
from omopt.policies.array_policy import ByArrays
from omopt.policies.callbacks import Callbacks
from omopt.policies.plan import Plan
from omopt.policies.rules import Rules, has_timed_ages
from omopt.policies.snapshot import NOTED
from omopt.policies.state import BYTES_OF_A_PART, Event, Listing, Parts, State, parts_in
from omopt.simulation.array_hooks import array_hooks, is_compiled
from omopt.simulation.draws import LifetimeDraws, Source
from omopt.simulation.engine.accounts import Bill, Totals
from omopt.simulation.engine.agenda import agenda_size, agendas, suits_agendas
from omopt.simulation.engine.control_variate import new_scoring, with_curves
from omopt.simulation.engine.history import Ahead, Feature, History, Loop
from omopt.simulation.engine.loop import begin, finish
from omopt.simulation.engine.parts import put_in
from omopt.simulation.engine.pricing import pricing
from omopt.simulation.engine.start import Start, from_start, resuming
from omopt.simulation.features.downtime import downtime
from omopt.simulation.features.failed_time import failed_time
from omopt.simulation.features.group_losses import group_losses
from omopt.simulation.features.groups import groups
from omopt.simulation.features.hidden_failures import (
    dormant_failures,
    failures_found_by_replacing,
    hidden_failures,
    hidden_parts_in_time,
)
from omopt.simulation.features.inspections import inspections
from omopt.simulation.features.proof_tests import tests_at_stops, tests_while_running
from omopt.simulation.features.readings import readings
from omopt.simulation.features.repairs import repairs
from omopt.simulation.features.rounds import rounds
from omopt.simulation.features.seasons import seasons
from omopt.simulation.features.setting import Setting
from omopt.simulation.features.strikes import strikes
from omopt.simulation.scoring import inspected
from omopt.simulation.streams import Channel

# At each place in the loop, they are called in this order. Each gives None where it has no use.
FEATURES = (
    failed_time,
    hidden_parts_in_time,
    strikes,
    tests_while_running,
    inspections,
    repairs,
    groups,
    tests_at_stops,
    hidden_failures,
    dormant_failures,
    failures_found_by_replacing,
    rounds,
    readings,
    downtime,
    seasons,
)

Rationing = Callable[[Parts, Flags], Call]  # from the parts, and those that are `wanted`

_BEFORE_PARTS = 8 * NOTED  # bytes
_EVENTS_A_STOP = 4  # where not every event is a stop, the limit on them is so many times that on stops


def runs_in_python(plan: Plan) -> bool:
    """Whether the loop calls Python at each stop. It then holds the GIL."""
    return bool(plan.callbacks) or (isinstance(plan.decider, ByArrays) and not is_compiled(plan.decider))


def has_minor_events(plant: Plant, rules: Rules) -> bool:
    """Whether parts are mended, or anything happens between the stops."""
    return bool(
        plant.sharing.is_fleet
        or plant.groups
        or plant.mendable.any()
        or plant.condition.has_events
        or rules.t_round < math.inf
    )


def scores_inspected(plant: Plant, plan: Plan, multiples: Floats | None) -> bool:
    """The control variate must then hear of every inspection, so no shortcut may pass one over."""
    if multiples is None or not plan.rules.t_insp:
        return False
    return bool(multiples[inspected(plant, plan.rules.t_insp)].any())


def new_loop(
    source: Source,
    plan: Plan,
    span: float,
    draws: LifetimeDraws,
    totals: Totals,
    *,
    prices: Prices | None = None,
    multiples: Floats | None = None,
    in_python: bool = False,
    start: Start | None = None,
    weights: Weights | None = None,
    rationing: Rationing | None = None,
) -> Loop:
    """For one thread.

    With `in_python`, a user's policy is called as it was written, and a history that runs out of lifetimes draws
    more. The draws must then be this loop's alone. Otherwise `totals.parts_used` tells whether there were enough.

    With a `start`, histories begin there. The first lifetimes in the draws must then be what is left of its parts'.

    Any `weights` take the place of the plant's own. A fleet gives the `rationing` of its spares.
    """
    plant, prices = source.plant, prices or source.plant.graph.new_prices()
    size, buffer = len(plant.names), bytearray(_BEFORE_PARTS + BYTES_OF_A_PART * len(plant.names))
    totals, bill, used = as_block(totals), as_block(Bill()), np.zeros(size, np.int64)
    arrays = plant_arrays(plant, plan.rules.t_insp, span)
    arrays = from_start(arrays, start) if start else arrays
    arrays = arrays._replace(weights=weights) if weights else arrays
    state = _new_state(plant, plan.rules, arrays, buffer, prices, totals, rationing)
    channel = Channel(plant.names, source.seed, source.stream, source.histories.start)
    if plan.callbacks:
        hooks = Callbacks(plan, plant, prices, state, buffer, channel.generator).hooks
    elif isinstance(plan.decider, ByArrays):
        hooks = array_hooks(plan.decider, state, channel, in_python)
    else:
        hooks = plan.decider.hooks(state, plant, prices)

    members = {name for group in plant.condition.evident_groups for name in group.members}
    is_member = np.array([name in members for name in plant.names])
    uses_agendas = suits_agendas(plant, plan) and not (in_python or scores_inspected(plant, plan, multiples))
    draw_more = Call(partial(_draw_more, source, draws, used, state.event, Counter()))
    history = as_block(
        History(
            state=state,
            policy=hooks,
            watched=np.flatnonzero(~is_member & (not uses_agendas)).astype(np.uint32),
            is_member=is_member,
            ahead=Ahead(),
            draws=draws,
            used=used,
            draw_more=in_order(draw_more) if in_python and draws.depth.any() else NO_CALLS,
            scoring=with_curves(plant, new_scoring(plant, multiples)),
            bill=bill,
            totals=totals,
        )
    )
    price = pricing(prices, state.renewed, bill, state.event, totals, totals.split)
    before, after = resuming(history, start) if start else (Feature(), Feature(start=Call(put_in, history)))
    setting = Setting(source, plan, start, history)
    features = [
        Feature(start=Call(begin, history), price=price, finish=Call(finish, history)),
        before,
        Feature() if plan.boosts is None else group_losses(plant, history, plan.boosts),
        *filter(None, (feature(setting) for feature in FEATURES)),
        agendas(history) if uses_agendas else Feature(),
        after,
    ]
    most_events = MAX_STOPS * (_EVENTS_A_STOP if has_minor_events(plant, plan.rules) else 1)
    at_start, *later, once_started = zip(*features, strict=True)
    places = [(*at_start, *once_started), *later]
    return as_block(Loop(history, most_events, *(in_order(*calls) for calls in places)))


def _new_state(
    plant: Plant,
    rules: Rules,
    arrays: PlantArrays,
    buffer: bytearray,
    prices: Prices,
    totals: Totals,
    rationing: Rationing | None,
) -> State:
    size, event = len(plant.names), as_block(Event())
    trial, completion = as_block(Listing(np.zeros(size + 1, np.uint32))), None
    if plant.graph.has_supersets and has_timed_ages(rules):
        completion = pricing(prices, trial, Bill(), event, totals, split=False)
    parts, wanted = as_block(parts_in(memoryview(buffer)[_BEFORE_PARTS:], size)), np.zeros(size, np.bool_)
    return as_block(
        State(
            plant=arrays,
            timing=plant.timing,
            rules=rules,
            in_stops=~plant.online,
            has_repairs=bool(plant.mendable.any()),
            event=event,
            parts=parts,
            concerned=Listing(np.arange(agenda_size(size) + 2, dtype=np.uint32), size),
            wanted=wanted,
            renewed=Listing(np.zeros(size + 1, np.uint32)),
            new_due=np.full(size, np.inf),
            trial=trial,
            complete_trial=in_order(completion),
            ration=in_order(rationing(parts, wanted) if rationing else None),
        )
    )


def _draw_more(
    source: Source, draws: LifetimeDraws, used: Ints, event: Event, taken: Counter[tuple[int, int]]
) -> None:
    """`taken` has, by history and component, the lifetimes that were used up before those in the draws."""
    for i in np.flatnonzero(used >= draws.depth).tolist():
        taken[event.history, i] += int(used[i])
        source.refill(draws, i, event.history, taken[event.history, i])
        used[i] = 0
