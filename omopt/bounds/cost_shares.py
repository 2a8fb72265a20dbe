"""Prices for the components by which no stop is charged more than it really costs.

Each component pays `planned` whenever it is replaced, and `extra` besides its surplus when it is the one that
failed. For every set S and every i in it, planned(S) + extra(i) <= fixed cost + work(S). The sum of the lone
components' optima is then a lower bound, concave in the prices, which cutting planes maximise.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from omopt.common.arrays import Floats
from omopt.plant.plant import Plant

LoneCost = Callable[[int, float, float], float]  # of a component, at a planned price and an extra
_NUDGE = 1e-6  # of the dearest stop: the change of a price from which a slope is taken


class Prices(NamedTuple):
    """One entry a component."""

    planned: Floats
    extra: Floats


def best_prices(plant: Plant, lone_cost: LoneCost, rounds: int, tolerance: float) -> Prices:
    """The prices that give the highest bound. Whatever the solver does, they overcharge no stop.

    Args:
        plant: The plant whose stops are shared out.
        lone_cost: The least cost of a component by itself.
        rounds: The most sets of prices to try.
        tolerance: The search ends when no prices can raise the bound by more than this fraction.
    """
    programme = _Programme(plant)
    equal_share = plant.fixed_cost / (len(plant.names) + 1)
    prices = programme.admissible(plant.graph.cheapest_arcs + equal_share)
    best, highest = prices, -np.inf
    for _ in range(rounds):
        total = 0.0
        for index, (planned, extra) in enumerate(zip(*prices, strict=True)):
            total += programme.add_tangent(lone_cost, index, planned, extra)
        if total > highest:
            best, highest = prices, total
        proposal = programme.solve()
        if proposal is None or proposal.ceiling <= highest * (1 + tolerance):
            break
        prices = programme.admissible(proposal.planned)
    return best


class _Proposal(NamedTuple):
    planned: Floats
    ceiling: float  # no prices give a higher bound


class _Programme:
    """A linear programme that maximises the sum of the lone costs, under the tangents and sets seen so far.

    Its columns are each component's planned price, each one's extra, each one's lone cost, and the sum of the
    planned prices. The solver sees money in units of the dearest stop for one component.
    """

    def __init__(self, plant: Plant) -> None:
        self.plant = plant
        self.size = len(plant.names)
        self.unit = plant.fixed_cost + max(plant.graph.alone) or 1.0
        self.first_extra = self.size
        self.first_lone_cost = 2 * self.size
        self.sum_of_planned = 3 * self.size
        self.rows: list[dict[int, float]] = []
        self.limits: list[float] = []

        every_planned = dict.fromkeys(range(self.size), 1.0)
        self._require(every_planned | {self.sum_of_planned: -1.0}, 0.0)
        if plant.graph.table is None:
            # Without a table, all that is known of a set's work is that each member costs its cheapest arc.
            whole_plant = plant.fixed_cost + plant.graph.cheapest_arcs.sum()
            for index in range(self.size):
                self._require({self.sum_of_planned: 1.0, self.first_extra + index: 1.0}, whole_plant)

    def _require(self, weights: dict[int, float], limit: float) -> None:
        """The weighted sum of these columns is at most `limit`."""
        self.rows.append(weights)
        self.limits.append(limit / self.unit)

    def add_tangent(self, lone_cost: LoneCost, index: int, planned: float, extra: float) -> float:
        """Keep a component's lone cost below its tangent at these prices, and return its value there."""
        nudge = _NUDGE * self.unit
        cost = lone_cost(index, planned, extra)
        by_planned = (lone_cost(index, planned + nudge, extra) - cost) / nudge
        by_extra = (lone_cost(index, planned, extra + nudge) - cost) / nudge
        weights = {self.first_lone_cost + index: 1.0, index: -by_planned, self.first_extra + index: -by_extra}
        self._require(weights, max(cost - by_planned * planned - by_extra * extra, 0.0))
        return cost

    def solve(self) -> _Proposal | None:
        """The planned prices to try next, or None if the solver fails."""
        size, graph = self.size, self.plant.graph
        lowest_planned = np.zeros(size)
        if graph.table is None:
            lowest_planned = graph.cheapest_arcs / self.unit
        ranges = [(lowest, 1) for lowest in lowest_planned] + [(0, 1)] * size + [(0, None)] * (size + 1)
        objective = np.zeros(len(ranges))
        objective[self.first_lone_cost : self.sum_of_planned] = -1  # linprog minimises
        found = linprog(objective, self._matrix(), self.limits, bounds=ranges)
        if not found.success:
            return None
        return _Proposal(self.unit * found.x[:size], -found.fun * self.unit)

    def _matrix(self) -> sparse.csr_array:
        rows, columns, values = [], [], []
        for row, weights in enumerate(self.rows):
            for column, weight in weights.items():
                rows.append(row)
                columns.append(column)
                values.append(weight)
        return sparse.csr_array((values, (rows, columns)), shape=(len(self.rows), self.sum_of_planned + 1))

    def admissible(self, planned: Floats) -> Prices:
        """The nearest prices that overcharge no stop."""
        table = self.plant.graph.table
        if table is None:
            return self._within_the_fixed_cost(planned)
        return self._within_every_set(planned, self.plant.fixed_cost + table.cost)

    def _within_the_fixed_cost(self, planned: Floats) -> Prices:
        """Each component pays its cheapest arc and a share of the fixed cost. A failure pays the rest."""
        arcs, fixed = self.plant.graph.cheapest_arcs, self.plant.fixed_cost
        shares = np.maximum(planned - arcs, 0)
        if shares.sum() > fixed:
            shares *= fixed / shares.sum()
        rest = max(fixed - shares.sum(), 0.0)
        return Prices(arcs + shares, np.full(self.size, rest))

    def _within_every_set(self, planned: Floats, real: Floats) -> Prices:
        """`real` is the cost of a stop, by the bit mask of its set. The sets that bind join the programme."""
        charged = np.zeros(1)
        for price in planned:
            charged = np.concatenate([charged, charged + price])
        paying = charged > 0
        shrink = float((real[paying] / charged[paying]).min(initial=1.0))

        masks = np.arange(len(real))
        extra = np.empty(self.size)
        for index in range(self.size):
            holding = masks[masks >> index & 1 == 1]
            tightest = holding[(real - charged)[holding].argmin()]
            members = [member for member in range(self.size) if tightest >> member & 1]
            self._require(dict.fromkeys([*members, self.first_extra + index], 1.0), real[tightest])
            extra[index] = max((real - shrink * charged)[holding].min(), 0.0)
        return Prices(shrink * planned, extra)
