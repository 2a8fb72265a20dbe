"""Every built-in policy, tuned and ranked on each example plant.

python -m experiments.rank_policies

Each plant's study is recorded under runs/policies, with its report.
"""

from pathlib import Path

import omopt
from experiments.markdown import heading, row

CONFIGS = Path(__file__).parent.parent / "configs"
PLANTS = ("pump", "wind-turbine", "compressor", "kiln", "station", "monitored")
TUNED = ("age", "block", "opportunistic", "risk", "thresholds", "grouping", "lookahead")
HISTORIES, LONG_RUN_HISTORIES = 100_000, 5000  # the default would go by `grouping`, which is slow
BASELINE, UNPLANNED = "untuned age", "run_to_failure"


def costs_on(name: str) -> dict[str, float]:
    """By policy, but for one that does not cover the plant."""
    plant = omopt.load_plant(CONFIGS / f"{name}.toml")
    covering = [policy for policy in TUNED if policy != "lookahead" or not plant.groups]
    policies = [
        {"policy": "age", "label": BASELINE},
        *({"policy": policy, "search": "all"} for policy in covering),
    ]
    if not plant.mendable.any():  # a wearing part that is only ever mended has no long-run cost
        policies.append({"policy": UNPLANNED})
    histories = HISTORIES if plant.horizon else LONG_RUN_HISTORIES
    study = {"plant": plant, "policies": policies, "bound": False, "replications": histories}
    run = omopt.run(study, out=Path("runs", "policies", name))
    return {result["label"]: result["cost"]["mean"] for result in run.results}


def main() -> None:
    by_plant = [costs_on(name) for name in PLANTS]
    heading("Cost above that of the best policy", "Policy", *PLANTS)
    for policy in (UNPLANNED, BASELINE, *TUNED):
        above = [
            f"{costs[policy] / min(costs.values()) - 1:.1%}" if policy in costs else "" for costs in by_plant
        ]
        row([policy, *above])
    row(["The best costs", *(f"{min(costs.values()):,.0f}" for costs in by_plant)])


if __name__ == "__main__":
    main()
