"""This checkout's results and speed against those of another commit, from one run. It needs git, and a POSIX system.

python -m experiments.against_commit [COMMIT] [--rounds N] [--only PART]

The two take turns, each in a process of its own, after a round that compiles them. Each round gives a ratio.
The first release takes a quarter of an hour for one round of tuning.
"""

import argparse
import json
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import numpy as np

import omopt
from experiments.benchmark import COMPRESSOR, CONFIGS, spread
from experiments.generated_plants import generated_plant, write_plant
from experiments.markdown import heading, row
from experiments.measuring import command
from experiments.tuning_quality import TWENTY_SIZES

ROOT = Path(__file__).parent.parent
FIRST_RELEASE = "9927f21"
SIZES = (16, 17, 25, 50, 60)
JUDGING_SEED = 999
JUDGING_WORK = 1_600_000  # histories times components; a larger plant has less noise
JUDGED = ("thresholds", "lookahead")
NEGLIGIBLE = 0.002  # of a cost

# It uses only the public interface, so any commit can run it.
HISTORIES = """
import json, pathlib, sys
import omopt

costs = {}
for file in sorted(pathlib.Path(sys.argv[1]).glob("*.toml")):
    for kind in "RunToFailure Age Block Opportunistic Thresholds Risk Grouping Lookahead".split():
        for histories in (3, 100):  # so few go through the loop, and more through the vectorised kernel
            try:
                plant = omopt.load_plant(file)
                inspections = {"t_insp": 30, "t_round": 40} if plant.inspection.running else {}
                for more in ({}, inspections or {"t_insp": 20}):
                    outcome = omopt.simulate(plant, getattr(omopt, kind)(**more), replications=histories)
                    costs[f"{file.name} {kind} {histories} {more}"] = outcome.to_frame().to_numpy().tolist()
            except (omopt.InputError, AttributeError):
                pass  # it is no plant, or the policy does not cover it
print(json.dumps(costs))
"""

PLANS = """
import json, sys
import omopt

plans = []
for file, kind, seed in json.loads(sys.argv[1]):
    tuned = omopt.tune(omopt.load_plant(file), getattr(omopt, kind)(), seed=seed, replications=2)
    plans.append(tuned.parameters)
print(json.dumps(plans))
"""


class Tuning(NamedTuple):
    seconds: float
    megabytes: float
    costs: np.ndarray  # of the plans in JUDGED, on histories that neither commit has seen


@contextmanager
def checked_out(commit: str) -> Iterator[Path]:
    """A folder with that commit's `omopt`."""
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.run(
            ["git", "archive", commit, "omopt"], cwd=ROOT, capture_output=True, check=True
        )
        subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
        yield Path(folder)


def tuning(source: Path, file: Path) -> Tuning:
    with tempfile.TemporaryDirectory() as folder:
        seconds, megabytes, _ = command("-m", "omopt", "tune", file, "--out", folder, PYTHONPATH=str(source))
        plans = [omopt.load_plan(Path(folder, "plans", f"{name}.toml")) for name in JUDGED]
    plant = omopt.load_plant(file)
    return Tuning(seconds, megabytes, np.array([judged(plant, plan) for plan in plans]))


def judged(plant: omopt.Plant, plan: omopt.Policy) -> float:
    histories = JUDGING_WORK // len(plant.names)
    return omopt.simulate(plant, plan, replications=histories, seed=JUDGING_SEED).cost.mean


def plant_files(folder: Path) -> dict[str, Path]:
    files = {"Two components": CONFIGS / "pair.toml", "The compressor": COMPRESSOR}
    for size in SIZES:
        plant = generated_plant(size, 0, dependencies=False)
        files[f"{size} components"] = write_plant(plant, folder / f"{size}.toml")
    files["30, with dependencies"] = write_plant(generated_plant(30, 0), folder / "linked.toml")
    return files


def compare_histories(other: Path) -> None:
    ours, theirs = (
        json.loads(command("-c", HISTORIES, CONFIGS, PYTHONPATH=str(each))[2]) for each in (ROOT, other)
    )
    apart = [
        np.abs(np.subtract(ours[case], old) / np.maximum(np.abs(old), 1)).max()
        for case, old in theirs.items()
    ]
    heading(
        "Every policy on every example plant, history by history",
        "Cases",
        "The same to the bit",
        "Furthest apart",
    )
    row([len(apart), apart.count(0), f"{max(apart):.1g}"])


def compare_compilation(other: Path, rounds: int) -> None:
    def seconds(source: Path) -> float:
        with tempfile.TemporaryDirectory() as cache:
            settings = {"PYTHONPATH": str(source), "NUMBA_CACHE_DIR": cache}
            cold, warm = (command("-m", "omopt", "tune", COMPRESSOR, **settings)[0] for _ in range(2))
        return cold - warm

    times = np.array([[seconds(ROOT), seconds(other)] for _ in range(rounds)])
    heading("Compilation in the first `make run`", "Seconds", "That commit's", "Ratio")
    row([*(f"{time:.1f}" for time in np.median(times, axis=0)), spread(times[:, 0] / times[:, 1])])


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
        times, quicker = np.median(seconds, axis=0), np.median(seconds[:, 1] / seconds[:, 0])
        changes = [f"{change:+.2%}" for change in ours.costs / theirs.costs - 1]
        row([name, *(f"{time:.1f}" for time in times), f"{quicker:.2f}", f"{ours.megabytes:,.0f}", *changes])


def compare_quality(other: Path) -> None:
    twenty = [
        write_plant(generated_plant(size, seed), other / f"twenty-{seed}.toml")
        for seed, size in enumerate(TWENTY_SIZES)
    ]
    columns = "Searches", "On average", "At worst", f"More than {NEGLIGIBLE:.1%} dearer"
    heading("The cost of the tuned plans, against that commit's", "Plants", "Policy", *columns)
    for title, files, kind, seeds in [
        *(("Twenty generated", twenty, kind, [1]) for kind in ("Opportunistic", "Thresholds", "Lookahead")),
        ("The six smallest, ten seeds", twenty[:6], "Thresholds", range(1, 11)),
    ]:
        searches = [(str(file), kind, seed) for file in files for seed in seeds]
        ours, theirs = (tuned_costs(source, searches) for source in (ROOT, other))
        above = ours / theirs - 1
        figures = len(above), f"{above.mean():+.2%}", f"{above.max():+.2%}", (above > NEGLIGIBLE).sum()
        row([title, f"`{kind.lower()}`", *figures])


def tuned_costs(source: Path, searches: list[tuple[str, str, int]]) -> np.ndarray:
    plans = json.loads(command("-c", PLANS, json.dumps(searches), PYTHONPATH=str(source))[2])
    return np.array(
        [
            judged(omopt.load_plant(file), getattr(omopt, kind)().with_parameters(plan))
            for (file, kind, _), plan in zip(searches, plans, strict=True)
        ]
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commit", nargs="?", default=FIRST_RELEASE)
    parser.add_argument("--rounds", type=int, default=1, help="of tuning and of compiling")
    parser.add_argument("--only", choices=["histories", "compilation", "tuning", "quality"])
    options = parser.parse_args()
    with checked_out(options.commit) as other:
        print(f"Against {options.commit}")
        if options.only in (None, "histories"):
            compare_histories(other)
        if options.only in (None, "compilation"):
            compare_compilation(other, options.rounds)
        if options.only in (None, "tuning"):
            compare_tuning(other, options.rounds)
        if options.only in (None, "quality"):
            compare_quality(other)


if __name__ == "__main__":
    main()
