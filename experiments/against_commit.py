"""This checkout's speed against that of another commit, from one run. It needs git, and a POSIX system.

python -m experiments.against_commit [COMMIT] [--rounds N]

The two take turns, each in a process of its own, after a round that compiles them. Each round gives a ratio.
The first release takes a quarter of an hour for one round of tuning.
"""

import argparse
import json
import subprocess
import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np

import omopt
from experiments.benchmark import COMPRESSOR, CONFIGS, spread
from experiments.generated_plants import generated_plant, write_plant
from experiments.markdown import heading, row
from experiments.measuring import command

ROOT = Path(__file__).parent.parent
FIRST_RELEASE = "9927f21"
SIMULATION_ROUNDS = 5
SIZES = (16, 17, 25, 50, 60)
JUDGING_SEED = 999
JUDGING_WORK = 1_600_000  # histories times components; a larger plant has less noise
JUDGED = ("thresholds", "lookahead")

# It uses only the public interface, so any commit can run it.
SIMULATIONS = """
import json, sys, time
import omopt

class InPython(omopt.Opportunistic):
    def choose(self, stop):
        return super().choose(stop)

compressor = omopt.load_plant(sys.argv[1])
copies = [c.replace(name=f"{c.name}{copy}") for copy in range(5) for c in compressor.components]
large = compressor.replace(components=copies, dependencies=[])
cases = {
    "The vectorised kernel": (compressor, omopt.Opportunistic(), 400_000),
    "The general kernel, 40 components": (large, omopt.Opportunistic(t_insp=20), 10_000),
    "`lookahead`": (compressor, omopt.Lookahead(), 100_000),
    "A policy written in Python": (compressor, InPython(), 1000),
}
seconds = {}
for name, (plant, policy, histories) in cases.items():
    omopt.simulate(plant, policy, replications=20, jobs=1)
    start = time.process_time()
    omopt.simulate(plant, policy, replications=histories, jobs=1)
    seconds[name] = time.process_time() - start
print(json.dumps(seconds))
"""


class Tuning(NamedTuple):
    seconds: float
    megabytes: float
    costs: np.ndarray  # of the plans in JUDGED, on histories that neither commit has seen


def simulations(source: Path) -> dict[str, float]:
    """The seconds that each piece of work takes with the omopt in this folder."""
    return json.loads(command("-c", SIMULATIONS, COMPRESSOR, PYTHONPATH=str(source))[2])


def tuning(source: Path, file: Path) -> Tuning:
    with tempfile.TemporaryDirectory() as folder:
        seconds, megabytes, _ = command("-m", "omopt", "tune", file, "--out", folder, PYTHONPATH=str(source))
        plans = [omopt.load_plan(Path(folder, "plans", f"{name}.toml")) for name in JUDGED]
    plant = omopt.load_plant(file)
    histories = JUDGING_WORK // len(plant.names)
    outcomes = [omopt.simulate(plant, plan, replications=histories, seed=JUDGING_SEED) for plan in plans]
    return Tuning(seconds, megabytes, np.array([outcome.cost.mean for outcome in outcomes]))


def plant_files(folder: Path) -> dict[str, Path]:
    files = {"Two components": CONFIGS / "pair.toml", "The compressor": COMPRESSOR}
    for size in SIZES:
        plant = generated_plant(size, 0, dependencies=False)
        files[f"{size} components"] = write_plant(plant, folder / f"{size}.toml")
    files["30, with dependencies"] = write_plant(generated_plant(30, 0), folder / "linked.toml")
    return files


def compare_simulations(other: Path) -> None:
    _, *rounds = [(simulations(ROOT), simulations(other)) for _ in range(SIMULATION_ROUNDS + 1)]
    heading("Simulation", "Work", "This checkout's time, over that commit's")
    for name in rounds[0][0]:
        row([name, spread(np.array([ours[name] / theirs[name] for ours, theirs in rounds]))])


def compare_tuning(other: Path, rounds: int) -> None:
    costs = [f"Cost of `{name}`" for name in JUDGED]
    heading("`omopt tune`", "Plant", "Seconds", "That commit's", "Times as quick", "Peak MB", *costs)
    files = plant_files(other)
    for name, file in files.items():
        for source in (ROOT, other):  # each kind of plant has kernels of its own to compile
            command("-m", "omopt", "tune", file, "--trials", 2, "--replications", 100, PYTHONPATH=str(source))
        pairs = [(tuning(ROOT, file), tuning(other, file)) for _ in range(rounds)]
        seconds = np.array([[ours.seconds, theirs.seconds] for ours, theirs in pairs])
        ours, theirs = pairs[0]
        times = [*np.median(seconds, axis=0), np.median(seconds[:, 1] / seconds[:, 0])]
        changes = [f"{change:+.2%}" for change in ours.costs / theirs.costs - 1]
        row([name, *(f"{time:.1f}" for time in times), f"{ours.megabytes:,.0f}", *changes])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commit", nargs="?", default=FIRST_RELEASE)
    parser.add_argument("--rounds", type=int, default=1, help="of tuning")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as other:
        archive = subprocess.run(
            ["git", "archive", options.commit], cwd=ROOT, capture_output=True, check=True
        )
        subprocess.run(["tar", "-x", "-C", other], input=archive.stdout, check=True)
        print(f"Against {options.commit}")
        compare_tuning(Path(other), options.rounds)
        compare_simulations(Path(other))


if __name__ == "__main__":
    main()
