"""The studies that `omopt compare` and `omopt tune` stand for."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from omopt.common.errors import InputError, placed, suggest
from omopt.comparison.compare import distinct
from omopt.comparison.results import Results
from omopt.files.code import policy_class, split_reference
from omopt.files.plans import new_policy, read_plan
from omopt.plant.plant import Plant
from omopt.policies.age import Age
from omopt.policies.catalogue import POLICIES
from omopt.policies.fleet_ranges import is_logistic
from omopt.policies.lookahead.policy import COVERAGE, Lookahead
from omopt.policies.plan import make_plan
from omopt.policies.policy import Policy, all_parameters, require_known
from omopt.policies.ranges import stem_of
from omopt.policies.today import TODAY, notes_on_today, states_practice, todays_plan
from omopt.policies.units import in_unit_of
from omopt.simulation.effort import effort
from omopt.simulation.workers import open_workers
from omopt.studies.preparing import prepare
from omopt.studies.study import Study
from omopt.tuning.decisions import decide
from omopt.tuning.figures import figures
from omopt.tuning.logistics import on_equal_terms
from omopt.tuning.space import search_space
from omopt.tuning.tune import BASELINE, tuned_label, untuned_baseline

MOST_FOR_LOOKAHEAD = 60  # components; it weighs every one at every stop
_OF_EFFORT = ("trials", "histories")  # the keys of a search that the baseline's shares
_MOST_EFFORT = 1e5  # in one of its histories; a search then takes about a minute


def comparison_entries(plant: Plant, plans: Sequence[str], allow_code: bool) -> list[dict[str, Any]]:
    """Each of `plans` is a plan file, the name of a built-in policy, `today`, or `file.py:Class`."""
    named = [_labelled_plan(plant, plan, allow_code) for plan in plans]
    labels = distinct(label for label, _ in named)
    return [{"label": label, "policy": policy} for label, (_, policy) in zip(labels, named, strict=True)]


def changed_entry(plant: Plant, entry: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """One of those, with some parameters changed by hand."""
    with placed("--set"):
        policy = entry["policy"].with_parameters(changes)
        make_plan(policy, plant)
    return {**entry, "label": f"{entry['label']}, changed", "policy": policy}


def _labelled_plan(plant: Plant, text: str, allow_code: bool) -> tuple[str, Policy]:
    path = Path(text)
    if text in POLICIES and path.is_file():
        return read_plan(path, plant, allow_code)
    if text in POLICIES or split_reference(text):
        policy = policy_class(text, Path(), allow_code)()
        return policy.name, policy
    if not path.exists() and path.stem == text and text != TODAY:
        known = [*POLICIES, TODAY] if states_practice(plant) else list(POLICIES)
        raise InputError(f'"{text}" is neither a plan file nor a policy. {suggest(text, known)}')
    return read_plan(path, plant, allow_code)


def unrecorded(study: Study, jobs: int | None, scheduler: str | None, allow_code: bool) -> Results:
    """The results of a study that has no searches."""
    experiment = prepare(study, allow_code)
    with open_workers(jobs, scheduler) as workers:
        return figures(experiment, decide(experiment, {}), workers)[1]


def suitable_policies(plant: Plant) -> tuple[list[str], list[str]]:
    """The policies to tune by default, and notes on what is left out."""
    fixed_ages = ["opportunistic", "thresholds"]
    objection = COVERAGE.objection(plant.keys_in_use)
    if objection:
        return fixed_ages, [f"{objection} It was left out."]
    if plant.sharing.is_fleet:
        note = "lookahead was left out: it weighs a unit as if it never waited. Ask for it with --policy lookahead."
        return fixed_ages, [note]
    if plant.graph.table is None and _lookahead_is_slow(plant):
        note = "lookahead was left out: it is slow on a plant as large as this. Ask for it with --policy lookahead."
        return fixed_ages, [note]
    return [*fixed_ages, "lookahead"], []


def _lookahead_is_slow(plant: Plant) -> bool:
    return (
        len(plant.names) > MOST_FOR_LOOKAHEAD or effort(plant, make_plan(Lookahead(), plant)) > _MOST_EFFORT
    )


def tuning_entries(
    plant: Plant,
    names: Sequence[str],
    settings: Mapping[str, Any],
    ranges: Mapping[str, Any],
    intervals: str | None,
    of_a_search: Mapping[str, Any],
    allow_code: bool,
    to_beat: str | None = None,
) -> dict[str, Any]:
    """The keys `policies`, `baseline` and `notes` of the study that `omopt tune` stands for.

    `of_a_search` are further keys for each entry that is tuned.
    `to_beat` is the baseline, as for `comparison_entries`. By default it is `today`, or else untuned `age`.
    """
    plant = plant.on_meter
    chosen, notes = list(dict.fromkeys(names)), list[str]()
    if not names:
        chosen, notes = suitable_policies(plant)
    policies = [new_policy(policy_class(name, Path(), allow_code), intervals, {}) for name in chosen]
    _require_known_keys(plant, policies, settings, ranges)

    baseline = in_unit_of(plant, untuned_baseline(plant, intervals or "wildeman", settings))
    entries: list[dict[str, Any]] = [
        {"label": BASELINE, "policy": BASELINE, "intervals": intervals, "set": dict(baseline.parameters)}
    ]
    if to_beat is not None:
        entries = comparison_entries(plant, [to_beat], allow_code)
        if entries[0]["label"] in chosen and to_beat not in POLICIES:  # such as last year's tuned plan
            entries[0]["label"] = "baseline"
        if to_beat == TODAY and not Path(to_beat).is_file():
            notes += notes_on_today(plant)
    elif states_practice(plant):
        entries = [{"label": TODAY, "policy": todays_plan(plant)}]
        notes += notes_on_today(plant)
    elif any(stem_of(key) == "interval" and key not in baseline.parameters for key in settings):
        notes.append(f"{BASELINE}: as the baseline, it keeps the rule's intervals and not those of --set.")
    names_of_tuned = [tuned_label(policy.name, entries[0]["label"]) for policy in policies]
    labels = distinct([entries[0]["label"], *names_of_tuned])[1:]
    for label, name, policy in zip(labels, chosen, policies, strict=True):
        known = all_parameters(policy, plant)
        searchable = _with_stems(known)
        policy = policy.with_parameters({key: value for key, value in settings.items() if key in known})
        policy = in_unit_of(plant, policy)
        asked = {key: bounds for key, bounds in ranges.items() if key in searchable}
        search = _search(plant, policy, asked, adds=not names)
        entry: dict[str, Any] = {
            "label": label,
            "policy": name,
            "intervals": intervals,
            "set": dict(policy.parameters),
        }
        if search_space(plant, policy, search):
            entry |= {"search": search, **of_a_search}
        entries.append(entry)
    if to_beat is None and plant.sharing.is_fleet:
        entries[0] |= _supplied(plant, entries[0], policy, search, of_a_search)
    return {"baseline": entries[0]["label"], "policies": entries, "notes": notes}


def _supplied(
    plant: Plant, baseline: Mapping[str, Any], tuned: Policy, search: Any, of_a_search: Mapping[str, Any]
) -> dict[str, Any]:
    """The keys that give the default baseline its stock and its campaigns, as a tuned policy comes by them."""
    settings, logistics = on_equal_terms(plant, Age(), tuned, search)
    keys = {"set": {**baseline.get("set", {}), **settings.parameters}}
    if logistics is None:
        return keys
    return keys | {"search": logistics} | {key: of_a_search[key] for key in _OF_EFFORT if key in of_a_search}


def _with_stems(keys: Iterable[str]) -> set[str]:
    """What `--search` may name: a parameter, or its stem for those of all components."""
    return {*keys, *map(stem_of, keys)}


def _require_known_keys(
    plant: Plant, policies: Sequence[Policy], settings: Mapping[str, Any], ranges: Mapping[str, Any]
) -> None:
    """Each key must belong to at least one of the policies."""
    known = [all_parameters(policy, plant) for policy in policies]
    searchable = [_with_stems(keys) for keys in known]
    for key in (*settings, *ranges):
        if key in settings and key in ranges:
            raise InputError(f"{key} is both set and searched. Keep either --set or --search for it.")
        allowed = known if key in settings else searchable
        if not any(key in keys for keys in allowed):
            nearest = max(range(len(policies)), key=lambda index: stem_of(key) in searchable[index])
            require_known(key, known[nearest], policies[nearest], plant)


def _search(plant: Plant, policy: Policy, asked: Mapping[str, Any], adds: bool) -> Any:
    """`--search` names what is searched. It adds to the defaults if it names only `t_insp`, or no policy is named."""
    if not asked:
        return "all"
    usual = search_space(plant, policy, "all")
    if adds or (set(asked) <= {"t_insp", "t_round"} and type(policy) is not Age):
        return {key: "default" for key in usual if stem_of(key) not in asked} | dict(asked)
    without_a_rule = [key for key in usual if key == "p" or is_logistic(key, plant)]
    return {key: "default" for key in without_a_rule if stem_of(key) not in asked or key in asked} | dict(
        asked
    )
