"""From a study as plain data to an experiment, with live policies."""

from pathlib import Path

from omopt.common.errors import InputError, placed
from omopt.comparison.cap import Caps
from omopt.files.code import class_in, require_permission, split_reference
from omopt.files.plans import new_policy
from omopt.policies.catalogue import policy_named
from omopt.policies.policy import Policy
from omopt.policies.units import in_unit_of
from omopt.studies.study import Entry, Study
from omopt.tuning.experiment import Experiment, Tuning, check


def prepare(study: Study, allow_code: bool) -> Experiment:
    settings = study.settings
    policies, searches, places = {}, {}, {}
    for index, entry in enumerate(settings.policies, start=1):
        if study.source:
            places[entry.label] = f"{study.source}, policies entry {index} ({entry.label})"
        with placed(places.get(entry.label, "")):
            policy = new_policy(_class_of(entry, study, allow_code), entry.intervals, entry.set)
            policies[entry.label] = in_unit_of(study.plant, policy)
            if entry.search is not None:
                searches[entry.label] = Tuning(entry.search, entry.trials, entry.sampler)
            elif entry.trials is not None or entry.sampler != "auto":
                raise InputError(
                    'trials and sampler need something to search. Add search = "all", or remove them.'
                )
    assert settings.baseline is not None
    experiment = Experiment(
        plant=study.plant,
        policies=policies,
        searches=searches,
        baseline=settings.baseline,
        seed=settings.seed,
        replications=settings.replications,
        caps=Caps(settings.max_failures, settings.min_availability),
        bound=settings.bound,
        sweeps=settings.sweep,
        notes=settings.notes,
    )
    check(experiment, study.source, places)
    return experiment


def _class_of(entry: Entry, study: Study, allow_code: bool) -> type[Policy]:
    reference = split_reference(entry.policy)
    if reference is None:
        return policy_named(entry.policy)
    require_permission(entry.policy, allow_code)
    path, name = reference
    return class_in(study.code.files[path], study.code.homes.get(path, Path(path)), name)
