"""The speed of built-in policies and of users' own in the event loop. With a commit, also as a multiple of its speed.

python -m experiments.open_policies [COMMIT]

Each commit has a process of its own, and they take turns at every case. A case is one plan on lifetimes that were
drawn before, as in a search, on one core. The vectorised kernel is left out.
"""

import argparse
import json
import math
import os
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np

import omopt
from experiments.against_commit import ROOT, checked_out
from experiments.generated_plants import generated_plant
from experiments.markdown import heading, row

PLANTS = ("pair", "compressor", "kiln", "station", "40 parts")
ROUNDS, SECONDS = 7, 0.05  # about how long a case takes, unless one history takes longer
EARLY = 0.6  # of an interval


class Nothing(omopt.Age):
    def choose(self, stop: omopt.Stop) -> list[str]:
        return []


class PassesOn(omopt.Opportunistic):
    def choose(self, stop: omopt.Stop) -> Any:
        return super().choose(stop)


class ByName(omopt.Age):
    """`opportunistic`, with a loop in Python over the parts."""

    def choose(self, stop: omopt.Stop) -> list[str]:
        if "early" not in stop.memory:
            stop.memory["early"] = [(name, EARLY * age) for name, age in stop.plant.intervals().items()]
        return [name for name, early in stop.memory["early"] if stop.age(name) >= early]


def over_arrays() -> omopt.Policy:
    """`opportunistic` as an array expression. A commit without `ArrayPolicy` runs the built-in one."""
    if not hasattr(omopt, "ArrayPolicy"):
        return omopt.Opportunistic(p=1 - EARLY)

    class OverArrays(omopt.ArrayPolicy):
        def defaults(self, plant: omopt.Plant) -> dict[str, Any]:
            interval = np.array(list(plant.intervals().values()))
            return {"interval": interval, "early": EARLY * interval}

        @staticmethod
        def replace(stop: Any, values: Any) -> Any:
            return stop.age >= values.early

    return OverArrays()


CASES = {
    "An `ArrayPolicy` of two ages": over_arrays,
    "A `choose` that does nothing": Nothing,
    "A `choose` that passes the question on": PassesOn,
    "A `choose` with a loop over the parts": ByName,
    "`age`": omopt.Age,
    "`block`": omopt.Block,
    "`opportunistic`": omopt.Opportunistic,
    "`grouping`": omopt.Grouping,
    "`lookahead`": omopt.Lookahead,
}


def seconds_of(batch: Any, plan: Any) -> float:
    start = time.process_time()
    batch.run(plan)
    return time.process_time() - start


def serve() -> None:
    """For each line of input, which names a case, print the seconds that it takes."""
    from omopt.policies.plan import make_plan
    from omopt.simulation.batch import Batch
    from omopt.simulation.streams import Stream

    last: Any = None
    for line in sys.stdin:
        name, title, histories = json.loads(line)
        if line != last:
            file = ROOT / "configs" / f"{name}.toml"
            plant = omopt.load_plant(file) if file.exists() else generated_plant(40, 1, dependencies=False)
            policy, last = CASES[title](), line
            batch = Batch(plant, 1, Stream.SEARCH, range(histories))
            batch.in_step = False
            plan = make_plan(policy, plant)
            seconds_of(batch, plan)  # it compiles, and draws the lifetimes
        print(seconds_of(batch, plan), flush=True)


def ask(process: Any, *case: object) -> float:
    print(json.dumps(case), file=process.stdin, flush=True)
    return float(process.stdout.readline())


def speed(ours: Any, theirs: Any, plant: str, title: str) -> str:
    if (plant, title) == ("station", "`lookahead`"):
        return ""  # it does not cover groups
    histories = 4
    while (seconds := ask(ours, plant, title, histories)) < SECONDS / 2:
        histories = math.ceil(histories * min(SECONDS / seconds, 30))
    case = plant, title, histories
    times = np.array([[ask(process, *case) for process in (ours, theirs) if process] for _ in range(ROUNDS)])
    rate = f"{float(f'{histories / np.median(times[:, 0]):.2g}'):,.0f}"
    return f"{rate} ({np.median(times[:, 1] / times[:, 0]):.2f})" if theirs else rate


def server(source: Path) -> Any:
    line = [sys.executable, "-P", "-c", "from experiments.open_policies import serve; serve()"]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join([str(source), str(ROOT)])}
    return subprocess.Popen(line, env=environment, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commit", nargs="?")
    commit = parser.parse_args().commit
    with ExitStack() as stack:
        ours = stack.enter_context(server(ROOT))
        theirs = commit and stack.enter_context(server(stack.enter_context(checked_out(commit))))
        heading("Histories a second", "Policy", *PLANTS)
        for title in CASES:
            row([title, *(speed(ours, theirs, plant, title) for plant in PLANTS)])


if __name__ == "__main__":
    main()
