"""This checkout's speed against that of another commit, from one run. It needs git, and a POSIX system.

python -m experiments.against_commit [COMMIT]

The two take turns, each in a process of its own, after a round that compiles them. Each round gives a ratio.
"""

import argparse
import json
import subprocess
import tempfile
from pathlib import Path

import numpy as np

from experiments.benchmark import COMPRESSOR, spread
from experiments.markdown import heading, row
from experiments.measuring import command

ROOT = Path(__file__).parent.parent
FIRST_RELEASE = "9927f21"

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


def one_round(source: Path) -> dict[str, float]:
    """The seconds that each piece of work takes with the omopt in this folder."""
    _, _, output = command("-c", SIMULATIONS, COMPRESSOR, PYTHONPATH=str(source))
    tuning, _, _ = command("-m", "omopt", "tune", COMPRESSOR, PYTHONPATH=str(source))
    return json.loads(output) | {"`tune` the compressor, with bound and report": tuning}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commit", nargs="?", default=FIRST_RELEASE)
    parser.add_argument("--rounds", type=int, default=5)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as other:
        archive = subprocess.run(
            ["git", "archive", options.commit], cwd=ROOT, capture_output=True, check=True
        )
        subprocess.run(["tar", "-x", "-C", other], input=archive.stdout, check=True)
        _, *rounds = [(one_round(ROOT), one_round(Path(other))) for _ in range(options.rounds + 1)]
    heading(f"Against {options.commit}", "Work", "This checkout's time, over that commit's")
    for name in rounds[0][0]:
        row([name, spread(np.array([ours[name] / theirs[name] for ours, theirs in rounds]))])


if __name__ == "__main__":
    main()
