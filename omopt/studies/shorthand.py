"""The studies that `omopt compare` and `omopt tune` stand for."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from omopt.comparison.compare import distinct
from omopt.errors import InputError
from omopt.files.code import policy_class
from omopt.files.plans import new_policy, read_plan
from omopt.plant.plant import Plant
from omopt.policies.age import Age
from omopt.policies.catalogue import POLICIES
from omopt.policies.lookahead.policy import Lookahead
from omopt.policies.plan import make_plan
from omopt.policies.policy import Policy, all_parameters, require_known
from omopt.policies.ranges import stem_of
from omopt.simulation.effort import effort
from omopt.simulation.workers import open_workers
from omopt.studies.preparing import prepare
from omopt.studies.study import Study
from omopt.tuning.figures import figures
from omopt.tuning.space import search_space
from omopt.tuning.tune import BASELINE, tuned_label, untuned_baseline

MOST_FOR_LOOKAHEAD = 60  # components; it weighs every one at every stop
_MOST_EFFORT = 1e5  # in one of its histories; a search then takes about a minute


def comparison_entries(plant: Plant, plans: Sequence[str], allow_code: bool) -> list[dict[str, Any]]:
    """Each of `plans` is a plan file, or else the name of a policy."""
    named = [
        (plan, POLICIES[plan]())
        if plan in POLICIES and not Path(plan).is_file()
        else read_plan(Path(plan), plant, allow_code)
        for plan in plans
    ]
    labels = distinct(label for label, _ in named)
    return [{"label": label, "policy": policy} for label, (_, policy) in zip(labels, named, strict=True)]


def unrecorded(study: Study, jobs: int | None, scheduler: str | None, allow_code: bool) -> dict[str, Any]:
    """The results of a study that has no searches."""
    experiment = prepare(study, allow_code)
    with open_workers(jobs, scheduler) as workers:
        return figures(experiment, {}, workers)[1]


def suitable_policies(plant: Plant) -> tuple[list[str], list[str]]:
    """The policies to tune by default, and notes on what is left out."""
    quick = plant.graph.table is not None or (
        len(plant.names) <= MOST_FOR_LOOKAHEAD
        and effort(plant, make_plan(Lookahead(), plant)) <= _MOST_EFFORT
    )
    if quick:
        return ["opportunistic", "thresholds", "lookahead"], []
    note = (
        "lookahead was left out: it is slow on a plant as large as this. Ask for it with --policy lookahead."
    )
    return ["opportunistic", "thresholds"], [note]


def tuning_entries(
    plant: Plant,
    names: Sequence[str],
    settings: Mapping[str, Any],
    ranges: Mapping[str, Any],
    intervals: str | None,
    trials: int | None,
    allow_code: bool,
) -> dict[str, Any]:
    """The keys `policies`, `baseline` and `notes` of the study that `omopt tune` stands for."""
    chosen, notes = (list(dict.fromkeys(names)), []) if names else suitable_policies(plant)
    policies = [new_policy(policy_class(name, Path(), allow_code), intervals, {}) for name in chosen]
    known = [all_parameters(policy, plant) for policy in policies]
    stems = [{*keys, *map(stem_of, keys)} for keys in known]
    for key in (*settings, *ranges):
        if key in settings and key in ranges:
            raise InputError(f"{key} is both set and searched. Keep either --set or --search for it.")
        if not any(key in keys for keys in (known if key in settings else stems)):
            nearest = max(range(len(policies)), key=lambda index: stem_of(key) in stems[index])
            require_known(key, known[nearest], policies[nearest], plant)

    baseline = untuned_baseline(plant, intervals or "wildeman", settings)
    entries: list[dict[str, Any]] = [
        {"label": BASELINE, "policy": BASELINE, "intervals": intervals, "set": dict(baseline.parameters)}
    ]
    if any(stem_of(key) == "interval" and key not in baseline.parameters for key in settings):
        notes.append(f"{BASELINE}: as the baseline, it keeps the rule's intervals and not those of --set.")
    labels = distinct([BASELINE, *(tuned_label(policy.name) for policy in policies)])[1:]
    for label, name, policy, keys, own_stems in zip(labels, chosen, policies, known, stems, strict=True):
        policy = policy.with_parameters({key: value for key, value in settings.items() if key in keys})
        asked = {key: bounds for key, bounds in ranges.items() if key in own_stems}
        search = _search(plant, policy, asked, adds=not names)
        entry = {"label": label, "policy": name, "intervals": intervals, "set": dict(policy.parameters)}
        entries.append(
            entry | {"search": search, "trials": trials} if search_space(plant, policy, search) else entry
        )
    return {"baseline": BASELINE, "policies": entries, "notes": notes}


def _search(plant: Plant, policy: Policy, asked: Mapping[str, Any], adds: bool) -> Any:
    """`--search` names what is searched. It adds to the defaults if it names only `t_insp`, or no policy is named."""
    if not asked:
        return "all"
    usual = search_space(plant, policy, "all")
    if adds or (set(asked) == {"t_insp"} and type(policy) is not Age):
        return {key: "default" for key in usual if stem_of(key) not in asked} | dict(asked)
    return {key: "default" for key in usual if key == "p"} | dict(asked)  # p has no rule to fall back on
