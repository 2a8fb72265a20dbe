"""How good the default searches are, judged on fresh histories.

python -m experiments.tuning_quality [examples] [longer] [lookahead] [long_run] [durations]
"""

import sys
from pathlib import Path

import omopt
from experiments.generated_plants import generated_plant, generated_plant_with_durations
from experiments.markdown import heading, row

CONFIGS = Path(__file__).parent.parent / "configs"
JUDGING_SEED = 999
HISTORIES, LONG_RUN_HISTORIES = 400_000, 50_000  # one in the long run has ten times the stops
# The best that long searches by an independent program found: p, thresholds, lookahead.
BEST_KNOWN = {
    "pair": (10_107, 10_015, 9862),
    "wind-turbine": (1120, 1101, 1075),
    "compressor-independent": (83_530, 79_820, 78_650),
    "compressor": (79_220, 73_790, 70_950),
}
BEST_THRESHOLDS_A_YEAR = {"compressor": 14_550, "kiln": 1_046_900, "station": 60_050}
TWENTY_SIZES = (2, 2, 2, 3, 3, 3, 4, 4, 5, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15)


def tuned_cost(
    plant: omopt.Plant, policy: omopt.Policy, seed: int = 1, trials: int | None = None
) -> tuple[float, int]:
    tuned = omopt.tune(plant, policy, seed=seed, trials=trials, replications=2)
    histories = HISTORIES if plant.horizon else LONG_RUN_HISTORIES
    return omopt.simulate(plant, tuned.policy, replications=histories, seed=JUDGING_SEED).cost.mean, len(
        tuned.trials
    )


def examples() -> None:
    heading("The worst of five seeds, against the best known", "Plant", "p", "thresholds", "lookahead")
    policies = omopt.Opportunistic(), omopt.Thresholds(), omopt.Lookahead()
    for name, known in BEST_KNOWN.items():
        plant = omopt.load_plant(CONFIGS / f"{name}.toml")
        worst = [max(tuned_cost(plant, policy, seed)[0] for seed in range(1, 6)) for policy in policies]
        row(
            [
                name,
                *(f"{cost:,.0f} ({cost / best - 1:+.2%})" for cost, best in zip(worst, known, strict=True)),
            ]
        )


def longer() -> None:
    heading(
        "thresholds, against a search ten times longer",
        "Components",
        "Default",
        "Ten times longer",
        "Above it",
    )
    for seed, size in enumerate((3, 5, 8, 11, 15, 15)):
        plant = generated_plant(size, seed)
        usual, trials = tuned_cost(plant, omopt.Thresholds())
        long, _ = tuned_cost(plant, omopt.Thresholds(), trials=10 * trials)
        row([size, f"{usual:,.0f}", f"{long:,.0f}", f"{usual / long - 1:+.2%}"])


def lookahead() -> None:
    heading(
        "lookahead",
        "Plant",
        "thresholds",
        "lookahead",
        "Against thresholds",
        "Above the optimum",
        "Above the bound",
    )
    plants = {name: omopt.load_plant(CONFIGS / f"{name}.toml") for name in BEST_KNOWN}
    plants |= {
        f"generated {seed}, of {size}": generated_plant(size, seed) for seed, size in enumerate(TWENTY_SIZES)
    }
    for name, plant in plants.items():
        fixed, ahead = (tuned_cost(plant, policy)[0] for policy in (omopt.Thresholds(), omopt.Lookahead()))
        least = omopt.bound(plant)
        above = (
            f"{ahead / cost - 1:+.2%}" if cost else "" for cost in (fixed, least.optimum, least.lower_bound)
        )
        row([name, f"{fixed:,.0f}", f"{ahead:,.0f}", *above])


def long_run() -> None:
    heading(
        "With no horizon: the worst of five seeds, against the best known thresholds",
        "Plant",
        "thresholds",
        "lookahead",
    )
    for name, best in BEST_THRESHOLDS_A_YEAR.items():
        plant = omopt.load_plant(CONFIGS / f"{name}.toml", horizon="none")
        policies = [omopt.Thresholds()] if plant.groups else [omopt.Thresholds(), omopt.Lookahead()]
        worst = [max(tuned_cost(plant, policy, seed)[0] for seed in range(1, 6)) for policy in policies]
        row([name, *(f"{cost:,.0f} ({cost / best - 1:+.2%})" for cost in worst)])


def durations() -> None:
    heading("Stops that take time", "Plant", "thresholds", "lookahead", "Against thresholds")
    for seed, size in enumerate(TWENTY_SIZES):
        plant = generated_plant_with_durations(size, seed)
        fixed, ahead = (tuned_cost(plant, policy)[0] for policy in (omopt.Thresholds(), omopt.Lookahead()))
        row([f"generated {seed}, of {size}", f"{fixed:,.0f}", f"{ahead:,.0f}", f"{ahead / fixed - 1:+.2%}"])


if __name__ == "__main__":
    parts = {part.__name__: part for part in (examples, longer, lookahead, long_run, durations)}
    for wanted in sys.argv[1:] or parts:
        parts[wanted]()
