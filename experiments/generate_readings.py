"""Write configs/gearbox-readings.csv, from the gearbox's own parameters: python -m experiments.generate_readings"""

import csv
import datetime
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import omopt

CONFIGS = Path(__file__).parent.parent / "configs"
START = datetime.date(2021, 1, 4)
DAYS = 1460
GEARBOXES = 5
USUAL_GAPS = {"input bearing": 60, "gear set": 120}  # days between readings
ALARM = 0.8  # share of the way, from which a reading has the part replaced


def rows_of(component: omopt.Component, random: np.random.Generator) -> Iterator[tuple[int, str, str]]:
    """The day, the level and the event, for the parts of one gearbox."""
    process, gap = component.lifetime, USUAL_GAPS[component.name]
    assert isinstance(process, omopt.GammaProcess) and component.reading
    day, age, share, event = 0, 0, 0.0, "installed"
    while day <= DAYS:
        level = process.level_at(share) + random.normal(0, component.reading.noise)
        yield day, f"{level:.1f}", event
        event = ""
        if process.share(level) >= ALARM:
            yield day, "", "replaced"
            age, share = 0, 0.0
        step = round(gap * random.uniform(0.7, 1.3))
        mean_step = ((age + step) / process.scale) ** process.power - (age / process.scale) ** process.power
        share += random.gamma(process.shape * mean_step, 1 / process.shape)
        day, age = day + step, age + step


def main() -> None:
    random, plant = np.random.default_rng(0), omopt.load_plant(CONFIGS / "gearbox.toml")
    with (CONFIGS / "gearbox-readings.csv").open("w", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(["unit", "component", "date", "level", "event"])
        for number in range(1, GEARBOXES + 1):
            for name in USUAL_GAPS:
                for day, level, event in rows_of(plant.components[plant.positions[name]], random):
                    writer.writerow([f"G{number}", name, START + datetime.timedelta(day), level, event])


if __name__ == "__main__":
    main()
