"""A range of histories whose lifetimes are drawn once, and on which any number of plans can be run."""

import math
import threading
from collections.abc import Sequence

import numpy as np

from omopt.common.arrays import Floats, Ints
from omopt.plant.plant import MAX_STOPS, Plant
from omopt.policies.plan import Plan
from omopt.policies.policy import runs_in_python
from omopt.simulation.engines.control_variate import new_scoring, with_curves
from omopt.simulation.engines.extras import new_extras
from omopt.simulation.engines.general import run_one_by_one
from omopt.simulation.engines.space import new_agendas, new_space
from omopt.simulation.engines.state import (
    LifetimeDraws,
    Totals,
    copy_into,
    needs_extras,
    new_parts,
    new_totals,
    plant_arrays,
    timing_for,
)
from omopt.simulation.engines.stepwise import run_in_python
from omopt.simulation.scoring import in_pairs, multiples_for_choosing, unbiased
from omopt.simulation.simd.kernel import run_in_step, suits_plan, suits_plant
from omopt.simulation.simd.lanes import new_lanes
from omopt.simulation.simd.vectors import LANES
from omopt.simulation.stop_counts import intervals_of, refuse_endless, replacements, span_of, too_many_stops
from omopt.simulation.streams import Stream, draw_hidden, draw_lifetimes

MOST_LIFETIMES_KEPT = 2**25  # 256 MB; more histories than fit are drawn in pieces, each time anew
_MOST_LIFETIMES_COPIED = MOST_LIFETIMES_KEPT // 4  # when more are drawn; both lots are then in memory
_DRAWN_AT_ONCE = 2**18  # few calls to numpy, since threads wait for each other between calls
PILOT_HISTORIES = 512
_SHORT_CYCLE = 1 / 1000  # of a history; with no shorter interval or period, a plan cannot be endless
_FEWEST_IN_STEP = LANES // 4  # histories; with fewer, too many lanes are idle
_SPARE_DEVIATIONS, _SPARE_PARTS = 3, 4  # above the expected number of parts, which is about Poisson


def parts_needed(plant: Plant, plan: Plan, span: float) -> Ints:
    """By component, a number of lifetimes that few histories exceed."""
    expected = replacements(plant, plan, span)
    return np.ceil(expected + _SPARE_DEVIATIONS * np.sqrt(expected) + _SPARE_PARTS).astype(np.int64)


def parts_needed_by_pilot(plant: Plant, plans: Sequence[Plan], seed: int, stream: Stream) -> Ints:
    """As `parts_needed`, but closer, from a few histories of each plan."""
    pilot = Batch(plant, seed, stream, range(PILOT_HISTORIES))
    used = np.max([pilot.run(plan).parts_used for plan in plans], axis=0)
    return used + np.ceil(np.sqrt(used)).astype(np.int64) + 1


def multiples_to_choose_by(plant: Plant, plan: Plan) -> Floats:
    in_step = suits_plant(plant) and suits_plan(plant, plan) and not runs_in_python(plan.policy)
    return multiples_for_choosing(plant, plan.rules.t_insp, in_step)


class Batch:
    """Threads may share one. With no horizon, a `span` gives all plans histories of that one length.

    With `counts`, the totals have each history's replacements.
    """

    def __init__(
        self,
        plant: Plant,
        seed: int,
        stream: Stream,
        histories: range,
        span: float | None = None,
        counts: bool = False,
    ) -> None:
        self.span, self.counts = span, counts
        self.plant, self.seed, self.stream, self.histories = plant, seed, stream, histories
        self.in_step = suits_plant(plant) and len(histories) >= _FEWEST_IN_STEP and not counts
        self._supply: LifetimeDraws | None = None
        self._lock = threading.Lock()

    def run(
        self, plan: Plan, *, split: bool = False, depth: Ints | None = None, multiples: Floats | None = None
    ) -> Totals:
        """`depth` is a guess at the lifetimes needed. It changes the time taken, never the result.

        With `multiples`, the totals have each history's control variate.
        """
        plant, supply = self.plant, self._supply
        shortest_cycle = min(intervals_of(plan).min(), plan.rules.period.min(), plan.rules.t_round)
        if supply is None or plant.mendable.any() or shortest_cycle < _SHORT_CYCLE * plant.span:
            refuse_endless(plant, plan)
        span = self.span or span_of(plant, plan)
        if runs_in_python(plan.policy):
            return self._run_in_python(plan, span, multiples)
        if supply is None and depth is None:
            depth = parts_needed(plant, plan, span)
        while True:
            if depth is not None:
                if len(self.histories) > 1 and depth.sum() * self._padded > MOST_LIFETIMES_KEPT:
                    return self._run_in_halves(plan, split, depth, multiples)
                supply = self._deepened(depth)
            assert supply is not None
            totals = self._run_kernel(plan, span, supply, split, multiples)
            drawn, used = supply.depth, totals.parts_used
            if totals.stops.max() == np.inf:
                raise too_many_stops(plant)
            if (used < drawn).all():
                return totals
            # Components that came close get more as well, or a large plant would run short again and again.
            more = np.where(used >= drawn, used * 3 // 2 + 1, used + 2)
            depth = np.maximum(parts_needed(plant, plan, span), more)

    def run_in_world(self, plan: Plan, depth: Ints, multiples: Floats) -> Totals:
        """As `run`, for a world of the plan's own plant. It skips the estimates, which are slower than it."""
        assert self.span is not None
        if runs_in_python(plan.policy):
            return run_in_python(
                self.plant, plan, self.span, self.seed, self.stream, self.histories, multiples
            )
        while True:
            supply = self._deepened(depth)
            totals = self._run_kernel(plan, self.span, supply, False, multiples)
            if totals.stops.max() == np.inf or supply.depth.max() > MAX_STOPS:
                raise too_many_stops(
                    self.plant, "at an end of the lifetimes' ranges, this plan", "Narrow the ranges."
                )
            if (totals.parts_used < supply.depth).all():
                return totals
            depth = np.where(totals.parts_used < supply.depth, supply.depth, 3 * supply.depth)

    def scored(self, plan: Plan, rivals_inspect: bool = False) -> Totals:
        """For choosing among plans: the control variate keeps the mean cost, and takes most of its noise."""
        multiples = multiples_to_choose_by(self.plant, plan)
        if rivals_inspect:
            multiples = in_pairs(self.plant, multiples, unbiased(self.plant, t_insp=math.inf))
        return self.run(plan, multiples=multiples)

    @property
    def _padded(self) -> int:
        """The number of histories, rounded up to whole blocks."""
        return math.ceil(len(self.histories) / self._width) * self._width

    @property
    def _width(self) -> int:
        """How many histories lie side by side in a block of lifetimes."""
        return LANES if self.in_step else 1

    def _run_kernel(
        self, plan: Plan, span: float, supply: LifetimeDraws, split: bool, multiples: Floats | None
    ) -> Totals:
        plant, graph, components = self.plant, self.plant.graph, len(self.plant.names)
        site, timing = plant_arrays(plant, plan.rules.t_insp, span), timing_for(plant, plan.rules)
        totals, scoring = (
            new_totals(plant, len(self.histories), split, self.counts),
            new_scoring(plant, multiples),
        )
        # The vectorised kernel does not split the control variate by component.
        can_score = multiples is None or not (split or multiples[scoring.shape == 0].any())
        if self.in_step and can_score and suits_plan(plant, plan):
            lanes = new_lanes(components, graph.root)
            run_in_step(site, plan.rules, timing, graph.table, graph.pieces, supply, scoring, lanes, totals)
            return totals
        pricer = None if graph.is_tabulated else graph.new_pricer()
        extras = new_extras(plant) if needs_extras(plant, plan.rules) else None
        has_fixed_ages = plan.gains is None and plan.penalties is None and extras is None
        agendas = new_agendas(components) if has_fixed_ages else None
        run_one_by_one(
            site,
            plan.rules,
            plan.gains,
            plan.penalties,
            timing,
            extras,
            graph.table,
            graph.new_pieces(),
            pricer,
            agendas,
            supply,
            with_curves(plant, scoring),
            new_parts(components),
            new_space(components),
            totals,
        )
        if pricer is not None:
            totals.pricing_steps[0] = pricer.forest.effort[0]
        return totals

    def _run_in_python(self, plan: Plan, span: float, multiples: Floats | None) -> Totals:
        totals = new_totals(self.plant, len(self.histories), True, self.counts)
        size = max(1, _DRAWN_AT_ONCE // int(parts_needed(self.plant, plan, span).sum()))
        for first in range(0, len(self.histories), size):
            piece = self.histories[first : first + size]
            copy_into(
                totals,
                run_in_python(self.plant, plan, span, self.seed, self.stream, piece, multiples, self.counts),
                first,
            )
        return totals

    def _run_in_halves(self, plan: Plan, split: bool, depth: Ints, multiples: Floats | None) -> Totals:
        totals, middle = (
            new_totals(self.plant, len(self.histories), split, self.counts),
            len(self.histories) // 2,
        )
        for first, half in ((0, self.histories[:middle]), (middle, self.histories[middle:])):
            piece = Batch(self.plant, self.seed, self.stream, half, self.span, self.counts).run(
                plan, split=split, depth=depth, multiples=multiples
            )
            copy_into(totals, piece, first)
        return totals

    def _deepened(self, depth: Ints) -> LifetimeDraws:
        """A supply that has at least so many lifetimes of each component."""
        with self._lock:
            if self._supply is not None:
                if (depth <= self._supply.depth).all():
                    return self._supply
                depth = np.maximum(depth, self._supply.depth)
                if self._supply.lifetimes.size > _MOST_LIFETIMES_COPIED:
                    self._supply = None  # frees the old lifetimes first
            self._supply = self._draw(depth, self._supply)
            return self._supply

    def _draw(self, depth: Ints, earlier: LifetimeDraws | None) -> LifetimeDraws:
        """A component that has enough in the `earlier` supply is not drawn again."""
        width = self._width
        first_row = np.concatenate([[0], np.cumsum(depth + 1)])
        lifetimes = np.empty((self._padded // width, first_row[-1], width))
        detections = self.plant.detections
        hidden = np.zeros((len(lifetimes), first_row[-1] if detections.min() < 1 else 0, width), np.bool_)
        for index, component in enumerate(self.plant.components):
            row, count = int(first_row[index]), int(depth[index])
            if earlier is not None and earlier.depth[index] == count:
                rows, by_row = slice(row, row + count), (len(lifetimes), -1, width)
                earlier_rows = slice(earlier.first_row[index], earlier.first_row[index] + count)
                lifetimes[:, rows] = earlier.lifetimes.reshape(by_row)[:, earlier_rows]
                if detections[index] < 1:
                    hidden[:, rows] = earlier.hidden.reshape(by_row)[:, earlier_rows]
                continue
            step = max(1, _DRAWN_AT_ONCE // (count * width))
            for block in range(0, len(lifetimes), step):
                target = lifetimes[block : block + step, row : row + count]
                start = self.histories.start + block * width
                histories = range(start, start + len(target) * width)
                drawn = draw_lifetimes(component, self.seed, self.stream, histories, range(count))
                target[:] = drawn.reshape(count, len(target), width).transpose(1, 0, 2)
                if detections[index] < 1:
                    unseen = draw_hidden(
                        component.name, detections[index], self.seed, self.stream, histories, range(count)
                    )
                    hidden[block : block + step, row : row + count] = unseen.reshape(
                        count, -1, width
                    ).transpose(1, 0, 2)
        lifetimes[:, first_row[1:] - 1] = np.inf
        return LifetimeDraws(
            lifetimes.reshape(len(lifetimes), -1),
            hidden.reshape(len(lifetimes), hidden[0].size),
            width,
            first_row,
            depth,
        )
