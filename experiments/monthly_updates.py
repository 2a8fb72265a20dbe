"""How often a year of monthly updates keeps the plan of an unchanged plant, and what changes when a life halves.

python -m experiments.monthly_updates [SEED ...]
"""

import datetime
import logging
import random
import sys
import tempfile
from collections.abc import Collection
from pathlib import Path

import omopt
from experiments.generate_records import PARTS, PUMPS, lifetime
from experiments.markdown import heading, row

FIRST_DAY = datetime.date(2020, 1, 1)
FIRST_LOG, MONTH = 4 * 365, 30  # days
HALVED = "bearing"
LARGE_FLEET = 60  # pumps; twelve put in too few parts in two years to tell much
REPLICATIONS = 4000


def write_log(
    path: Path, seed: int, days: int, halved_from: float = float("inf"), pumps: int = PUMPS
) -> Path:
    """The first days of a fleet's log. From the day `halved_from`, the new parts of one kind last half as long."""
    rows = []
    for pump in range(1, pumps + 1):
        for name, part in PARTS.items():
            stream = random.Random(f"{seed}/{pump}/{name}")  # so that a longer log begins as the shorter does
            day, event = 20 * (pump - 1), "installed"
            while day <= days:
                rows.append(f"{FIRST_DAY + datetime.timedelta(day)},P-{pump:02},{name},{event}")
                life = lifetime(part, stream) * (0.5 if name == HALVED and day >= halved_from else 1)
                event = "failed" if life < part.interval else "planned"
                day += max(1, round(min(life, part.interval)))
    path.write_text("\n".join(["date,unit,component,event", *sorted(rows)]) + "\n", encoding="utf-8")
    return path


def first_run(folder: Path, seed: int, names: Collection[str] = PARTS) -> omopt.Run:
    components = [
        {
            "name": name,
            "preventive_cost": part.preventive_cost,
            "failure_surplus": part.corrective_cost - part.preventive_cost,
        }
        for name, part in PARTS.items()
        if name in names
    ]
    study = {
        "plant": {"name": "Pump", "time_unit": "day", "fixed_cost": 600, "components": components},
        "records": write_log(folder / "log.csv", seed, FIRST_LOG),
        "policies": [{"policy": "age"}, {"policy": "thresholds", "search": "all"}],
        "replications": REPLICATIONS,
        "bound": False,
    }
    return omopt.run(study, out=folder / "month-0")


def year_of_updates(run: omopt.Run, seed: int, months: int = 12) -> list[omopt.Run]:
    """Each goes on from the one before, and the log is overwritten in place."""
    folder, updates = run.folder.parent, []
    for month in range(1, months + 1):
        log = write_log(folder / "log.csv", seed, FIRST_LOG + month * MONTH)
        run = omopt.update(run, log, out=folder / f"month-{month}")
        updates.append(run)
    return updates


def after_halving(run: omopt.Run, seed: int, halved_from: int, days: int, pumps: int = PUMPS) -> omopt.Run:
    folder = run.folder.parent
    log = write_log(folder / "halved.csv", seed, days, halved_from, pumps)
    return omopt.update(run, log, out=folder / f"halved-from-{halved_from}-of-{pumps}")


def changed(run: omopt.Run) -> str:
    return (
        ", ".join(f"{each['parameter']} {each['before']:g} to {each['after']:g}" for each in run.changes)
        or "kept"
    )


def main(seeds: list[int]) -> None:
    logging.getLogger("omopt").setLevel(logging.ERROR)
    heading(
        "Monthly updates",
        "Seed",
        "Kept",
        "Halved throughout the log",
        "Halved for its last two years",
        f"The same, of {LARGE_FLEET}",
    )
    for seed in seeds:
        with tempfile.TemporaryDirectory() as folder:
            run = first_run(Path(folder), seed)
            kept = sum(bool(each.keep) for each in year_of_updates(run, seed))
            throughout = after_halving(run, seed, 0, FIRST_LOG + MONTH)
            lately = after_halving(run, seed, FIRST_LOG, FIRST_LOG + 24 * MONTH)
            large = after_halving(run, seed, FIRST_LOG, FIRST_LOG + 24 * MONTH, LARGE_FLEET)
            row([seed, f"{kept} of 12", changed(throughout), changed(lately), changed(large)])


if __name__ == "__main__":
    main([int(seed) for seed in sys.argv[1:]] or [1, 2, 3, 4])
