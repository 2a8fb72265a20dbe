"""How long `omopt tune` takes on the fleets, how good its plans are, and how time grows with the units.

python -m experiments.benchmark_fleet [--seeds N] [--only tuning|units]

For Linux and macOS.
"""

import argparse
import tempfile
import time
from pathlib import Path
from statistics import median

import omopt
from experiments.benchmark_condition import CONFIGS, FRESH_SEED, processor_seconds
from experiments.measuring import command

# From short searches with other simulators: a year for the trucks, and in all for the wind farm.
BEST_KNOWN = {"trucks": 4_247_500, "wind-farm": 106_240_000}
HISTORIES = {"trucks": 1000, "wind-farm": 50_000}  # fresh ones, on which each plan is judged
MOST_ABOVE, MOST_SECONDS, MOST_MEGABYTES = 0.005, 90, 1024

MORE_UNITS, MOST_SLOWER = 10, 15  # times
TIMED_HISTORIES, REPEATS = 200, 3
AGES = {
    "interval": {"engine": 1200, "transmission": 1000, "turbo": 450, "brakes": 300},
    "opportunity": {"engine": 900, "transmission": 700, "turbo": 220, "brakes": 150},
}
STOCK, BATCH = {"engine": 4, "transmission": 3, "turbo": 7}, {"turbo": 4}


def row(name: str, seed: int) -> str:
    file = CONFIGS / f"{name}.toml"
    with tempfile.TemporaryDirectory() as folder:
        out, before = Path(folder, "run"), processor_seconds()
        seconds, memory, _ = command("-m", "omopt", "tune", file, "--seed", seed, "--jobs", 2, "--out", out)
        used, plan = processor_seconds() - before, omopt.Run(out).plan()
    cost = omopt.simulate(omopt.load_plant(file), plan, replications=HISTORIES[name], seed=FRESH_SEED).cost
    ceiling = BEST_KNOWN[name] * (1 + MOST_ABOVE)
    verdict = "yes" if cost.mean < ceiling and seconds <= MOST_SECONDS and memory < MOST_MEGABYTES else "no"
    figures = f"{cost.mean:,.0f} ± {cost.ci[1] - cost.mean:,.0f} | {ceiling:,.0f}"
    return f"| {name} | {seed} | {seconds:.0f} | {used:.0f} | {memory:.0f} | {figures} | {verdict} |"


def tuning(seeds: int) -> None:
    for name in BEST_KNOWN:  # so that compiling is not timed
        quickly = ("--trials", 20, "--histories", 2, "--replications", 20)
        command("-m", "omopt", "tune", CONFIGS / f"{name}.toml", *quickly)
    print("| Plant | Seed | Seconds | Of the processor | MB | Cost | Ceiling | Met |")
    print("|---|---|---|---|---|---|---|---|")
    for name in BEST_KNOWN:
        for seed in range(1, seeds + 1):
            print(row(name, seed), flush=True)


def seconds_for_trucks(units: int, shared: int) -> float:
    """Of the processor, for one `simulate` on one core, with so many times the units, and the bays and stock."""
    trucks = omopt.load_plant(CONFIGS / "trucks.toml")
    sharing = trucks.sharing
    plant = trucks.replace(fleet={"units": units * sharing.units, "bays": shared * sharing.bays})
    stock = {shelf: shared * count for shelf, count in STOCK.items()}
    plan, times = omopt.Thresholds(**AGES, stock=stock, batch=BATCH), []
    for _ in range(REPEATS):  # the median leaves out the first, which may compile
        start = time.process_time()
        omopt.simulate(plant, plan, replications=TIMED_HISTORIES, jobs=1)
        times.append(time.process_time() - start)
    return median(times)


def growth() -> None:
    print(f"| Trucks | Bays and stock | Seconds for {TIMED_HISTORIES} histories | Times as long | Met |")
    print("|---|---|---|---|---|")
    usual = seconds_for_trucks(1, 1)
    print(f"| 30 | As given | {usual:.2f} | | |", flush=True)
    for words, shared in ((f"{MORE_UNITS} times", MORE_UNITS), ("As given", 1)):
        seconds = seconds_for_trucks(MORE_UNITS, shared)
        verdict = "yes" if seconds <= MOST_SLOWER * usual else "no"
        print(
            f"| {30 * MORE_UNITS} | {words} | {seconds:.2f} | {seconds / usual:.1f} | {verdict} |", flush=True
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--only", choices=("tuning", "units"))
    arguments = parser.parse_args()
    if arguments.only != "units":
        tuning(arguments.seeds)
    if arguments.only != "tuning":
        print()
        growth()


if __name__ == "__main__":
    main()
