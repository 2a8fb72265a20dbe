"""Steps a second in `omopt.Environment`, on one core, with its resets and a simple agent.

python -m experiments.environment_speed
"""

import time

import numpy as np

import omopt
from experiments.benchmark import CONFIGS, spread
from experiments.generated_plants import generated_plant
from experiments.markdown import heading, row

STEPS, ROUNDS = 40_000, 5
EARLY = 0.6  # of an interval


def steps_a_second(plant: omopt.Plant, step: float | None) -> float:
    environment = omopt.Environment(plant, step=step)
    early = EARLY * np.array(list(plant.intervals().values()))
    start, is_over = time.perf_counter(), True
    for _ in range(STEPS):
        if is_over:
            seen, _ = environment.reset()
        seen, _, is_over, _, _ = environment.step(seen["age"] >= early)
    return STEPS / (time.perf_counter() - start)


def main() -> None:
    plants = {
        name: omopt.load_plant(CONFIGS / f"{name}.toml") for name in ("pair", "compressor", "kiln", "station")
    }
    plants["40 parts"] = generated_plant(40, 0)
    heading("Thousands of steps a second", "Plant", "At stops", "And every 7 days")
    for name, plant in plants.items():
        steps_a_second(plant, None)  # it compiles
        rates = [np.array([steps_a_second(plant, step) for _ in range(ROUNDS)]) for step in (None, 7)]
        row([name, *(spread(each / 1000) for each in rates)])


if __name__ == "__main__":
    main()
