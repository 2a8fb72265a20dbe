"""Plants and checks that several tests share."""

import math
import zipfile
from pathlib import Path

import numpy as np

import omopt

ROOT = Path(__file__).parent.parent
CONFIGS = ROOT / "configs"
FIXTURES = ROOT / "tests" / "fixtures"
SIGMAS = 4  # a correct figure fails one such check in 16,000


def error_of(estimate, count):
    return estimate.std / math.sqrt(count)


def assert_mean(estimate, count, expected, *, other_error=0.0, rounding=0.0):
    tolerance = SIGMAS * math.hypot(error_of(estimate, count), other_error) + rounding
    assert abs(estimate.mean - expected) <= tolerance, f"{estimate.mean} is not {expected} ± {tolerance}"


def part(name="A", shape=3.0, scale=40.0, cost=1.0, surplus=9.0, **more):
    lifetime = {"shape": shape, "scale": scale}
    return {"name": name, "lifetime": lifetime, "preventive_cost": cost, "failure_surplus": surplus} | more


def fixed(name, life, **more):
    return part(name, lifetime={"distribution": "fixed", "life": life}, **more)


def plant_of(*components, horizon=100.0, fixed_cost=0.0, **more):
    return omopt.Plant(horizon=horizon, fixed_cost=fixed_cost, components=components, **more)


def random_graph(random, size, *, stranded=0.3, setups=0, links=1.5):
    """Keys of a plant with cycles, set-ups and components that cannot be replaced alone."""
    names, shared = [f"c{i}" for i in random.permutation(size)], [f"s{i}" for i in range(setups)]
    costs, arcs = {}, {}
    for index, name in enumerate(names):
        earlier = names[:index] + shared
        costs[name] = None if earlier and random.random() < stranded else float(random.uniform(1, 100))
        if costs[name] is None:
            arcs[name, earlier[random.integers(len(earlier))]] = random.uniform(0, 60)
    for _ in range(int(links * size)):
        target, source = names[random.integers(size)], (names + shared)[random.integers(size + setups)]
        if target != source:
            arcs[target, source] = random.uniform(0, 60)
    return {
        "costs": {name: costs[name] for name in sorted(names)},
        "dependencies": [{"component": v, "with": u, "cost": float(cost)} for (v, u), cost in arcs.items()],
        "setups": [{"name": name, "cost": float(random.uniform(0, 50))} for name in shared],
    }


def random_lifetime(random):
    scale = float(random.uniform(10, 120))
    weibull = {"shape": float(random.uniform(0.7, 5)), "scale": scale}
    return [
        weibull,
        weibull,
        {"distribution": "gamma", "shape": 3, "scale": scale / 3},
        {"distribution": "lognormal", "median": scale, "sigma": 0.4},
        {"distribution": "exponential", "mean": scale},
        {"distribution": "fixed", "life": 5 * round(scale / 5) + 20},
        {"distribution": "competing", "modes": [weibull, {"shape": 0.6, "scale": 20 * scale}]},
    ][random.integers(7)]


def random_plant(seed, size=None):
    """Every feature of the model, with round times that make events coincide."""
    random = np.random.default_rng(seed)

    def sometimes(value, otherwise=None):
        return value if random.random() < 0.35 else otherwise

    graph = random_graph(random, size or int(random.integers(1, 7)), setups=sometimes(2, 0))
    components = [
        part(
            name,
            lifetime=random_lifetime(random),
            cost=cost,
            surplus=sometimes(0.0, float(random.uniform(50, 900))),
            age=sometimes(20.0, 0.0),
            max_age=sometimes(float(5 * random.integers(3, 12))),
        )
        for name, cost in graph["costs"].items()
    ]
    return plant_of(
        *components,
        fixed_cost=sometimes(0.0, float(random.uniform(10, 200))),
        time_unit="month",
        discount_rate=sometimes(0.08, 0.0),
        dependencies=graph["dependencies"],
        setups=graph["setups"],
        shutdowns=sometimes([{"every": 25}, {"at": [10, 50], "fixed_cost": 30}], []),
        inspection={"margin": sometimes(2.0, 0.0), "price": sometimes([[5, 4], [40, 25]], [])},
    )


def random_policy(seed, plant, kind):
    random = np.random.default_rng([seed, 1])

    def ages(least):
        return {
            name: 5.0 * random.integers(least, 12) if random.random() < 0.7 else math.inf
            for name in plant.names
        }

    t_insp = [0.0, 5.0, 17.0][random.integers(3)]
    return {
        "run_to_failure": omopt.RunToFailure(t_insp=t_insp),
        "age": omopt.Age(interval=ages(1), t_insp=t_insp),
        "opportunistic": omopt.Opportunistic(
            p=[0.5, 1.0, random.random()][random.integers(3)], t_insp=t_insp
        ),
        "thresholds": omopt.Thresholds(interval=ages(1), opportunity=ages(0), t_insp=t_insp),
        "block": omopt.Block(
            period=12.5, every={n: random.integers(1, 5) for n in plant.names}, t_insp=t_insp
        ),
        "lookahead": omopt.Lookahead(boldness=random.random(), t_insp=t_insp),
    }[kind]


def in_other_unit(plant, factor):
    """The same plant with every time multiplied by `factor`."""
    components = [
        c.replace(
            lifetime=c.lifetime.scaled(factor), age=c.age * factor, max_age=c.max_age and c.max_age * factor
        )
        for c in plant.components
    ]
    inspection = {"margin": plant.inspection.margin * factor}
    return plant.replace(horizon=plant.horizon * factor, components=components, inspection=inspection)


def stored_run(format_version, folder):
    """A run as it was recorded when that format was new: with a page, two sweeps and free inspections."""
    with zipfile.ZipFile(FIXTURES / f"whole-run-format-{format_version}.zip") as archive:
        archive.extractall(folder)
    return folder
