"""Speed and memory, from one run. It needs the `benchmark` extra, and a POSIX system.

python -m experiments.benchmark

The contenders in a ratio take turns. A shared machine's speed drifts, so each round gives its own ratio, and
the median of the rounds is shown with their quartiles.
"""

import json
import math
import os
import platform
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import omopt
from experiments.generated_plants import generated_plant, write_plant
from experiments.markdown import heading, row
from experiments.measuring import command
from experiments.rivals import plain_python_costs, repyability_costs

CONFIGS = Path(__file__).parent.parent / "configs"
COMPRESSOR = CONFIGS / "compressor.toml"
P = 0.4


def times_in_turn(*contenders: Callable[[], object], rounds: int) -> np.ndarray:
    """[contender, round]"""
    times = np.empty((rounds, len(contenders)))
    for turn, column in np.ndindex(times.shape):
        start = time.perf_counter()
        contenders[column]()
        times[turn, column] = time.perf_counter() - start
    return times.T


def spread(ratios: np.ndarray) -> str:
    low, median, high = np.percentile(ratios, [25, 50, 75])
    form = ",.0f" if median >= 50 else ".2f"
    return f"{median:{form}} ({low:{form}} to {high:{form}})"


def simulation(plant: omopt.Plant, histories: int, jobs: int = 1) -> Callable[[], Any]:
    return partial(omopt.simulate, plant, omopt.Opportunistic(p=P), replications=histories, jobs=jobs)


def check_agreement(compressor: omopt.Plant, independent: omopt.Plant) -> None:
    heading("The same answer?", "Simulator", "Plant", "Its mean cost", "omopt's", "Standard errors apart")
    for name, rival, plant in (
        ("Plain Python", plain_python_costs, compressor),
        ("RePyability", repyability_costs, independent),
    ):
        theirs, ours = (
            np.asarray(rival(plant, plant.intervals(), P, 10_000)),
            simulation(plant, 400_000)().cost,
        )
        apart = (theirs.mean() - ours.mean) / math.hypot(
            theirs.std() / len(theirs) ** 0.5, ours.std / 400_000**0.5
        )
        row([name, plant.name, f"{theirs.mean():,.0f}", f"{ours.mean:,.0f}", f"{abs(apart):.1f}"])
        if abs(apart) > 4:
            sys.exit(f"{name} and omopt disagree, so their speeds cannot be compared.")


def one_core(compressor: omopt.Plant, independent: omopt.Plant) -> None:
    def objective(histories: int, calls: int) -> tuple[int, Callable[[], object]]:
        cost = omopt.Objective(compressor, omopt.Opportunistic(), replications=histories).cost
        return histories * calls, lambda: [cost({"p": P}) for _ in range(calls)]

    contenders = {
        "omopt, the objective on 65,536 histories": objective(65_536, 4),
        "omopt, the objective on 8,192 histories": objective(8192, 32),
        "omopt, drawing the lifetimes too": (100_000, simulation(compressor, 100_000)),
        "Plain Python event loop": (
            500,
            partial(plain_python_costs, compressor, compressor.intervals(), P, 500),
        ),
        "RePyability 0.15": (1000, partial(repyability_costs, independent, independent.intervals(), P, 1000)),
    }
    times = times_in_turn(*(run for _, run in contenders.values()), rounds=61)
    speeds = [histories / seconds for (histories, _), seconds in zip(contenders.values(), times, strict=True)]
    heading("One core, p = 0.4", "Simulator", "Histories a second", "Times plain Python", "Times RePyability")
    for name, speed in zip(contenders, speeds, strict=True):
        ratios = (spread(speed / rival) if rival is not speed else "" for rival in speeds[-2:])
        row([name, f"{np.median(speed):,.0f}", *ratios])


def scaling(compressor: omopt.Plant) -> None:
    longer = compressor.replace(horizon=10 * compressor.span)
    pairs = {
        "One core against two, a million histories": (
            simulation(compressor, 10**6),
            simulation(compressor, 10**6, 2),
        ),
        "Ten times the histories": (simulation(compressor, 10**6), simulation(compressor, 10**5)),
        "Ten times the horizon": (simulation(longer, 10**5), simulation(compressor, 10**5)),
        "500 components against 50": tuple(simulation(generated_plant(size, 0), 2000) for size in (500, 50)),
    }
    heading("Scaling", "Comparison", "Ratio of times")
    for name, pair in pairs.items():
        slow, quick = times_in_turn(*pair, rounds=11)
        row([name, spread(slow / quick)])


def durations() -> None:
    kiln = omopt.load_plant(CONFIGS / "kiln.toml", horizon=3650)
    instant = [component.replace(duration=0, failure_duration=None) for component in kiln.components]
    ideal = kiln.replace(stop_duration=0, components=instant, shutdowns=[{"every": 365}])
    intervals = kiln.intervals()

    def times(factor: float) -> dict[str, float]:
        return {name: factor * interval for name, interval in intervals.items()}

    plain = omopt.Thresholds(interval=intervals, opportunity=times(0.5))
    timed = omopt.Thresholds(
        interval=times(2), opportunity=intervals, in_shutdown=times(0.5), fitting=times(0.25)
    )
    pairs = {
        "The same `thresholds`": (plain, plain),
        "`in_shutdown` and `fitting`, against that plan": (timed, plain),
        "`lookahead`": (omopt.Lookahead(), omopt.Lookahead()),
    }
    heading(
        "Time a stop: the kiln over ten years, against the same with no durations",
        "Plan",
        "Objective",
        "`simulate`",
    )
    for name, policies in pairs.items():
        cases = list(zip((kiln, ideal), policies, strict=True))
        simulations = [partial(omopt.simulate, *case, replications=20_000, jobs=1) for case in cases]
        objectives = [partial(omopt.Objective(*case, replications=8192).cost, {}) for case in cases]
        stops = [simulate().stops.mean for simulate in simulations]
        timings = (times_in_turn(*contenders, rounds=21) for contenders in (objectives, simulations))
        row([name, *(spread(slow / quick * stops[1] / stops[0]) for slow, quick in timings)])


def whole_commands(compressor: omopt.Plant, scratch: Path) -> None:
    def show(name: str, *arguments: object, **environment: str) -> tuple[float, str]:
        seconds, megabytes, output = command("-m", "omopt", *arguments, **environment)
        row([name, f"{seconds:.2f}" if seconds < 1 else f"{seconds:.1f}", f"{megabytes:,.0f}"])
        return seconds, output

    heading("Whole commands, on all cores", "Command", "Seconds", "Peak MB")
    show("`--help`", "--help")
    cache = {"NUMBA_CACHE_DIR": str(scratch / "cache")}
    cold, _ = show("`tune` the compressor, first run", "tune", COMPRESSOR, **cache)
    warm, _ = show("`tune` the compressor, with bound and report", "tune", COMPRESSOR, **cache)
    show(
        "`simulate` ten million histories",
        "simulate",
        COMPRESSOR,
        "--policy",
        "opportunistic",
        "--replications",
        10**7,
    )
    for name in ("kiln", "station", "monitored"):
        command(
            "-m", "omopt", "tune", CONFIGS / f"{name}.toml", "--trials", 2, "--replications", 100
        )  # compiles
        show(f"`tune` {name}.toml", "tune", CONFIGS / f"{name}.toml")
    for size in (100, 200):
        large = write_plant(generated_plant(size, 0), scratch / f"{size}.toml")
        command("-m", "omopt", "tune", large, "--trials", 2, "--replications", 100)
        _, output = show(f"`tune` {size} components, with dependencies", "tune", large, "--json")
    costs = {result["label"]: result["cost"]["mean"] for result in json.loads(output)["results"]}
    print(f"\nFirst-run compilation: {cold - warm:.1f} s.")
    saved = 1 - costs["thresholds"] / costs["opportunistic"]
    print(f"At 200 components, thresholds cost {saved:.1%} less than the best p.")

    policies = omopt.Opportunistic(), omopt.Thresholds(), omopt.Lookahead()
    entries = [{"policy": policy, "search": "all"} for policy in policies]
    study = {"plant": compressor, "policies": entries, "baseline": "age", "bound": False}
    bare, recorded = times_in_turn(
        lambda: [omopt.tune(compressor, policy) for policy in policies],
        lambda: omopt.run(study, out=tempfile.mkdtemp(dir=scratch)),
        rounds=3,
    )
    print(f"Tuning with recording and the report, against tuning alone: {spread(recorded / bare)}.")


def uncertainty(compressor: omopt.Plant, scratch: Path) -> None:
    def with_ranges(lifetime: Any) -> omopt.Weibull:
        shapes, scales = (np.array([0.75, 1.35]) * value for value in (lifetime.shape, lifetime.scale))
        return lifetime.replace(shape_range=shapes.tolist(), scale_range=scales.tolist())

    def without_ranges(lifetime: Any) -> omopt.Weibull:
        return omopt.Weibull(shape=lifetime.shape, scale=lifetime.scale)

    def tuning(plant: omopt.Plant, change: Callable[[Any], omopt.Weibull], name: str) -> Callable[[], object]:
        components = [
            component.replace(lifetime=change(component.lifetime)) for component in plant.components
        ]
        file = write_plant(plant.replace(components=components), scratch / name)
        return partial(command, "-m", "omopt", "tune", file)

    fitted = omopt.load_plant(CONFIGS / "pump-costs.csv", fixed_cost=600, records=CONFIGS / "pump-log.csv")
    cases = {
        "Two components, typed ranges": (omopt.load_plant(CONFIGS / "pair.toml"), with_ranges),
        "The compressor, typed ranges": (compressor, with_ranges),
        "The kiln, typed ranges": (omopt.load_plant(CONFIGS / "kiln.toml"), with_ranges),
        "Four components, fitted to a log": (fitted, lambda lifetime: lifetime),
    }
    heading("`tune` with uncertain lifetimes, against the same taken as given", "Plant", "Ratio of times")
    for name, (plant, change) in cases.items():
        contenders = tuning(plant, change, "uncertain.toml"), tuning(plant, without_ranges, "given.toml")
        slow, quick = times_in_turn(*contenders, rounds=3)
        row([name, spread(slow / quick)])


def main() -> None:
    print(
        f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}"
    )
    plants = omopt.load_plant(COMPRESSOR), omopt.load_plant(CONFIGS / "compressor-independent.toml")
    check_agreement(*plants)
    one_core(*plants)
    scaling(plants[0])
    durations()
    with tempfile.TemporaryDirectory() as scratch:
        whole_commands(plants[0], Path(scratch))
        uncertainty(plants[0], Path(scratch))


if __name__ == "__main__":
    main()
