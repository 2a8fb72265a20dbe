"""Generate the example records in configs/ from known lifetimes. No real plant is behind them.

python experiments/generate_records.py [FOLDER]
"""

import datetime
import math
import random
import sys
from pathlib import Path
from typing import NamedTuple

from omopt.fitting.fit import fit


class Part(NamedTuple):
    shape: float
    scale: float  # days
    interval: float  # the age of planned replacement in today's practice
    preventive_cost: int
    corrective_cost: int


PARTS = {
    "bearing": Part(3.0, 700, 730, 400, 3000),
    "impeller": Part(2.2, 1100, 1095, 1200, 4500),
    "seal": Part(2.5, 300, 365, 150, 1550),
    "sensor": Part(1.0, 1500, math.inf, 80, 300),
}
PUMPS = 12
FIRST_DAY, LAST_DAY = datetime.date(2016, 1, 1), datetime.date(2024, 12, 31)
TRUCK_PARTS = {  # those of trucks.toml, but for the costs
    "engine": Part(3.0, 1400, 1200, 0, 0),
    "transmission": Part(2.4, 1100, 1000, 0, 0),
    "turbo": Part(2.0, 600, 450, 0, 0),
    "brakes": Part(3.5, 380, 300, 0, 0),
}
TRUCKS = 30
TRUCK_DAYS = datetime.date(2022, 1, 1), datetime.date(2026, 12, 31)
LABEL = "# Generated from known lifetimes, not measured."


def lifetime(part: Part, stream: random.Random) -> float:
    # Only random() is promised to stay the same across versions of Python.
    return part.scale * (-math.log(1 - stream.random())) ** (1 / part.shape)


def log_lines(
    stream: random.Random,
    parts: dict[str, Part] = PARTS,
    units: tuple[str, int] = ("P-", PUMPS),
    period: tuple[datetime.date, datetime.date] = (FIRST_DAY, LAST_DAY),
) -> list[str]:
    """`units` are the start of their names, and their number."""
    (prefix, count), (first_day, last_day) = units, period
    days, rows = (last_day - first_day).days, []
    for unit in range(1, count + 1):
        for name, part in parts.items():
            day, event = 20 * (unit - 1), "installed"
            while day <= days:
                rows.append(f"{first_day + datetime.timedelta(day)},{prefix}{unit:02},{name},{event}")
                life = lifetime(part, stream)
                event = "failed" if life < part.interval else "planned"
                day += max(1, round(min(life, part.interval)))
    truth = "; ".join(f"{name} {part.shape:g} and {part.scale:g}" for name, part in parts.items())
    return [f"{LABEL} Weibull shape and scale in days: {truth}", "date,unit,component,event", *sorted(rows)]


def lifetime_lines(stream: random.Random) -> list[str]:
    """Bearings of any age, watched for 500 days. Those that failed before the watch are never seen."""
    part, rows = PARTS["bearing"], []
    while len(rows) < 80:
        entry, life = round(600 * stream.random()), math.ceil(lifetime(part, stream))
        if life > entry:
            rows.append(f"bearing,{min(life, entry + 500)},{int(life <= entry + 500)},{entry}")
    truth = f"Weibull shape {part.shape:g} and scale {part.scale:g} days"
    return [f"{LABEL} {truth}", "component,time (days),event,entry (days)", *rows]


def parts_lines(log: Path) -> list[str]:
    """The fit of the log, rounded and with costs, under the headers that an engineer would type."""
    lines = [
        "# Generated: fitted to pump-log.csv with made-up costs.",
        "Component,Beta,Eta (days),PM cost,Corrective cost",
    ]
    for fitted in fit(log):
        part, (shape, scale) = PARTS[fitted.name], fitted.parameters.values()
        lines.append(f"{fitted.name},{shape:.2f},{scale:.0f},{part.preventive_cost},{part.corrective_cost}")
    return lines


def generate(folder: Path) -> None:
    def write(name: str, lines: list[str]) -> None:
        (folder / name).write_text("\n".join(lines) + "\n", encoding="utf-8", newline="\n")

    write("pump-log.csv", log_lines(random.Random(1)))
    write("trucks-log.csv", log_lines(random.Random(1), TRUCK_PARTS, ("T", TRUCKS), TRUCK_DAYS))
    write("pump-lifetimes.csv", lifetime_lines(random.Random(1)))
    write("pump-parts.csv", parts_lines(folder / "pump-log.csv"))


if __name__ == "__main__":
    generate(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent.parent / "configs")
