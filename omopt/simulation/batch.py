"""A range of histories whose lifetimes are drawn once, and on which any number of plans can be run."""

import math
import threading
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from omopt.common.arrays import Floats, Ints
from omopt.compiling.calls import Call, Calls, call_in_parallel, call_now, in_order
from omopt.plant.arrays import plant_arrays
from omopt.plant.plant import MAX_STOPS, Plant
from omopt.policies.array_policy import ByArrays
from omopt.policies.plan import Plan
from omopt.policies.rules import has_timed_ages
from omopt.policies.state import Event
from omopt.simulation.array_hooks import as_python, give_up, is_new, note_tried
from omopt.simulation.assembly import new_loop, runs_in_python, scores_inspected
from omopt.simulation.draws import DRAWN_AT_ONCE, FirstLives, LifetimeDraws, Source
from omopt.simulation.engine.accounts import (
    DOWNTIME,
    TIMES,
    Totals,
    copy_into,
    new_totals,
)
from omopt.simulation.engine.control_variate import new_scoring
from omopt.simulation.engine.loop import run
from omopt.simulation.engine.start import Start
from omopt.simulation.fleet.assembly import Member, folded, new_fleet, of_units
from omopt.simulation.fleet.board import Board
from omopt.simulation.fleet.loop import run as run_fleet
from omopt.simulation.rare_losses import LOSSES_PILOT, boosts_for, with_sampled_losses
from omopt.simulation.scoring import in_pairs, multiples_for_choosing, scored_under
from omopt.simulation.simd.kernel import run_in_step, suits_plan, suits_plant
from omopt.simulation.simd.lanes import new_lanes
from omopt.simulation.simd.vectors import LANES
from omopt.simulation.stop_counts import (
    estimated_span,
    intervals_of,
    parts_needed,
    ran_without_end,
    refuse_endless,
    too_many_stops,
)
from omopt.simulation.streams import Stream

MOST_LIFETIMES_KEPT = 2**25  # 256 MB; more histories than fit are drawn in pieces, each time anew
_MOST_LIFETIMES_COPIED = MOST_LIFETIMES_KEPT // 4  # when more are drawn; both lots are then in memory
PILOT_HISTORIES = 512
_SHORT_CYCLE = 1 / 1000  # of a history; with no shorter interval or period, a plan cannot be endless
_FEWEST_IN_STEP = LANES // 4  # histories; with fewer, too many lanes are idle
_SPARE_IN_PYTHON, _MOST_IN_PYTHON = (
    24,
    4096,
)  # lifetimes; a user's policy may take many more than its rules say


def parts_needed_by_pilot(
    plant: Plant, plans: Sequence[Plan], spans: Sequence[float], seed: int, stream: Stream
) -> Ints:
    """As `parts_needed`, but closer, from a few histories of each plan."""
    pilot = Batch(plant, seed, stream, range(PILOT_HISTORIES))
    used = np.max(
        [pilot.run(plan, span=span).parts_used for plan, span in zip(plans, spans, strict=True)], axis=0
    )
    return used + np.ceil(np.sqrt(used)).astype(np.int64) + 1


def multiples_to_choose_by(plant: Plant, plan: Plan) -> Floats:
    in_step = suits_plant(plant) and suits_plan(plant, plan)
    return multiples_for_choosing(plant, plan.rules.t_insp, in_step)


def with_boosts(plant: Plant, plan: Plan, span: float | None, histories: int = 1) -> Plan:
    """If the loss of some group is too dear and too rare for so many histories, the plan has it sampled."""
    if (
        not plant.condition.evident_groups or plant.sharing.is_fleet
    ):  # a boost in one unit would hold up the others
        return plan
    span = span or estimated_span(plant, plan)
    if (key := ("boosts", plant, span, histories)) not in plan.found_out:
        pilot = Batch(plant, 0, Stream.SEARCH, range(LOSSES_PILOT[runs_in_python(plan)]), span)
        run = partial(pilot.run_once, multiples=None, span=span)
        plan.found_out[key] = boosts_for(plant, plan, run, histories)
    return replace(plan, boosts=plan.found_out[key])


class Batch:
    """Threads may share one. With no horizon, a `span` gives all plans histories of that one length.

    With `counts`, the totals have each history's replacements. With a `start`, the plant's ages are those there.
    """

    def __init__(
        self,
        plant: Plant,
        seed: int,
        stream: Stream,
        histories: range,
        span: float | None = None,
        counts: bool = False,
        start: Start | None = None,
        first_lives: FirstLives | None = None,
    ) -> None:
        self.span, self.counts, self.start = span, counts, start
        self.plant, self.seed, self.stream, self.histories = plant, seed, stream, histories
        self.in_step = suits_plant(plant) and len(histories) >= _FEWEST_IN_STEP and not (counts or start)
        self._draws: LifetimeDraws | None = None
        self._source = Source(plant, seed, stream, of_units(plant, histories), first_lives)
        self._lock = threading.Lock()

    def run(
        self,
        plan: Plan,
        *,
        split: bool = False,
        depth: Ints | None = None,
        multiples: Floats | None = None,
        span: float | None = None,
    ) -> Totals:
        """`depth` is a guess at the lifetimes needed. It changes the time taken, never the result.

        With `multiples`, or a plan that has boosts, the totals have each history's control variate. `span` is for
        a batch that has none of its own.
        """
        span = self.span or span or estimated_span(self.plant, plan)
        return with_sampled_losses(
            plan, multiples, partial(self.run_once, span=span, split=split, depth=depth)
        )

    def run_once(
        self,
        plan: Plan,
        multiples: Floats | None,
        span: float,
        split: bool = False,
        depth: Ints | None = None,
    ) -> Totals:
        """Under the plan's boosts, if it has any."""
        plant, draws = self.plant, self._draws
        shortest_cycle = min(intervals_of(plan).min(), plan.rules.period.min(), plan.rules.t_round)
        if draws is None or plant.mendable.any() or shortest_cycle < _SHORT_CYCLE * plant.span:
            refuse_endless(plant, plan)
        if runs_in_python(plan):
            return self._run_in_python(plan, span, multiples, self.histories)
        if draws is None and depth is None:
            depth = self._parts_needed(plan, span)
        while True:
            if depth is not None:
                if len(self.histories) > 1 and depth.sum() * self._padded > MOST_LIFETIMES_KEPT:
                    return self._run_in_halves(plan, span, split, depth, multiples)
                draws = self._deepened(depth)
            assert draws is not None
            totals = self._run_kernel(plan, span, draws, split, multiples)
            drawn, used = draws.depth, totals.parts_used
            if totals.stops.max() == np.inf:
                raise ran_without_end(plant, plan)
            if (used < drawn).all():
                return totals
            # Components that came close get more as well, or a large plant would run short again and again.
            more = np.where(used >= drawn, used * 3 // 2 + 1, used + 2)
            depth = np.maximum(self._parts_needed(plan, span), more)

    def run_in_world(self, plan: Plan, depth: Ints, multiples: Floats) -> Totals:
        """As `run`, for a world of the plan's own plant. It skips the estimates, which are slower than it."""
        return with_sampled_losses(plan, multiples, partial(self._run_once_in_world, depth=depth))

    def _run_once_in_world(self, plan: Plan, multiples: Floats | None, depth: Ints) -> Totals:
        assert self.span is not None
        if runs_in_python(plan):
            return self._run_in_python(plan, self.span, multiples, self.histories)
        while True:
            draws = self._deepened(depth)
            totals = self._run_kernel(plan, self.span, draws, False, multiples)
            if totals.stops.max() == np.inf or draws.depth.max() > MAX_STOPS:
                raise too_many_stops(
                    self.plant, "at an end of the lifetimes' ranges, this plan", "Narrow the ranges."
                )
            if (totals.parts_used < draws.depth).all():
                return totals
            depth = np.where(totals.parts_used < draws.depth, draws.depth, 3 * draws.depth)

    def scored(self, plan: Plan, rivals_inspect: bool = False) -> Totals:
        """For choosing among plans: the control variate keeps the mean cost, and takes most of its noise."""
        multiples = multiples_to_choose_by(self.plant, plan)
        if rivals_inspect:
            multiples = in_pairs(self.plant, multiples, scored_under(self.plant, t_insp=math.inf))
        return self.run(with_boosts(self.plant, plan, self.span), multiples=multiples)

    def _parts_needed(self, plan: Plan, span: float) -> Ints:
        return parts_needed(
            self.plant, plan, max(span - self.start.time, self.plant.instant) if self.start else span
        )

    @property
    def _padded(self) -> int:
        """The number of histories, rounded up to whole blocks."""
        return math.ceil(len(self._source.histories) / self._width) * self._width

    @property
    def _width(self) -> int:
        """How many histories lie side by side in a block of lifetimes."""
        return LANES if self.in_step else 1

    def _run_kernel(
        self, plan: Plan, span: float, draws: LifetimeDraws, split: bool, multiples: Floats | None
    ) -> Totals:
        plant, graph = self.plant, self.plant.graph
        totals, scoring = (
            new_totals(plant, len(self._source.histories), split, self.counts),
            new_scoring(plant, multiples),
        )
        # The vectorised kernel does not split the control variate by component.
        can_score = multiples is None or not (split or multiples[scoring.shape == 0].any())
        if (
            self.in_step
            and can_score
            and suits_plan(plant, plan)
            and not scores_inspected(plant, plan, multiples)
        ):
            arrays, lanes = (
                plant_arrays(plant, plan.rules.t_insp, span),
                new_lanes(len(plant.names), graph.root),
            )
            timing = plant.timing if plant.has_durations or has_timed_ages(plan.rules) else None
            run_in_step(arrays, plan.rules, timing, graph.table, graph.pieces, draws, scoring, lanes, totals)
            return _with_downtime_on_calendar(plant, totals)
        prices = graph.new_prices()
        calls, place = self._assembled(
            self._source, plan, span, draws, totals, prices=prices, multiples=multiples
        )
        fault = None
        try:
            call_in_parallel(calls)
        except Exception as error:
            if not isinstance(plan.decider, ByArrays):
                raise
            fault = error
        totals.pricing_steps[0] = prices.pricer.forest.effort[0] if prices.pricer else 0
        if isinstance(plan.decider, ByArrays) and (
            fault or (totals.stops.max() < np.inf and is_new(plan.decider))
        ):
            # Compiled code does not know its lines, and lets some faults pass. In Python, the last history raises
            # the user's own error.
            last = self.histories[place.history :][:1]
            self._run_in_python(replace(plan, decider=as_python(plan.decider)), span, None, last)
            if fault:
                give_up(plan.decider, fault)
                return self._run_in_python(plan, span, multiples, self.histories)
            note_tried(plan.decider)
        return _with_downtime_on_calendar(plant, folded(plant, totals))

    def _assembled(
        self, source: Source, plan: Plan, span: float, draws: LifetimeDraws, totals: Totals, **options: Any
    ) -> tuple[Calls, Event | Board]:
        """The call that runs these histories, and the record that says which it has reached."""
        if plan.fleet:
            assert self.start is None, "A fleet has a start for each unit: see fleet/start.py."
            fleet = new_fleet(self.plant, plan, span, [Member(source, plan, draws)], totals, **options)
            return in_order(Call(run_fleet, fleet)), fleet.board
        loop = new_loop(source, plan, span, draws, totals, start=self.start, **options)
        return in_order(Call(run, loop)), loop.history.state.event

    def _run_in_python(self, plan: Plan, span: float, multiples: Floats | None, histories: range) -> Totals:
        """Each history is run once, since a user's policy may keep a record of what it is asked."""
        totals = new_totals(self.plant, len(histories), True, self.counts)
        depth = np.minimum(self._parts_needed(plan, span) + _SPARE_IN_PYTHON, _MOST_IN_PYTHON)
        size = max(1, DRAWN_AT_ONCE // (self.plant.sharing.units * int(depth.sum())))
        for first in range(0, len(histories), size):
            source = self._source._replace(histories=of_units(self.plant, histories[first : first + size]))
            piece = new_totals(self.plant, len(source.histories), True, self.counts)
            draws = source.draw(depth)
            call_now(
                self._assembled(source, plan, span, draws, piece, multiples=multiples, in_python=True)[0]
            )
            if piece.stops.max() == np.inf:
                raise ran_without_end(self.plant, plan)
            copy_into(totals, folded(self.plant, piece), first)
        totals.parts_used[:] = 0  # they never run out
        return _with_downtime_on_calendar(self.plant, totals)

    def _run_in_halves(
        self, plan: Plan, span: float, split: bool, depth: Ints, multiples: Floats | None
    ) -> Totals:
        totals, middle = (
            new_totals(self.plant, len(self.histories), split, self.counts),
            len(self.histories) // 2,
        )
        for first, half in ((0, self.histories[:middle]), (middle, self.histories[middle:])):
            piece = Batch(
                self.plant,
                self.seed,
                self.stream,
                half,
                self.span,
                self.counts,
                self.start,
                self._source.first_lives,
            ).run_once(plan, multiples, span, split, depth)
            copy_into(totals, piece, first)
        return totals

    def _deepened(self, depth: Ints) -> LifetimeDraws:
        """Draws that have at least so many lifetimes of each component."""
        with self._lock:
            if self._draws is not None:
                if (depth <= self._draws.depth).all():
                    return self._draws
                depth = np.maximum(depth, self._draws.depth)
                if self._draws.lifetimes.size > _MOST_LIFETIMES_COPIED:
                    self._draws = None  # frees the old lifetimes first
            self._draws = self._source.draw(depth, self._width, self._draws)
            return self._draws


def _with_downtime_on_calendar(plant: Plant, totals: Totals) -> Totals:
    """The kernels count it on the meter."""
    if plant.usage:
        totals.downtime[:] /= plant.clocks.pace
        totals.by_node[DOWNTIME] /= plant.clocks.pace
        totals.overhead[TIMES] /= plant.clocks.pace
    return totals
