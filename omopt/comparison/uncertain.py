"""The plausible figures of the plans in a comparison."""

from collections.abc import Collection, Mapping

from omopt.comparison.optimism import optimism_of_stated_savings
from omopt.plant.worlds import uncertain_lifetimes
from omopt.simulation.in_worlds import Worlds, departures
from omopt.simulation.outcome import Outcome
from omopt.simulation.plausible import Plausible, by_world, plausible_of
from omopt.simulation.workers import Workers

_FEWER_ESTIMATES = 10  # times, than worlds: the optimism is a mean, and needs no tails
_FEWEST_ESTIMATES = 32


def plausible_figures(
    outcomes: Mapping[str, Outcome], baseline: str, tuned: Collection[str], worlds: Worlds, workers: Workers
) -> dict[str, Plausible]:
    """By label. Those that are `tuned` were so on this plant's lifetimes."""
    base = outcomes[baseline]
    plant, seed = base._plant, base._seed
    plans = {label: outcome._plan for label, outcome in outcomes.items()}
    moved = dict(zip(plans, departures(plant, list(plans.values()), worlds, seed, workers), strict=True))

    flattered = [label for label in plans if label in tuned and label != baseline]
    stated_optimism = {}
    if flattered and any(each.is_fitted for each in uncertain_lifetimes(plant)):
        count = max(worlds.count // _FEWER_ESTIMATES, _FEWEST_ESTIMATES)
        in_order = [plans[label] for label in (baseline, *flattered)]
        amounts = optimism_of_stated_savings(plant, in_order, count, worlds.histories, seed, workers)
        stated_optimism = dict(zip(flattered, amounts.tolist(), strict=True))

    figures = {}
    for label, outcome in outcomes.items():
        stated = base.cost.mean - outcome.cost.mean
        savings, optimism = by_world(stated, moved[baseline] - moved[label]), None
        if label in stated_optimism:
            # The mean over the worlds has allowed for a part of it already.
            optimism = max(float(savings.mean()) - (stated - stated_optimism[label]), 0.0)
        figures[label] = plausible_of(by_world(outcome.cost.mean, moved[label]), savings, optimism)
    return figures
