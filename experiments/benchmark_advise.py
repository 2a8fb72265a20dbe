"""How long `omopt advise` takes from the shell, with bytecode and machine code cached. Runs on Linux and macOS.

python -m experiments.benchmark_advise [--repeats N]
"""

import argparse
import random
import resource
import statistics
import tempfile
from pathlib import Path

from experiments.measuring import command

KILN = Path(__file__).parent.parent / "configs" / "kiln.toml"
PLAN = 'policy = "opportunistic"\nparameters = { p = 0.4 }\n'
LARGE_PARTS = 200


def large_plant() -> str:
    stream = random.Random(1)
    lines = ['time_unit = "day"', "fixed_cost = 2000", 'downtime_cost = "500 per h"', "crews = 4"]
    for number in range(LARGE_PARTS):
        scale, cost = stream.uniform(500, 3000), stream.uniform(200, 3000)
        lines += [
            f'[[components]]\nname = "part {number}"\nage = {stream.uniform(0, 0.5) * scale}',
            f'lifetime = {{ distribution = "weibull", shape = {stream.uniform(2, 4)}, scale = {scale} }}',
            f"preventive_cost = {cost}\nfailure_surplus = {stream.uniform(2, 10) * cost}",
            f'duration = "{stream.randint(1, 10)} h"',
        ]
    return "\n".join(lines)


def measured(arguments: list[object], bytecode: str) -> tuple[float, float]:
    """The seconds by the clock, and those of the processor."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    seconds, _, _ = command(
        "-m", "omopt", "advise", *arguments, PYTHONDONTWRITEBYTECODE="", PYTHONPYCACHEPREFIX=bytecode
    )
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return seconds, after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=5)
    repeats = parser.parse_args().repeats
    with tempfile.TemporaryDirectory() as folder:
        plan, large = Path(folder, "plan.toml"), Path(folder, "large.toml")
        plan.write_text(PLAN)
        large.write_text(large_plant())
        kiln: list[object] = [KILN, "--plan", plan, "--time", 170, "--failed", "inlet seal"]
        cases: dict[str, list[object]] = {
            "kiln": kiln,
            "kiln, window of 24 h": [*kiln, "--window", "24 h"],
            "kiln, window of 130 h": [*kiln, "--window", "130 h"],
            f"{LARGE_PARTS} parts, window of 12 h": [large, "--plan", plan, "--window", "12 h"],
        }
        for name, arguments in cases.items():
            measured(arguments, folder)  # fills the cache
            clock, processor = zip(*(measured(arguments, folder) for _ in range(repeats)), strict=True)
            print(f"{name}: {statistics.median(clock):.2f} s, CPU {statistics.median(processor):.2f} s")


if __name__ == "__main__":
    main()
