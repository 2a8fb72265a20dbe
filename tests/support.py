"""Plants and checks that several tests share."""

import math
import zipfile
from pathlib import Path

import numpy as np

import omopt
from omopt.plant.shutdowns import Shutdown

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


def with_durations(plant, seed, step):
    """The plant with stops that take time: mostly multiples of `step`, so that lengths and dates coincide."""
    random = np.random.default_rng([seed, 2])

    def either(*values):
        return values[random.integers(len(values))]

    def steps(most):
        return step * int(random.integers(most + 1))

    def job():
        # A few are long enough to swallow several shutdowns and dates of a calendar.
        return either(0.0, steps(3), steps(3), steps(3), steps(12), step * random.uniform(0, 3))

    def length_of(shutdown):
        length = either(0.0, steps(2), steps(6))
        return length if length < (shutdown.every or math.inf) - step / 2 else 0.0

    more_shutdowns = [Shutdown(every=step * int(random.integers(3, 17)), fixed_cost=either(0, 9))]
    shutdowns = [*plant.shutdowns, *either([], more_shutdowns)]
    return plant.replace(
        components=[
            c.replace(duration=job(), failure_duration=either(None, job())) for c in plant.components
        ],
        shutdowns=[shutdown.replace(duration=length_of(shutdown)) for shutdown in shutdowns],
        stop_duration=either(0.0, steps(2)),
        crews=either(None, 1, 2, 3),
        downtime_cost=either(0, 10, 10, 200) / step,
    )


def with_more_ages(thresholds, seed, plant, step):
    """The plan with `in_shutdown` and `fitting` ages for some components."""
    random = np.random.default_rng([seed, 3])
    ages = {}
    for kind in ("in_shutdown", "fitting"):
        for name in plant.names:
            if random.random() < 0.6:
                ages[f"{kind}.{name}"] = step * int(random.integers(7))
    return thresholds.with_parameters(ages)


def with_extras(plant, seed, step):
    """The plant with groups, repairs and inspections that can miss. An online group brings its own members."""
    random = np.random.default_rng([seed, 4])

    def either(*values):
        return values[random.integers(len(values))]

    def steps(least, most):
        return step * int(random.integers(least, most + 1))

    def watched(component):
        return component.replace(warning=either(None, None, 0.0, steps(1, 6)), detection=either(None, 1, 0.5))

    def group(name, members, online):
        needed, standby = int(random.integers(1, len(members) + 1)), either(True, False)
        keys = {"needed": needed, "standby": standby, "online": online, "failure_surplus": either(0, 700)}
        return {"name": name, "members": [str(each) for each in random.permutation(members)], **keys}

    components, groups = [], []
    for component in plant.components:
        kind = component.lifetime.distribution
        # A mended life is exact for these, and a fixed one must lose some wear, or it fails without end.
        if kind in ("weibull", "exponential", "fixed") and random.random() < 0.5:
            restoration = either(0.5, 1) if kind == "fixed" else either(0, 0.3, 1)
            if kind == "weibull" and component.lifetime.shape > 2:
                restoration = either(0.3, 1)
            repair = {"cost": 13, "duration": steps(0, 3), "restoration": restoration}
            component = component.replace(repair=repair)
        components.append(watched(component))
    if members := [name for name in plant.names if random.random() < 0.6]:
        groups.append(group("in stops", members, online=False))
    if random.random() < 0.7:
        model = plant.components[0].replace(
            preventive_cost=17, duration=steps(0, 4), failure_duration=steps(0, 9)
        )
        spares = [watched(model.replace(name=f"o{number}")) for number in range(random.integers(1, 5))]
        components += spares
        groups.append(group("online", [spare.name for spare in spares], online=True))
    inspection = plant.inspection.replace(detection=either(1, 0.7), running=either(True, True, False))
    shutdowns = [
        each.replace(first=either(None, steps(0, 20))) if each.every else each for each in plant.shutdowns
    ]
    return plant.replace(components=components, groups=groups, inspection=inspection, shutdowns=shutdowns)


def with_calls_and_rounds(policy, seed, plant, step):
    random = np.random.default_rng([seed, 5])
    values = {
        f"call.{group.name}": [1, 2, math.inf][random.integers(3)]
        for group in plant.groups
        if not group.online
    }
    if plant.inspection.running:
        values["t_round"] = step * int(random.integers(1, 7))
    if policy.name == "block":
        values["offset"] = step * int(random.integers(-4, 12))
    return policy.with_parameters(values)


def random_plant(seed, size=None, *, durations=False, goes_on=False):
    """Every feature of the model, with round times that make events coincide. `goes_on` leaves out the horizon."""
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
    plant = plant_of(
        *components,
        horizon=None if goes_on else 100.0,
        fixed_cost=sometimes(0.0, float(random.uniform(10, 200))),
        time_unit="month",
        discount_rate=sometimes(0.08, 0.0),
        dependencies=graph["dependencies"],
        setups=graph["setups"],
        shutdowns=sometimes([{"every": 25}, {"at": [10, 50], "fixed_cost": 30}], []),
        inspection={"margin": sometimes(2.0, 0.0), "price": sometimes([[5, 4], [40, 25]], [])},
    )
    return with_durations(plant, seed, step=2.5) if durations else plant


def random_policy(seed, plant, kind, *, more_ages=False):
    random = np.random.default_rng([seed, 1])

    def ages(least):
        return {
            name: 5.0 * random.integers(least, 12) if random.random() < 0.7 else math.inf
            for name in plant.names
        }

    t_insp = [0.0, 5.0, 17.0][random.integers(3)]
    policy = {
        "run_to_failure": omopt.RunToFailure(t_insp=t_insp),
        "age": omopt.Age(interval=ages(1), t_insp=t_insp),
        "opportunistic": omopt.Opportunistic(
            p=[0.5, 1.0, random.random()][random.integers(3)], t_insp=t_insp
        ),
        "thresholds": omopt.Thresholds(interval=ages(1), opportunity=ages(0), t_insp=t_insp),
        "block": omopt.Block(
            period=12.5, every={n: random.integers(1, 5) for n in plant.names}, t_insp=t_insp
        ),
        "risk": omopt.Risk(due_risk=0.5, opportunity_risk=0.2, t_insp=t_insp),
        "grouping": omopt.Grouping(interval=ages(1), stop_weight=3 * random.random(), t_insp=t_insp),
        "lookahead": omopt.Lookahead(boldness=random.random(), t_insp=t_insp),
    }[kind]
    if more_ages and kind == "thresholds":
        return with_more_ages(policy, seed, plant, step=5.0)
    return policy


def in_other_unit(plant, factor):
    """The same plant with every time multiplied by `factor`. It must not be discounted."""

    def scaled(entry, *keys, **others):
        times = {key: getattr(entry, key) * factor for key in keys if getattr(entry, key) is not None}
        return entry.replace(**times, **others)

    components = [
        scaled(c, "age", "max_age", "duration", "failure_duration", lifetime=c.lifetime.scaled(factor))
        for c in plant.components
    ]
    shutdowns = [
        scaled(shutdown, "every", "duration", at=shutdown.at and [time * factor for time in shutdown.at])
        for shutdown in plant.shutdowns
    ]
    price = [(reach * factor, cost) for reach, cost in plant.inspection.price]
    return scaled(
        plant,
        "horizon",
        "stop_duration",
        components=components,
        shutdowns=shutdowns,
        inspection=scaled(plant.inspection, "margin", price=price),
        downtime_cost=plant.downtime_cost / factor,
    )


def stored_run(format_version, folder):
    """A run as it was recorded when that format was new: with a page, two sweeps and free inspections."""
    with zipfile.ZipFile(FIXTURES / f"whole-run-format-{format_version}.zip") as archive:
        archive.extractall(folder)
    return folder
