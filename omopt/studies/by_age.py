"""The entry that a study gets if it searches alarm levels: the best plan by age, against which they are valued."""

from omopt.common.errors import InputError
from omopt.files.code import split_reference
from omopt.files.plans import new_policy
from omopt.plant.plant import Plant
from omopt.policies.catalogue import policy_named
from omopt.policies.common import common_defaults
from omopt.policies.policy import Policy
from omopt.policies.thresholds import Thresholds
from omopt.policies.units import in_unit_of
from omopt.studies.study import Entry, Settings
from omopt.tuning.monitoring import BY_AGE, rival_by_age, searches_levels
from omopt.tuning.space import Search


def with_plan_by_age(settings: Settings, plant: Plant) -> Settings:
    """It is like the first entry that searches levels, or like that of `thresholds`. An update has no such entry."""
    if not plant.condition.is_read.any() or settings.moved:
        return settings
    if any(entry.label == BY_AGE for entry in settings.policies):
        return settings
    searched = [entry for entry in settings.policies if entry.search is not None]
    for entry in sorted(searched, key=lambda entry: entry.policy != Thresholds.name):
        try:
            rival = _rival_of(entry, plant.on_meter)
        except InputError:
            continue  # `prepare` refuses the entry, and names its place
        if rival:
            return settings.replace(policies=(*settings.policies, rival))
    return settings


def _rival_of(entry: Entry, plant: Plant) -> Entry | None:
    policy, search = _without_code(entry, plant)
    if not searches_levels(plant, policy, search):
        return None
    rival, by_age = rival_by_age(plant, policy, "all" if split_reference(entry.policy) else search)
    fixed = Entry(label=BY_AGE, policy=rival.name, intervals=entry.intervals, set=dict(rival.parameters))
    if by_age is None:
        return fixed
    return fixed.replace(
        search=by_age, trials=entry.trials, histories=entry.histories, objective=entry.objective
    )


def _without_code(entry: Entry, plant: Plant) -> tuple[Policy, Search]:
    """A user's class may not be run yet, so `thresholds` stands in, with the parameters of every policy."""
    if not split_reference(entry.policy):
        return in_unit_of(
            plant, new_policy(policy_named(entry.policy), entry.intervals, entry.set)
        ), entry.search
    common = common_defaults(plant)
    settings = {key: value for key, value in entry.set.items() if key in common}
    search = entry.search
    if isinstance(search, dict):
        search = {key: bounds for key, bounds in search.items() if key in common or key in ("alarm", "watch")}
    return in_unit_of(plant, new_policy(Thresholds, entry.intervals, settings)), search
