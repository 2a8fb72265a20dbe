"""The plain arrays that the kernels read and write."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from omopt.arrays import Floats, Ints
from omopt.plant.plant import Plant

# The rows of `Totals.by_node`, and the entries of `Totals.overhead`.
REPLACEMENTS, FAILURES, WORK, SURPLUS = range(4)
FIXED, INSPECTION = range(2)
_NEVER, _FREE = np.array([np.inf]), np.zeros(1)


class Site(NamedTuple):
    """The plant, but for its lifetimes and its graph."""

    end: float  # a stop at or after this time does not happen
    instant: float
    fixed_cost: float
    inspection_price: float
    margin: float
    discount_intensity: float
    age: Floats
    life_limit: Floats
    surplus: Floats
    shutdown_time: Floats  # closed by an infinite one
    shutdown_cost: Floats


def site_of(plant: Plant, t_insp: float) -> Site:
    times, costs = plant.calendar
    return Site(
        end=plant.horizon - plant.instant,
        instant=plant.instant,
        fixed_cost=plant.fixed_cost,
        inspection_price=plant.inspection.price_at(t_insp),
        margin=plant.inspection.margin,
        discount_intensity=plant.discount_intensity,
        age=plant.ages,
        life_limit=plant.life_limits,
        surplus=plant.surpluses,
        shutdown_time=np.concatenate((times, _NEVER)),
        shutdown_cost=np.concatenate((costs, _FREE)),
    )


class Supply(NamedTuple):
    """Lifetimes drawn ahead. Histories come in blocks of `width`, side by side."""

    lifetimes: Floats  # [block, row * width + history within the block]
    width: int
    first_row: Ints  # component i has the rows up to first_row[i + 1], and the last of them is infinite
    depth: Ints  # by component, how many lifetimes there are


class Totals(NamedTuple):
    """What a kernel writes. `by_node` and `overhead` are sums over histories, kept only if `split`."""

    cost: Floats
    stops: NDArray[np.int32]
    failures: NDArray[np.int32]
    split: bool
    by_node: Floats
    overhead: Floats
    parts_used: Ints  # by component, the most in one history; if that is all there were, the rest is void
    pricing_steps: Ints  # one entry, for a plant with no table: a measure of the time taken


def new_totals(plant: Plant, histories: int, split: bool) -> Totals:
    counts = np.zeros(histories, np.int32), np.zeros(histories, np.int32)
    by_node, parts_used = np.zeros((4, plant.graph.root)), np.zeros(len(plant.names), np.int64)
    return Totals(
        np.zeros(histories), *counts, split, by_node, np.zeros(2), parts_used, np.zeros(1, np.int64)
    )


def copy_into(whole: Totals, part: Totals, first: int) -> None:
    """Put the totals of some histories in their place among all."""
    place = slice(first, first + len(part.cost))
    whole.cost[place], whole.stops[place], whole.failures[place] = part.cost, part.stops, part.failures
    whole.by_node[:] += part.by_node
    whole.overhead[:] += part.overhead
    whole.pricing_steps[:] += part.pricing_steps
    np.maximum(whole.parts_used, part.parts_used, out=whole.parts_used)
