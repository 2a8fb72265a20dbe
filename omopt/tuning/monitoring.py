"""What the readings are worth: a search that may read has a rival that goes by age alone."""

import math
from collections.abc import Collection, Mapping

from omopt.comparison.compare import difference
from omopt.comparison.ranking import Comparison, Result
from omopt.comparison.results import Monitoring
from omopt.plant.plant import Plant
from omopt.policies.common import common_defaults
from omopt.policies.condition import LEVELS
from omopt.policies.condition_ranges import level_keys
from omopt.policies.fleet_ranges import is_logistic
from omopt.policies.policy import Policy, is_built_in
from omopt.policies.ranges import stem_of
from omopt.policies.thresholds import Thresholds
from omopt.tuning.distributions import flat_search
from omopt.tuning.space import Search, component_of, search_space

BY_AGE = "best by age"  # the rival's label


def searches_levels(plant: Plant, policy: Policy, search: Search) -> bool:
    levels = level_keys(plant)
    return bool(levels) and not search_space(plant, policy, search).keys().isdisjoint(levels)


def rival_by_age(plant: Plant, policy: Policy, search: Search) -> tuple[Policy, Search | None]:
    """The policy without readings, and its search if it has one. A user's policy may read, so it is `thresholds`.

    What is set or searched for the other parts stays so. The ages of the parts that were read are searched in any case.
    """
    read = {component.name for component in plant.components if component.reading}
    bare = type(policy)(intervals=policy.intervals) if is_built_in(policy) else Thresholds()
    common = common_defaults(plant)

    def stays(key: str) -> bool:
        is_known = is_built_in(policy) or key in common
        return is_known and (is_logistic(key, plant) or component_of(key) not in read) and key not in LEVELS

    settings = {key: value for key, value in policy.parameters.items() if stays(key)}
    rival = bare.with_parameters(settings | dict.fromkeys(level_keys(plant), math.inf))
    usual = search_space(plant, rival, "all")
    if isinstance(search, Mapping) and is_built_in(policy):
        asked = {key: bounds for key, bounds in flat_search(search).items() if stays(key)}
        if "t_insp" not in asked and not settings.get("t_insp"):
            asked.pop("t_round", None)
        of_read_parts = [key for key in usual if component_of(key) in read and not is_logistic(key, plant)]
        ages = {key: "default" for key in of_read_parts if stem_of(key) not in asked}
        return rival, (asked | ages) or None
    return rival, "all" if usual else None


def worth_of_monitoring(comparison: Comparison) -> Monitoring | None:
    """For a ranking that has the rival by age. Another plan may do without readings, and be better."""
    results = comparison.results
    by_age = next((result for result in results if not _reads(result)), None)
    if by_age is None or not any(result.label == BY_AGE for result in results):
        return None
    if not results[0].outcome._plant.condition.is_read.any():
        return None
    monitored = next((result for result in results if _reads(result)), by_age)
    saving = difference(by_age.outcome, monitored.outcome, len(results))
    return Monitoring(by_age.label, monitored.label, saving, pays=_reads(results[0]))


def notes_on_rivalry(searched: Mapping[str, Collection[str]]) -> list[str]:
    """`searched` has each tuned plan's parameters, by label. The worth is too low if only the rival's ages were."""
    others = {key for label, keys in searched.items() if label != BY_AGE for key in keys}
    if set(searched.get(BY_AGE, ())) <= others:
        return []
    return [
        f"{BY_AGE}: its ages were searched, and some of those beside the readings were not, so the readings may be "
        "worth more than it seems here. Search the ages along with the levels."
    ]


def _reads(result: Result) -> bool:
    rules = result.outcome._plan.condition
    return rules is not None and bool(rules.is_read.any())
