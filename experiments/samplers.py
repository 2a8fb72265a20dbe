"""Samplers at equal budgets of histories over ten seeds, and what a pruner saves. The defaults follow from this.

python -m experiments.samplers [few] [many] [pruning]

Every plan is judged on the same fresh histories, and held against the best that any search found for its problem.
"""

import sys
import time
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from joblib import Parallel, delayed

import omopt
from configs.paced import Paced
from experiments.generated_plants import generated_plant
from experiments.markdown import heading, row
from experiments.tuning_quality import CONFIGS, JUDGING_SEED

SEEDS = range(1, 11)
SAMPLERS = ("auto", "staged", "tpe", "cmaes", "qmc", "random")
JUDGING_HISTORIES, LONG_RUN_HISTORIES = 100_000, 10_000


class Case(NamedTuple):
    title: str
    plant: omopt.Plant
    policy: omopt.Policy
    trials: int
    budget: int
    search: Any = "all"


class Found(NamedTuple):
    cost: float
    seconds: float
    histories: int


def example(name: str) -> omopt.Plant:
    return omopt.load_plant(CONFIGS / f"{name}.toml")


def found(case: Case, seed: int, options: dict[str, Any]) -> Found:
    start = time.process_time()
    tuned = omopt.tune(
        case.plant,
        case.policy,
        search=case.search,
        trials=case.trials,
        seed=seed,
        replications=2,
        jobs=1,
        **options,
    )
    seconds, histories = (
        time.process_time() - start,
        JUDGING_HISTORIES if case.plant.horizon else LONG_RUN_HISTORIES,
    )
    judged = omopt.simulate(case.plant, tuned.policy, replications=histories, seed=JUDGING_SEED, jobs=1)
    return Found(judged.cost.mean, seconds, tuned.search_histories)


def over_seeds(case: Case, **options: Any) -> np.ndarray:
    """[figure, seed], with the figures of a `Found`."""
    return np.array(Parallel(-1)(delayed(found)(case, seed, options) for seed in SEEDS)).T


def compare(title: str, cases: Sequence[Case]) -> None:
    heading(f"{title}: % above the best plan, on average and at worst; seconds", "Search", *SAMPLERS)
    for case in cases:
        runs = [over_seeds(case, sampler=sampler, budget=case.budget) for sampler in SAMPLERS]
        best, cells = min(costs.min() for costs, _, _ in runs), []
        for costs, seconds, _ in runs:
            above = 100 * (costs / best - 1)
            cells.append(f"{above.mean():.2f}, {above.max():.2f}; {np.median(seconds):.1f}")
        row([case.title, *cells])


def few() -> None:
    compressor, inspected = example("compressor"), example("compressor-inspected")
    opportunistic, reach = omopt.Opportunistic(), {"t_insp": "default"}
    cases = [
        Case("`p`, pair", example("pair"), opportunistic, 30, 150_000),
        Case("`p`, compressor", compressor, opportunistic, 30, 100_000),
        Case("`p`, kiln", example("kiln"), opportunistic, 30, 30_000),
        Case("`p`, generated 4 parts", generated_plant(4, 7), opportunistic, 30, 150_000),
        Case("`t_insp`", inspected, omopt.Age(), 30, 300_000, reach),
        Case("`p` and `t_insp`", inspected, opportunistic, 60, 300_000),
        Case("`risk`, 2 numbers", compressor, omopt.Risk(), 60, 100_000),
        Case("`risk`, generated 4 parts", generated_plant(4, 7), omopt.Risk(), 60, 250_000),
        Case("`paced.py`, 4 numbers", compressor, Paced(), 120, 100_000),
    ]
    compare("A few numbers", cases)


def many() -> None:
    cases = [
        Case("`thresholds`, pair", example("pair"), omopt.Thresholds(), 200, 800_000),
        Case("`thresholds`, compressor", example("compressor"), omopt.Thresholds(), 400, 1_400_000),
    ]
    compare("Each component's ages", cases)


def pruning() -> None:
    columns = "Search", "Sampler", "Share of the histories", "Cost, on average", "At worst"
    heading("With Wilcoxon's pruner, against the same seed without", *columns)
    compressor = example("compressor")
    for sampler, case in [
        ("tpe", Case("`p`, 60 trials", compressor, omopt.Opportunistic(), 60, 0)),
        ("tpe", Case("`age`, 150 trials", compressor, omopt.Age(), 150, 0)),
        ("staged", Case("`thresholds`, 1,000 trials", compressor, omopt.Thresholds(), 1000, 0)),
    ]:
        whole, pruned = (over_seeds(case, sampler=sampler, pruner=pruner) for pruner in (None, "wilcoxon"))
        costs, _, histories = pruned / whole
        row(
            [
                case.title,
                sampler,
                f"{histories.mean():.0%}",
                f"{costs.mean() - 1:+.2%}",
                f"{costs.max() - 1:+.2%}",
            ]
        )


if __name__ == "__main__":
    parts = {part.__name__: part for part in (few, many, pruning)}
    for wanted in sys.argv[1:] or parts:
        parts[wanted]()
