"""The search for a front: the plans that no other beats in every objective."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np
from numpy.typing import ArrayLike

from omopt.comparison.aims import Aim, sign_of
from omopt.tuning.budget import FOR_A_FRONT
from omopt.tuning.search.for_fleets import go_on_in_fleet
from omopt.tuning.search.in_lots import go_on_in_lots
from omopt.tuning.search.scans import across, try_values
from omopt.tuning.search.strategies import descend_in_rounds, search
from omopt.tuning.search.surveys import Surveyor
from omopt.tuning.search.trials import Trials, Values

MOST_PLANS = 24  # on a front
_PRICES = (0.15, 0.4, 1.0, 2.5, 6.0)  # percent of cost that is paid for 1% of another objective


def search_front(trials: Trials) -> None:
    """Find the cheapest plan, and descend from there with ever higher prices on the other objectives."""
    if len(trials.space) == 1:
        [key] = trials.space
        try_values(trials, trials.best, key, across(trials, key, trials.left))
        return
    in_all, aims = trials.allowed, trials.problem.tuning.aims
    trials.allowed = in_all // FOR_A_FRONT
    search(trials)

    at_least_cost, least_cost, for_cost = trials.best.values, trials.best.cost, trials.weights
    # The availability is near 1 whatever the plan, so what counts is the share that it lacks.
    sizes = [
        abs(value if sign_of(aim.name) > 0 else 1 - value)
        for aim, value in zip(aims, at_least_cost, strict=True)
    ]
    others = [place for place, weight in enumerate(for_cost) if not weight and sizes[place]]
    priced = [some for count in range(1, len(others) + 1) for some in combinations(others, count)]
    phases = [(some, price) for some in priced for price in _PRICES]
    for number, (some, price) in enumerate(phases):
        trials.weights = list(for_cost)
        for place in some:
            trials.weights[place] = sign_of(aims[place].name) * price * least_cost / sizes[place]
        trials.allowed = in_all
        trials.allowed -= trials.left - trials.left // (len(phases) - number)
        if not trials.estimates:
            descend_in_rounds(trials)
        elif trials.plant.sharing.is_fleet:
            go_on_in_fleet(trials)
        else:
            go_on_in_lots(Surveyor(trials))
    trials.weights = for_cost


def undominated(aims: Sequence[Aim], values: ArrayLike) -> list[int]:
    """The rows that no other row equals or beats in every column. Of equal rows, the first."""
    losses = np.asarray(values) * [sign_of(aim.name) for aim in aims]
    kept: list[int] = []
    for row in np.lexsort(losses.T[::-1]).tolist():  # only an earlier one can then dominate it
        if not (losses[kept] <= losses[row]).all(axis=1).any():
            kept.append(row)
    return kept


def spread_over_front(trials: Trials, count: int) -> list[Values]:
    """At most so many of the undominated trials: the best in each objective, and then each far from those before."""
    if trials.estimates:  # its trials are too noisy to be told apart
        places = np.linspace(0, len(trials.estimates) - 1, count).round().astype(int).tolist()
        return [trials.estimates[place] for place in dict.fromkeys(places)]
    aims, values = trials.problem.tuning.aims, np.array([trial.values for trial in trials.done])
    rows = undominated(aims, values)
    losses = values[rows] * [sign_of(aim.name) for aim in aims]
    # By value alone, a few extreme plans would crowd the rest into a corner. By rank alone, clusters would count most.
    ranks = losses.argsort(axis=0, kind="stable").argsort(axis=0, kind="stable")
    spreads = np.ptp(losses, axis=0)
    places = ranks / len(rows) + losses / np.where(spreads > 0, spreads, 1)
    picked = list(dict.fromkeys(losses.argmin(axis=0).tolist()))
    while len(picked) < min(count, len(rows)):
        distances = np.abs(places[:, None] - places[picked]).sum(axis=2).min(axis=1)
        picked.append(int(distances.argmax()))
    return [trials.done[rows[place]].parameters for place in picked]
