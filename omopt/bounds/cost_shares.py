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

from omopt.arrays import Floats
from omopt.plant.plant import Plant

LoneCost = Callable[[int, float, float], float]  # of a component, at a planned price and an extra
_CLOSE_ENOUGH = 2e-4


class Prices(NamedTuple):
    planned: Floats
    extra: Floats


class _Programme:
    """Maximise the sum of z, over the columns planned, extra, z, and the total of planned."""

    def __init__(self, plant: Plant) -> None:
        self.plant, self.size = plant, len(plant.names)
        self.unit = plant.fixed_cost + max(plant.graph.alone) or 1.0
        self.rows: list[dict[int, float]] = []
        self.limits: list[float] = []
        self.require({**dict.fromkeys(range(self.size), 1.0), 3 * self.size: -1.0}, 0.0)

    def require(self, row: dict[int, float], limit: float) -> None:
        self.rows.append(row)
        self.limits.append(limit / self.unit)

    def solve(self) -> tuple[Prices, float] | None:
        size, graph = self.size, self.plant.graph
        entries = [(r, column, value) for r, row in enumerate(self.rows) for column, value in row.items()]
        row, column, value = zip(*entries, strict=True)
        matrix = sparse.csr_array((value, (row, column)), shape=(len(self.rows), 3 * size + 1))
        lowest = graph.cheapest_arcs / self.unit if graph.table is None else np.zeros(size)
        bounds = [(low, 1) for low in lowest] + [(0, 1)] * size + [(0, None)] * (size + 1)
        found = linprog([0] * 2 * size + [-1] * size + [0], matrix, self.limits, bounds=bounds)
        return (
            (Prices(*self.unit * found.x[: 2 * size].reshape(2, size)), -found.fun * self.unit)
            if found.success
            else None
        )

    def admissible(self, planned: Floats) -> Prices:
        """The nearest prices that overcharge no stop. The sets that bind are added to the programme."""
        size, graph, fixed = self.size, self.plant.graph, self.plant.fixed_cost
        if graph.table is None:
            # Without a table, all that is known of a set's work is that each member costs its cheapest arc.
            if len(self.rows) == 1:
                for i in range(size):
                    self.require({3 * size: 1.0, size + i: 1.0}, fixed + graph.cheapest_arcs.sum())
            shares = np.maximum(planned - graph.cheapest_arcs, 0)
            shares *= min(1.0, fixed / shares.sum()) if shares.any() else 0.0
            return Prices(graph.cheapest_arcs + shares, np.full(size, max(fixed - shares.sum(), 0.0)))
        real, charged = fixed + graph.table.cost, np.zeros(1)
        for price in planned:
            charged = np.concatenate([charged, charged + price])
        masks = np.arange(len(real))
        shrink = min(1.0, float((real[charged > 0] / charged[charged > 0]).min(initial=1.0)))
        extra = np.empty(size)
        for i in range(size):
            holding = masks[masks >> i & 1 == 1]
            tightest = holding[(real - charged)[holding].argmin()]
            self.require(
                {**{j: 1.0 for j in range(size) if tightest >> j & 1}, size + i: 1.0}, real[tightest]
            )
            extra[i] = max((real - shrink * charged)[holding].min(), 0.0)
        return Prices(shrink * planned, extra)


def best_prices(plant: Plant, lone_cost: LoneCost, rounds: int) -> Prices:
    """Whatever the solver does, the prices returned are admissible."""
    programme, size = _Programme(plant), len(plant.names)
    prices = programme.admissible(plant.graph.cheapest_arcs + plant.fixed_cost / (size + 1))
    best, highest, nudge = prices, -np.inf, 1e-6 * programme.unit
    for _ in range(rounds):
        total = 0.0
        for i, (planned, extra) in enumerate(zip(*prices, strict=True)):
            cost = lone_cost(i, planned, extra)
            by_planned = (lone_cost(i, planned + nudge, extra) - cost) / nudge
            by_extra = (lone_cost(i, planned, extra + nudge) - cost) / nudge
            tangent = {2 * size + i: 1.0, i: -by_planned, size + i: -by_extra}
            programme.require(tangent, max(cost - by_planned * planned - by_extra * extra, 0.0))
            total += cost
        if total > highest:
            best, highest = prices, total
        solution = programme.solve()
        if solution is None or solution[1] <= highest * (1 + _CLOSE_ENOUGH):
            break
        prices = programme.admissible(solution[0].planned)
    return best
