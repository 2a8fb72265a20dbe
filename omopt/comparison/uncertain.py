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
    outcomes: Mapping[str, Outcome],
    baseline: str,
    tuned_on: Mapping[str, Collection[str]],
    worlds: Worlds,
    workers: Workers,
) -> dict[str, Plausible]:
    """By label. `tuned_on` has the components whose records a plan was tuned on; the baseline may be among them."""
    base = outcomes[baseline]
    plant, seed = base._plant, base._seed
    plans = {label: outcome._plan for label, outcome in outcomes.items()}
    moved = dict(zip(plans, departures(plant, list(plans.values()), worlds, seed, workers), strict=True))

    flattered = [label for label in plans if tuned_on.get(label)]
    stated_optimism = {}
    if flattered and any(each.is_fitted for each in uncertain_lifetimes(plant)):
        count = max(worlds.count // _FEWER_ESTIMATES, _FEWEST_ESTIMATES)
        in_order = [(plans[baseline], ()), *((plans[label], tuned_on[label]) for label in flattered)]
        amounts = optimism_of_stated_savings(plant, in_order, count, worlds.histories, seed, workers)
        stated_optimism = dict(zip(flattered, amounts.tolist(), strict=True))

    # A baseline that is flattered costs more than it seems, and every saving against it is larger by as much.
    of_baseline = max(stated_optimism.get(baseline, 0.0), 0.0)
    figures = {}
    for label, outcome in outcomes.items():
        stated = base.cost.mean - outcome.cost.mean
        savings, optimism = by_world(stated, moved[baseline] - moved[label]), None
        if label in stated_optimism:
            # The mean over the worlds has allowed for a part of it already.
            optimism = max(float(savings.mean()) - (stated - stated_optimism[label]), 0.0)
        costs = by_world(outcome.cost.mean, moved[label])
        figures[label] = plausible_of(costs, savings + of_baseline, optimism)
    return figures
