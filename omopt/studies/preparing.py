"""From a study as plain data to an experiment, with live policies."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from omopt.common.errors import InputError, placed, suggest
from omopt.common.progress import stage
from omopt.common.schema import show
from omopt.comparison.aims import Aim, aim_of, aims_of
from omopt.comparison.cap import Caps
from omopt.files.code import callable_in, class_in, require_permission, split_reference
from omopt.files.plans import new_policy
from omopt.policies.catalogue import policy_named
from omopt.policies.default_stock import default_stock
from omopt.policies.policy import Policy
from omopt.policies.units import in_unit_of
from omopt.studies.study import Entry, Study
from omopt.tuning.experiment import Experiment, check
from omopt.tuning.request import Tuning

_OF_A_SEARCH = ("trials", "histories", "sampler", "pruner", "callbacks", "objective")  # keys of an entry


def prepare(study: Study, allow_code: bool) -> Experiment:
    settings, load = study.settings, partial(_loaded, study, allow_code)
    with placed(study.source):
        aim = aim_of(load("objective", settings.objective or "mean"))
        front_aims = () if settings.objectives is None else aims_of(load("objective", settings.objectives))
    policies, searches, places = {}, {}, {}
    for index, entry in enumerate(settings.policies, start=1):
        if study.source:
            places[entry.label] = f"{study.source}, policies entry {index} ({entry.label})"
        with placed(places.get(entry.label, "")):
            policy = new_policy(_class_of(entry, study, allow_code), entry.intervals, entry.set)
            policies[entry.label] = in_unit_of(study.plant, policy)
            for name in entry.tuned_on or ():
                if name not in study.plant.names:
                    raise InputError(
                        f"tuned_on: unknown component {show(name)}. {suggest(name, study.plant.names)}"
                    )
            if entry.search is not None:
                searches[entry.label] = _tuning(entry, settings.budget, aim, load)
            elif idle := [
                key for key in _OF_A_SEARCH if getattr(entry, key) != Entry.model_fields[key].default
            ]:
                raise InputError(f'{idle[0]} needs something to search. Add search = "all", or remove it.')
    for key in ("budget", "objectives"):
        if getattr(settings, key) is not None and not searches:
            with placed(study.source):
                raise InputError(
                    f'{key} needs something to search. Add search = "all" to a policy, or remove it.'
                )
    assert settings.baseline is not None
    experiment = Experiment(
        plant=study.plant.on_meter,
        policies=policies,
        searches=searches,
        baseline=settings.baseline,
        seed=settings.seed,
        replications=settings.replications,
        caps=Caps(settings.max_failures, settings.min_availability),
        bound=settings.bound,
        sweeps=settings.sweep,
        notes=settings.notes,
        aim=aim,
        front_aims=front_aims,
        factors=settings.factors or {},
        moved=settings.moved,
        tuned_on={entry.label: entry.tuned_on for entry in settings.policies if entry.tuned_on},
    )
    with stage("Preparing"):
        check(experiment, study.source, places)
    return replace(experiment, notes=(*experiment.notes, *_notes_on_stock(experiment)))


def _notes_on_stock(experiment: Experiment) -> Iterator[str]:
    """On the plans whose stock is not set. A run that searches has its own notes on that."""
    if experiment.searches:
        return
    clauses = {
        label: default_stock(experiment.plant, policy.parameters)
        for label, policy in experiment.policies.items()
    }
    if len(clauses) > 1 and len(set(clauses.values())) == 1 and clauses[experiment.baseline]:
        yield f"In each of these plans, {clauses[experiment.baseline]}"
        return
    for label, clause in clauses.items():
        if clause and label == experiment.baseline and len(clauses) > 1:
            yield f"In the baseline, {clause} Until then, the saving may be far too large."
        elif clause:
            yield f"{label}: {clause}"


def _tuning(entry: Entry, budget: int | None, usual_aim: Aim, load: Callable[[str, Any], Any]) -> Tuning:
    return Tuning(
        search=entry.search,
        trials=entry.trials,
        histories=entry.histories,
        budget=budget,
        sampler=load("sampler", entry.sampler),
        pruner=load("pruner", entry.pruner),
        callbacks=load("callback", entry.callbacks or ()),
        aims=(usual_aim if entry.objective is None else aim_of(load("objective", entry.objective)),),
    )


def _loaded(study: Study, allow_code: bool, what: str, value: Any) -> Any:
    """With what it names in place of each `file.py:name`: in a text, in a list, or as a table's `name`."""
    if isinstance(value, tuple):
        return tuple(_loaded(study, allow_code, what, each) for each in value)
    if isinstance(value, Mapping) and "name" in value:
        return {**value, "name": _loaded(study, allow_code, what, value["name"])}
    reference = split_reference(value) if isinstance(value, str) else None
    if reference is None:
        return value
    require_permission(value, allow_code, what)
    return callable_in(*_source(study, reference[0]), reference[1])


def _class_of(entry: Entry, study: Study, allow_code: bool) -> type[Policy]:
    reference = split_reference(entry.policy)
    if reference is None:
        return policy_named(entry.policy)
    require_permission(entry.policy, allow_code)
    return class_in(*_source(study, reference[0]), reference[1])


def _source(study: Study, path: str) -> tuple[bytes, Path]:
    return study.code.files[path], study.code.homes.get(path, Path(path))
