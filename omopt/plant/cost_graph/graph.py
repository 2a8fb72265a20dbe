"""The cost graph: which work is cheaper, or only possible, together with which other."""

from collections.abc import Collection, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import networkx as nx
import numpy as np

from omopt.common.arrays import Floats
from omopt.common.errors import FieldError, suggest
from omopt.common.schema import show
from omopt.compiling.blocks import as_block
from omopt.plant.cost_graph.subset_table import SubsetTable, tabulate
from omopt.plant.entries import Component, Dependency, Setup

if TYPE_CHECKING:
    from omopt.plant.cost_graph.pieces import Pieces
    from omopt.plant.cost_graph.pricer import Pricer

MOST_TABULATED = 16  # components; each set-up doubles the time again
MOST_TABULATED_WITH_SETUPS = 22


class Work(NamedTuple):
    cost: float
    paid: dict[int, float]  # by node: every component renewed, and the set-ups paid for


class Branch(NamedTuple):
    """An arc of the tree that explains a stop's cost. `source` is None for the root."""

    source: str | None
    target: str
    cost: float


class Prices(NamedTuple):
    """How compiled code finds the work of a set. Exactly one is given."""

    table: SubsetTable | None = None
    pieces: "Pieces | None" = None
    pricer: "Pricer | None" = None


class CostGraph:
    """Nodes are numbered: the components in the plant's order, then the set-ups, then the root."""

    def __init__(
        self, components: Sequence[Component], dependencies: Sequence[Dependency], setups: Sequence[Setup]
    ) -> None:
        self.names = [entry.name for entry in components] + [setup.name for setup in setups]
        self.components, self.root = len(components), len(self.names)
        self._dependencies = dependencies
        self._root_costs = [entry.preventive_cost for entry in components] + [setup.cost for setup in setups]

    def validate(self) -> None:
        """Raise a FieldError for the first name, dependency or component that makes no sense."""
        self._check_names()
        self._check_dependencies()
        self._check_reachable()

    def _check_names(self) -> None:
        seen = set()
        for node, name in enumerate(self.names):
            if name in seen:
                entry = ("components", node) if node < self.components else ("setups", node - self.components)
                raise FieldError((*entry, "name"), f"duplicate name {show(name)}. Give each its own.")
            seen.add(name)

    def _check_dependencies(self) -> None:
        targets = dict.fromkeys(self.names[: self.components])
        sources = dict.fromkeys(self.names)
        seen = set()
        for index, dependency in enumerate(self._dependencies):
            target, source = dependency.component, dependency.with_
            for key, name, known in (("component", target, targets), ("with", source, sources)):
                if name not in known:
                    problem = f"unknown component {show(name)}. {suggest(name, known)}"
                    raise FieldError(("dependencies", index, key), problem)
            place = ("dependencies", index, "with")
            if source == target:
                raise FieldError(place, f"{show(target)} depends on itself. Remove one entry.")
            if (target, source) in seen:
                raise FieldError(
                    place, f"{show(target)} with {show(source)} is given twice. Remove one entry."
                )
            seen.add((target, source))

    def _check_reachable(self) -> None:
        unreachable = set(range(self.root)) - nx.descendants(self.network, self.root)
        if unreachable:
            node = min(unreachable)
            raise FieldError(
                ("components", node, "preventive_cost"),
                f"missing, so {show(self.names[node])} is unreachable and can never be replaced. "
                "Give it a preventive_cost, or a dependency on something that has one.",
            )

    @cached_property
    def network(self) -> nx.DiGraph:
        nodes = {name: node for node, name in enumerate(self.names)}
        network = nx.DiGraph()
        network.add_nodes_from(range(self.root + 1))
        for node, cost in enumerate(self._root_costs):
            if cost is not None:
                network.add_edge(self.root, node, weight=cost)
        for dependency in self._dependencies:
            network.add_edge(nodes[dependency.with_], nodes[dependency.component], weight=dependency.cost)
        return network

    @cached_property
    def table(self) -> SubsetTable | None:
        """The cost of every set, if the plant is small enough."""
        if self.components > MOST_TABULATED or self.root > MOST_TABULATED_WITH_SETUPS:
            return None
        arcs = nx.to_numpy_array(self.network, nodelist=range(self.root + 1), nonedge=np.inf)
        return tabulate(arcs, self.names[: self.components])

    @cached_property
    def pieces(self) -> "Pieces | None":
        """For a larger plant, a table for each piece, if they are small and the pricer is exact as well."""
        if self.table is not None or self.has_supersets or self.notice:
            return None
        from omopt.plant.cost_graph.pieces import pieces_of

        return pieces_of(self.network, self.components, self.new_pricer)

    @property
    def is_tabulated(self) -> bool:
        """Whether a kernel can look up the work of any set."""
        return self.table is not None or self.pieces is not None

    def new_prices(self) -> Prices:
        """With working space for one thread."""
        if self.table is not None:
            return Prices(table=as_block(self.table))
        if pieces := self.pieces:
            return Prices(
                pieces=as_block(pieces._replace(present=pieces.present.copy(), priced=pieces.priced.copy()))
            )
        return Prices(pricer=self.new_pricer())

    @cached_property
    def has_supersets(self) -> bool:
        """Whether a stop may have to renew components that nobody asked for."""
        return None in self._root_costs

    @cached_property
    def alone(self) -> list[float]:
        """The work cost of each component by itself, with whatever it cannot be replaced without."""
        if not self.has_supersets and self.root == self.components:
            return [float(cost or 0) for cost in self._root_costs]
        return [self.price([node]).cost for node in range(self.components)]

    @cached_property
    def cheapest_arcs(self) -> Floats:
        """By component, the least that its replacement can add to a stop's work."""
        cheapest = np.empty(self.components)
        for node in range(self.components):
            cheapest[node] = min(cost for _, _, cost in self.network.in_edges(node, data="weight"))
        return cheapest

    @cached_property
    def most_saved(self) -> Floats:
        """By component, about the most that replacing it can take off the work on others."""
        saved = np.empty(self.components)
        for node in range(self.components):
            arcs = self.network.out_edges(node, data="weight")
            saved[node] = sum(max(self.alone[target] - cost, 0) for _, target, cost in arcs)
        return saved

    def price(self, members: Collection[int]) -> Work:
        """The cheapest work that renews these components."""
        if self.table is not None:
            return self._look_up(self.table, members)
        if not self._dependencies:
            paid = {node: float(self._root_costs[node] or 0) for node in sorted(members)}
            return Work(sum(paid.values(), 0.0), paid)
        from omopt.plant.cost_graph.pricer import price_set

        pricer = self.new_pricer()
        cost, count = price_set(pricer, np.array(sorted(members), dtype=np.uint32))
        worked = sorted(pricer.renewed[:count].tolist())
        return Work(float(cost), {node: float(pricer.forest.paid[node]) for node in worked})

    def _look_up(self, table: SubsetTable, members: Collection[int]) -> Work:
        mask = sum(1 << node for node in members)
        renewed = int(table.renewed[mask])
        paid = {}
        for node, cost in enumerate(table.paid[mask].tolist()):
            if (renewed >> node) & 1 or cost:
                paid[node] = cost
        return Work(float(table.cost[mask]), paid)

    def tree(self, members: Collection[int]) -> list[Branch]:
        """The cheapest tree for a set, each branch after the one that it hangs from."""
        paid = self.price(members).paid
        free_setups = [v for v in range(self.components, self.root) if self._root_costs[v] == 0]
        paid = dict.fromkeys(free_setups, 0.0) | paid
        # Any tree made of arcs that cost what their targets pay is a cheapest one. networkx's own
        # minimum_spanning_arborescence misses some trees, and takes minutes on a large plant.
        tight = nx.subgraph_view(
            self.network, filter_edge=lambda u, v: self.network[u][v]["weight"] == paid.get(v)
        )
        arcs = list(nx.bfs_edges(tight, self.root))
        sources = {source for source, _ in arcs}
        branches = []
        for source, target in arcs:
            if target >= self.components and target not in sources:
                continue  # a free set-up that nothing hangs from
            source_name = None if source == self.root else self.names[source]
            branches.append(Branch(source_name, self.names[target], paid[target]))
        return branches

    def new_pricer(self) -> "Pricer":
        from omopt.plant.cost_graph.arborescence import Arcs
        from omopt.plant.cost_graph.pricer import new_pricer

        first, source, target, cost, group, by_name = self._sparse
        return as_block(new_pricer(Arcs(first, source, target, cost), self.components, group, by_name))

    @cached_property
    def _sparse(self) -> tuple[np.ndarray, ...]:
        by_name = np.argsort(np.argsort(self.names, kind="stable"))
        # Among equal arcs the root's comes first, so that no helper is called in for nothing.
        rank = [*by_name, -1]
        arcs = sorted(self.network.edges(data="weight"), key=lambda arc: (arc[1], arc[2], rank[arc[0]]))
        source, target, cost = (np.array(column) for column in zip(*arcs, strict=True))
        group = np.zeros(self.root, dtype=np.int64)
        for index, nodes in enumerate(self._groups):
            group[list(nodes)] = index
        first = np.searchsorted(target, np.arange(self.root + 1))
        return first, source, target, cost, group, by_name

    @cached_property
    def _groups(self) -> list[set[int]]:
        return list(nx.weakly_connected_components(self.network.subgraph(range(self.root))))

    def _most_optional(self, group: set[int]) -> int:
        """How many of a group's nodes one stop may have to choose among."""
        if self.has_supersets:
            return len(group) - 1
        return sum(node >= self.components for node in group)

    @cached_property
    def notice(self) -> str | None:
        """What a user should know if some stop of this plant may not be priced exactly."""
        if self.table is not None:
            return None
        from omopt.plant.cost_graph.pricer import MOST_OPTIONAL

        if max(map(self._most_optional, self._groups)) <= MOST_OPTIONAL:
            return None
        return (
            f"Where a stop could draw on more than {MOST_OPTIONAL} linked set-ups or extra components, they are "
            "picked by a rule (the cheapest chain, then one change at a time), not by trying every "
            "combination. The tree over what is picked is exact; a cheaper pick may exist."
        )
