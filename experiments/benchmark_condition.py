"""How long `omopt tune` takes on the plants with readings and tests, and how good its plans are. For Linux and macOS.

python -m experiments.benchmark_condition [--seeds N] [--histories N]
"""

import argparse
import resource
import tempfile
from pathlib import Path

import omopt
from experiments.measuring import command

CONFIGS = Path(__file__).parent.parent / "configs"
BEST_KNOWN = {"gearbox": 6403, "separator": 12_670}  # a year, from searches with other simulators
MOST_ABOVE, MOST_SECONDS = 0.005, 60
FRESH_SEED = 1_000_003


def processor_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def row(name: str, seed: int, histories: int) -> str:
    file = CONFIGS / f"{name}.toml"
    with tempfile.TemporaryDirectory() as folder:
        out, before = Path(folder, "run"), processor_seconds()
        seconds, _, _ = command("-m", "omopt", "tune", file, "--seed", seed, "--jobs", 2, "--out", out)
        used, plan = processor_seconds() - before, omopt.Run(out).plan()
    cost = omopt.simulate(omopt.load_plant(file), plan, replications=histories, seed=FRESH_SEED).cost
    ceiling = BEST_KNOWN[name] * (1 + MOST_ABOVE)
    verdict = "yes" if cost.mean < ceiling and seconds <= MOST_SECONDS else "no"
    figure = f"{cost.mean:,.0f} ± {cost.ci[1] - cost.mean:.0f}"
    return f"| {name} | {seed} | {seconds:.0f} | {used:.0f} | {figure} | {ceiling:,.0f} | {verdict} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument(
        "--histories", type=int, default=10_000, help="fresh ones, on which each plan is judged"
    )
    arguments = parser.parse_args()
    for name in BEST_KNOWN:  # so that compiling is not timed
        command(
            "-m",
            "omopt",
            "tune",
            CONFIGS / f"{name}.toml",
            "--trials",
            20,
            "--histories",
            4,
            "--replications",
            50,
        )
    print("| Plant | Seed | Seconds | Of the processor | Cost a year | Ceiling | Met |")
    print("|---|---|---|---|---|---|---|")
    for name in BEST_KNOWN:
        for seed in range(1, arguments.seeds + 1):
            print(row(name, seed, arguments.histories), flush=True)


if __name__ == "__main__":
    main()
