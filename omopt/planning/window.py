"""The time that a stop has for work, and the most valuable jobs that fit into it."""

from collections.abc import Mapping
from itertools import combinations
from typing import NamedTuple

from omopt.planning.layout import Layout, is_within, layout_within, shortest_layout
from omopt.plant.durations import job_time
from omopt.plant.plant import Plant

MOST_TRIED_IN_FULL = 12  # optional jobs, of which every set is weighed
_STEPS_A_SET = 2000  # of the search for a layout, where every set is weighed
_STEPS_BY_RULE = 200

Parts = frozenset[int]
NO_PARTS: Parts = frozenset()


class Work(NamedTuple):
    cost: float
    renewed: Parts  # with those that the others cannot be replaced without
    jobs: dict[int, float]  # by component, how long it takes to replace or mend


def work_of(plant: Plant, wanted: Parts, failed: Parts) -> Work:
    """What has failed and is not replaced is mended."""
    priced = plant.graph.price(wanted)
    renewed = frozenset(i for i in priced.paid if i < len(plant.names))
    cost, jobs = priced.cost, {i: float(job_time(plant.timing, i, i in failed)) for i in sorted(renewed)}
    for i in sorted(failed - renewed):
        if repair := plant.components[i].repair:
            cost += repair.cost
            jobs[i] = float(plant.timing.repair_duration[i])
    return Work(cost, renewed, jobs)


class Window:
    """`room` is the time for work. `forced` must be replaced, and the rest of `failed` at least mended.

    If that alone overruns, the other jobs get what the crews have left of the room.
    """

    def __init__(self, plant: Plant, room: float, forced: Parts, failed: Parts) -> None:
        self.plant, self.room, self.forced, self.failed = plant, room, forced, failed
        self._works: dict[Parts, Work] = {}
        self._crews = int(min(plant.timing.crews, len(plant.names)))
        self.required = self.work(NO_PARTS)
        self._required_layout = shortest_layout(self.required.jobs, self._crews)
        self.is_overrun = not is_within(self._required_layout.length, room)
        self.is_proven = True  # until a search is cut short

    def work(self, extra: Parts) -> Work:
        if extra not in self._works:
            self._works[extra] = work_of(self.plant, self.forced | extra, self.failed)
        return self._works[extra]

    def renews(self, extra: Parts) -> Parts:
        """These, and what they cannot be replaced without, but for what is replaced in any case."""
        return self.work(extra).renewed - self.required.renewed

    def added_cost(self, i: int, extra: Parts) -> float:
        """What one job adds to the work on the others."""
        return self.work(extra | {i}).cost - self.work(extra - {i}).cost

    def fits(self, extra: Parts, steps: int = _STEPS_A_SET) -> bool:
        return self._fitted(extra, steps) is not None

    def layout(self, extra: Parts) -> Layout:
        """Of a set that fits."""
        shortest = shortest_layout(self.work(extra).jobs, self._crews)
        if not self.is_overrun and is_within(shortest.length, self.room):
            return shortest
        fitted = self._fitted(extra, _STEPS_A_SET)
        assert fitted is not None
        return fitted

    def best_set(self, values: Mapping[int, float]) -> Parts:
        """The set that fits whose `values`, less its work, come to the most. Parts without one count as 0."""
        graph = self.plant.graph
        hopeful = [
            i
            for i, value in values.items()
            if i in self.failed or value > graph.cheapest_arcs[i] - graph.most_saved[i]
        ]
        if len(hopeful) > MOST_TRIED_IN_FULL:
            self.is_proven = False
            # The best for its time first, or the best outright.
            by_rule = [self._filled(hopeful, values, by_time) for by_time in (True, False)]
            return max(by_rule, key=lambda extra: self._net(extra, values))
        sets = [frozenset(each) for size in range(len(hopeful) + 1) for each in combinations(hopeful, size)]
        sets.sort(key=lambda extra: -self._net(extra, values))
        return self.renews(next(extra for extra in sets if self.fits(extra)))

    def _net(self, extra: Parts, values: Mapping[int, float]) -> float:
        return sum(values.get(i, 0.0) for i in self.renews(extra)) - self.work(extra).cost

    def _filled(self, hopeful: list[int], values: Mapping[int, float], by_time: bool) -> Parts:
        """By rule. Jobs that share a set-up may pay only together, so each is first priced beside all."""
        plant, everything = self.plant, frozenset(hopeful)
        nets = {i: values[i] - self.added_cost(i, everything) for i in hopeful}
        times = {i: max(plant.timing.duration[i], plant.instant) if by_time else 1.0 for i in hopeful}
        order = sorted(hopeful, key=lambda i: -nets[i] / times[i])
        extra = NO_PARTS
        for i in order:
            if nets[i] > 0 and self.fits(extra | {i}, _STEPS_BY_RULE):
                extra |= {i}
        for i in reversed(order):
            if self._net(extra - {i}, values) > self._net(extra, values) and self.fits(extra - {i}):
                extra -= {i}
        for i in order:
            pays = self._net(extra | {i}, values) > self._net(extra, values)
            if pays and self.fits(extra | {i}, _STEPS_BY_RULE):
                extra |= {i}
        return self.renews(extra) if self._net(extra, values) > self._net(NO_PARTS, values) else NO_PARTS

    def _fitted(self, extra: Parts, steps: int) -> Layout | None:
        jobs, required = self.work(extra).jobs, self._required_layout
        if jobs == self.required.jobs:
            return required
        layout, is_certain = layout_within(jobs, [0.0] * self._crews, self.room, steps)
        if layout is None and self.is_overrun:
            layout, is_certain = self._beside_overrun(jobs, steps)
        self.is_proven &= is_certain
        return layout

    def _beside_overrun(self, jobs: dict[int, float], steps: int) -> tuple[Layout | None, bool]:
        """A replacement may take the place of mending if it makes the stop no longer."""
        own = {i: length for i, length in jobs.items() if i in self.required.jobs}
        first = self._required_layout if own == self.required.jobs else shortest_layout(own, self._crews)
        if not is_within(first.length, self._required_layout.length):
            return None, True
        others = {i: length for i, length in jobs.items() if i not in own}
        layout, is_certain = layout_within(others, first.loads(self._crews), self.room, steps)
        return layout and Layout(first.slots | layout.slots, first.is_proven), is_certain
