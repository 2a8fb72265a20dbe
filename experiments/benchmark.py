"""Speed and memory, from one run. It needs the `benchmark` extra, and a POSIX system.

python -m experiments.benchmark

The contenders in a ratio take turns, and each keeps its best time, since a busy machine only ever slows
a program down.
"""

import json
import math
import os
import platform
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w

import omopt
from experiments.generated_plants import generated_plant
from experiments.markdown import heading, row
from experiments.rivals import plain_python_costs, repyability_costs

CONFIGS = Path(__file__).parent.parent / "configs"
COMPRESSOR = CONFIGS / "compressor.toml"
P = 0.4


def best_times(*contenders: Callable[[], object], rounds: int = 5) -> list[float]:
    times = np.empty((rounds, len(contenders)))
    for turn, column in np.ndindex(times.shape):
        start = time.perf_counter()
        contenders[column]()
        times[turn, column] = time.perf_counter() - start
    return times.min(axis=0).tolist()


def simulation(plant: omopt.Plant, histories: int, jobs: int = 1) -> Callable[[], Any]:
    return partial(omopt.simulate, plant, omopt.Opportunistic(p=P), replications=histories, jobs=jobs)


def command(*arguments: object, **environment: str) -> tuple[float, float, str]:
    """The seconds, the peak megabytes and the output of a command, in an empty folder."""
    # A small process in between starts it, since a child's peak memory begins at its parent's.
    measure = (
        "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True);"
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss, file=sys.stderr)"
    )
    line = [sys.executable, "-c", measure, sys.executable, *map(str, arguments)]
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        ended = subprocess.run(
            line, cwd=folder, env=os.environ | environment, capture_output=True, text=True, check=True
        )
        seconds = time.perf_counter() - start
    return (
        seconds,
        int(ended.stderr.split()[-1]) / (2**20 if sys.platform == "darwin" else 2**10),
        ended.stdout,
    )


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
    objective = omopt.Objective(compressor, omopt.Opportunistic(), replications=8192)
    contenders = {
        "omopt, the objective": (10 * 8192, lambda: [objective.cost({"p": P}) for _ in range(10)]),
        "omopt, drawing the lifetimes too": (100_000, simulation(compressor, 100_000)),
        "Plain Python event loop": (
            250,
            partial(plain_python_costs, compressor, compressor.intervals(), P, 250),
        ),
        "RePyability 0.15": (1000, partial(repyability_costs, independent, independent.intervals(), P, 1000)),
    }
    times = best_times(*(run for _, run in contenders.values()), rounds=25)
    speeds = [histories / seconds for (histories, _), seconds in zip(contenders.values(), times, strict=True)]
    heading("One core, p = 0.4", "Simulator", "Histories a second", "Times plain Python", "Times RePyability")
    for name, speed in zip(contenders, speeds, strict=True):
        row([name, f"{speed:,.0f}", *(f"{speed / rival:,.1f}" for rival in speeds[2:])])


def scaling(compressor: omopt.Plant) -> None:
    longer = compressor.replace(horizon=10 * compressor.horizon)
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
        slow, quick = best_times(*pair, rounds=9)
        row([name, f"{slow / quick:.2f}"])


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
    large = scratch / "large.toml"
    large.write_text(tomli_w.dumps(generated_plant(200, 0).model_dump(exclude_none=True, by_alias=True)))
    costs = {
        r["label"]: r["cost"]["mean"]
        for r in json.loads(show("`tune` 200 components", "tune", large, "--json")[1])["results"]
    }
    print(f"\nFirst-run compilation: {cold - warm:.1f} s.")
    saved = 1 - costs["thresholds"] / costs["opportunistic"]
    print(f"At 200 components, thresholds cost {saved:.1%} less than the best p.")

    policies = omopt.Opportunistic(), omopt.Thresholds(), omopt.Lookahead()
    entries = [{"policy": policy, "search": "all"} for policy in policies]
    study = {"plant": compressor, "policies": entries, "baseline": "age", "bound": False}
    bare, recorded = best_times(
        lambda: [omopt.tune(compressor, policy) for policy in policies],
        lambda: omopt.run(study, out=tempfile.mkdtemp(dir=scratch)),
        rounds=2,
    )
    print(
        f"Recording and the report add {recorded / bare - 1:.0%} to the {bare:.1f} s of tuning the compressor."
    )


def main() -> None:
    print(
        f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}"
    )
    plants = omopt.load_plant(COMPRESSOR), omopt.load_plant(CONFIGS / "compressor-independent.toml")
    check_agreement(*plants)
    one_core(*plants)
    scaling(plants[0])
    with tempfile.TemporaryDirectory() as scratch:
        whole_commands(plants[0], Path(scratch))


if __name__ == "__main__":
    main()
