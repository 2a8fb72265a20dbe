"""From a study as plain data to an experiment, with live policies."""

from pathlib import Path

from omopt.errors import InputError, placed
from omopt.files.code import class_in, require_permission, split_reference
from omopt.files.plans import new_policy
from omopt.policies.catalogue import policy_named
from omopt.studies.study import Study
from omopt.tuning.experiment import Experiment, check


def prepare(study: Study, allow_code: bool) -> Experiment:
    settings, policies, searches = study.settings, {}, {}
    places = {
        entry.label: f"{study.source}, policies entry {index} ({entry.label})" if study.source else ""
        for index, entry in enumerate(settings.policies, start=1)
    }
    for entry in settings.policies:
        with placed(places[entry.label]):
            if reference := split_reference(entry.policy):
                require_permission(entry.policy, allow_code)
                kind = class_in(study.code[reference[0]], Path(reference[0]), reference[1])
            else:
                kind = policy_named(entry.policy)
            policies[entry.label] = new_policy(kind, entry.intervals, entry.set)
            if entry.search is not None:
                searches[entry.label] = {
                    "search": entry.search,
                    "trials": entry.trials,
                    "sampler": entry.sampler,
                }
            elif entry.trials is not None or entry.sampler != "auto":
                raise InputError(
                    'trials and sampler need something to search. Add search = "all", or remove them.'
                )
    assert settings.baseline is not None
    shared = (
        settings.seed,
        settings.replications,
        settings.max_failures,
        settings.bound,
        settings.sweep,
        settings.notes,
    )
    experiment = Experiment(study.plant, policies, searches, settings.baseline, *shared)
    check(experiment, study.source, places)
    return experiment
