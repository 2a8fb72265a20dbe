"""A fair baseline for a fleet. No rule gives a stock or a campaign's call, and their defaults would starve it."""

from collections.abc import Mapping
from typing import Any

from omopt.plant.plant import Plant
from omopt.policies.fleet_ranges import is_logistic, worth_searching
from omopt.policies.policy import Policy
from omopt.policies.ranges import stem_of
from omopt.tables.table import listed
from omopt.tuning.distributions import flat_search
from omopt.tuning.space import Search, search_space

_KINDS = {
    "stock": "stock",
    "batch": "batches",
    "campaign_after": "calls for campaigns",
    "campaign_wait": "calls for campaigns",
}


def on_equal_terms(
    plant: Plant, baseline: Policy, policy: Policy, search: Search
) -> tuple[Policy, dict[str, Any] | None]:
    """The baseline with the logistics that are set on a tuned policy, and a search of those that it searches."""
    if not plant.sharing.is_fleet:
        return baseline, None
    searched = [key for key in search_space(plant, policy, search) if is_logistic(key, plant)]
    asked = flat_search(search) if isinstance(search, Mapping) else {}
    settings = {key: value for key, value in policy.parameters.items() if is_logistic(key, plant)}
    ranges = {key: asked.get(key, asked.get(stem_of(key), "default")) for key in searched}
    return baseline.with_parameters(settings), ranges or None


def is_of_logistics_alone(plant: Plant, search: Search | None) -> bool:
    return isinstance(search, Mapping) and all(is_logistic(key, plant) for key in flat_search(search))


def notes_on_logistics(
    plant: Plant, policies: Mapping[str, Policy], searches: Mapping[str, Search], baseline: str
) -> list[str]:
    """How the baseline came by its logistics, and which plans were left at the defaults. For a run that searches."""
    notes = []
    for label, policy in policies.items() if searches else ():
        own = search_space(plant, policy, searches.get(label, {}))
        if label == baseline and own and all(is_logistic(key, plant) for key in own):
            *others, last = dict.fromkeys(_KINDS[stem_of(key)] for key in own)
            kinds = f"{', '.join(others)} and {last}" if others else last
            notes.append(
                f"{label}: as the baseline, it keeps its own intervals, but had its {kinds} tuned too. So the "
                "savings come from maintenance, and not from a baseline that is kept waiting."
            )
        left = [
            key
            for key in worth_searching(plant, policy.parameters, leans=False)
            if stem_of(key) in ("stock", "campaign_after") and key not in own and key not in policy.parameters
        ]
        if left:
            effect = (
                "Savings against it may come from that alone"
                if label == baseline
                else "It may be far from best"
            )
            notes.append(f"{label}: {listed(left)} stayed at 1, being neither set nor searched. {effect}.")
    return notes
