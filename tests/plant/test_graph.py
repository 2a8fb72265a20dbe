import math
from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from omopt.plant.cost_graph.pricer import price_set
from tests.support import part, plant_of, random_graph


def plant_with(graph):
    components = [part(name, cost=cost) for name, cost in graph["costs"].items()]
    return plant_of(*components, dependencies=graph["dependencies"], setups=graph["setups"])


def networkx_tree(plant, nodes):
    """By a maximum branching: minimum_spanning_arborescence misses some trees."""
    network, big = nx.DiGraph(), 1e6
    arcs = plant.graph.network.subgraph([plant.graph.root, *nodes]).edges(data="weight")
    network.add_weighted_edges_from((u, v, big - cost) for u, v, cost in arcs)
    tree = nx.maximum_branching(network).edges
    return sum(plant.graph.network[u][v]["weight"] for u, v in tree) if len(tree) == len(nodes) else math.inf


def networkx_work(plant, members):
    def cheapest_adding(optional):
        extras = (extra for size in range(len(optional) + 1) for extra in combinations(optional, size))
        return min((networkx_tree(plant, [*members, *extra]), extra) for extra in extras)

    cost, extra = cheapest_adding(range(len(plant.names), plant.graph.root))
    if cost == math.inf:
        cost, extra = cheapest_adding([v for v in range(plant.graph.root) if v not in members])
    return cost, {*members, *(v for v in extra if v < len(plant.names))}


def priced_without_table(plant, members):
    pricer = plant.graph.new_pricer()
    cost, count = price_set(pricer, np.array(members, np.uint32))
    return cost, {v for v in pricer.renewed[:count] if v < len(plant.names)}


def test_published_stop_costs(compressor):
    assert compressor.stop_cost(failed=["A"]) == 2456
    assert compressor.stop_cost(["D"], failed=["A"]) == 2983
    assert compressor.stop_cost(compressor.names) == 7867


@given(seed=st.integers(0, 10**6), size=st.integers(1, 6), setups=st.integers(0, 2))
def test_work_agrees_with_networkx(seed, size, setups):
    random = np.random.default_rng(seed)
    plant = plant_with(random_graph(random, size, setups=setups))
    members = sorted(random.permutation(size)[: random.integers(1, size + 1)].tolist())
    cost, renewed = networkx_work(plant, members)
    work = plant.graph.price(members)
    assert work.cost == pytest.approx(cost)
    assert {v for v in work.paid if v < size} == renewed
    assert priced_without_table(plant, members) == (pytest.approx(cost), renewed)
    tree = plant.graph.tree(members)
    assert sum(branch.cost for branch in tree) == pytest.approx(cost)
    assert {branch.target for branch in tree} >= {plant.names[v] for v in renewed}


def test_the_graph_on_which_networkx_finds_no_tree():
    arcs = [(1, 2, 10), (2, 3, 10), (3, 4, 10), (2, 1, 0), (3, 2, 0), (4, 3, 0)]
    dependencies = [{"with": str(u), "component": str(v), "cost": cost} for u, v, cost in arcs]
    plant = plant_with(
        {"costs": {"1": 10, "2": None, "3": None, "4": None}, "dependencies": dependencies, "setups": []}
    )
    assert plant.stop_cost(["4"]) == 40
    assert [branch.target for branch in plant.graph.tree([3])] == ["1", "2", "3", "4"]


@pytest.mark.parametrize("size", [16, 60])
def test_dense_graphs_with_nested_cycles_are_exact(size):
    random = np.random.default_rng(size)
    plant = plant_with(random_graph(random, size, stranded=0, links=5))
    for _ in range(8):
        members = random.permutation(size)[: random.integers(2, size + 1)].tolist()
        assert plant.graph.price(members).cost == pytest.approx(networkx_tree(plant, members))
    assert plant.graph.notice is None


def test_past_the_limit_the_rule_gives_a_true_tree_and_says_so():
    random = np.random.default_rng(5)
    plant = plant_with(random_graph(random, 80, stranded=0.5, setups=12, links=2))
    assert "rule" in plant.graph.notice
    for _ in range(25):
        members = random.permutation(80)[: random.integers(1, 30)].tolist()
        work = plant.graph.price(members)
        assert set(members) <= set(work.paid)
        assert work.cost == pytest.approx(networkx_tree(plant, list(work.paid)))


def test_a_long_chain_is_paid_in_full():
    costs = {f"c{i}": 5.0 if i == 0 else None for i in range(40)}
    chain = [{"component": f"c{i + 1}", "with": f"c{i}", "cost": 1} for i in range(39)]
    assert plant_with({"costs": costs, "dependencies": chain, "setups": []}).stop_cost(["c39", "c7"]) == 44


@pytest.mark.parametrize("padding", [0, 20])
@pytest.mark.parametrize("order", ["abx", "xba"])
def test_a_tie_between_supersets_does_not_depend_on_the_order(order, padding):
    costs = {name: None if name == "x" else 5.0 for name in [*order, *map(str, range(padding))]}
    dependencies = [{"component": "x", "with": name, "cost": 1} for name in order if name != "x"]
    plant = plant_with({"costs": costs, "dependencies": dependencies, "setups": []})
    assert {plant.names[v] for v in plant.graph.price([plant.index_of("x")]).paid} == {"a", "x"}


def test_a_setup_is_paid_once_and_only_when_it_is_cheaper():
    dependencies = [{"component": name, "with": "scaffold", "cost": 10} for name in "ab"]
    plant = plant_with(
        {
            "costs": {"a": 50, "b": 50},
            "dependencies": dependencies,
            "setups": [{"name": "scaffold", "cost": 60}],
        }
    )
    assert (plant.stop_cost(["a"]), plant.stop_cost(["a", "b"])) == (50, 80)
