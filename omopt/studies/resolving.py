"""From what a study file says to a study that stands alone: its plant, plans and code are read in."""

import os
from collections.abc import Mapping
from itertools import count
from pathlib import Path
from typing import Any

from omopt.common.errors import InputError, placed
from omopt.common.schema import show, validate
from omopt.common.text import slug
from omopt.common.time_units import NO_UNIT
from omopt.files.code import data_files_named, read_code, read_data, reference_to, split_reference
from omopt.files.plans import PLANT_FILE, PlanFile, new_policy, read_plan_file
from omopt.files.plant_records import Fitted, fit_options
from omopt.files.plant_usage import clocks_of, has_meter_of_its_own, stated_usage
from omopt.files.plants import load_plant
from omopt.files.toml import of_kind, read_toml
from omopt.fitting.origin import restore_origins
from omopt.plant.plant import Plant
from omopt.plant.warnings import warn_of_shapes, warn_of_times
from omopt.policies.catalogue import POLICIES, policy_named
from omopt.policies.policy import Policy
from omopt.policies.ranges import flattened
from omopt.policies.today import TODAY, todays_plan
from omopt.policies.units import in_unit_of, with_unit
from omopt.studies.by_age import with_plan_by_age
from omopt.studies.levels import factors_in_unit_of, sweeps_in_unit_of
from omopt.studies.manifest import read_manifest
from omopt.studies.study import STUDY_FILE, Code, Settings, Study, digest

_MAY_BE_CODE = ("sampler", "pruner", "callbacks", "objective")  # keys of an entry, besides its policy


def read_study(path: Path, changes: Mapping[str, Any] | None = None) -> Study:
    study = resolve(of_kind("study", read_toml(path), path) | dict(changes or {}), path.parent, str(path))
    if path.name == STUDY_FILE:
        _recall_records(study, path.parent)
    return study


def _recall_records(study: Study, folder: Path) -> None:
    """A run that is repeated from its folder names the same records, if its plant is still the same."""
    try:
        manifest = read_manifest(folder)
    except InputError:
        return  # the study lies in no run folder
    if manifest.records and digest(study.files()[PLANT_FILE]) == manifest.files.get(PLANT_FILE):
        restore_origins(study.plant, manifest.records)


def resolve(data: Mapping[str, Any], folder: Path, source: str) -> Study:
    """Paths start at `folder`, and messages name `source`. No code is run."""
    data = dict(data)
    if "plant" not in data:
        validate(Settings, data, source)  # it names the key that is missing or misspelt
    plant = _plant(data["plant"], data.pop("records", None), folder, source)
    code = Code({}, {})
    if isinstance(data.get("policies"), list | tuple):
        entries = []
        for index, entry in enumerate(data["policies"], start=1):
            with placed(f"{source}, policies entry {index}"):
                entries.append(_entry(entry, plant, folder, code))
        labels = [entry.get("label") for entry in entries if isinstance(entry, dict)]
        baseline = data.get("baseline")
        if isinstance(baseline, str) and baseline in POLICIES and baseline not in labels:
            entries.append({"label": baseline, "policy": baseline})
        elif baseline == TODAY and baseline not in labels:
            with placed(f"{source}, baseline"):
                entries.append(_entry({"label": TODAY, "policy": todays_plan(plant)}, plant, folder, code))
        data["policies"] = entries
    if "sweep" in data:
        data["sweep"] = sweeps_in_unit_of(plant, data["sweep"], source)
    if data.get("factors") is not None:
        data["factors"] = factors_in_unit_of(plant, data["factors"], f"{source}, factors")
    with placed(source):
        data |= {
            key: _with_code_kept(data[key], folder, code)
            for key in ("objective", "objectives")
            if key in data
        }
    storage = data.pop("storage", None)
    if isinstance(storage, str) and "://" not in storage:
        storage = folder / storage
    settings = with_plan_by_age(validate(Settings, data, source), plant)
    baseline = settings.baseline or settings.policies[0].label
    return Study(source, settings.replace(plant=PLANT_FILE, baseline=baseline), plant, code, storage)


def _plant(given: object, records: object, folder: Path, source: str) -> Plant:
    options = None if records is None else fit_options(records, folder, f"{source}, records")
    if isinstance(given, Plant):
        if options is None:
            return given
        given = {**dict(given), "components": [dict(component) for component in given.components]}
    if isinstance(given, str | os.PathLike):
        return load_plant(folder / str(given).replace("\\", "/"), records=options)
    if isinstance(given, Mapping):
        if options is not None:
            unit, usage = given.get("time_unit"), stated_usage(source, given, {})
            fitted = Fitted.of(options, None if unit == NO_UNIT or has_meter_of_its_own(usage) else unit)
            unit = fitted.fits.time_unit if unit in (None, NO_UNIT) else unit
            usage = usage or fitted.usage()
            components = fitted.put_into(source, given.get("components"), clocks_of(source, unit, usage))
            given = {
                **given,
                "components": components,
                "time_unit": unit or NO_UNIT,
                "usage": usage and str(usage),
            }
        plant = validate(Plant, given, f"{source}, plant")
        warn_of_shapes(source, plant)
        warn_of_times(source, plant)
        return plant
    raise InputError(f"{source}, plant: expected the path of a plant file, got {show(given)}.")


def _entry(entry: Any, plant: Plant, folder: Path, code: Code) -> Any:
    """Spell out a plan file or a policy object, give the entry its label, and add its code to `code`."""
    if not isinstance(entry, Mapping):
        return entry  # the settings' own check refuses it
    entry, plan = dict(entry), None
    entry |= {key: _with_code_kept(entry[key], folder, code) for key in _MAY_BE_CODE if key in entry}
    if "plan" in entry:
        if "policy" in entry:
            raise InputError("give either `plan` or `policy`.")
        file = folder / str(entry.pop("plan"))
        folder = file.parent
        plan = read_plan_file(file)
        with placed(str(file)):
            plan = _in_unit_of(plant, plan)
        entry.setdefault("label", plan.label or file.stem)
    elif isinstance(entry.get("policy"), Policy):
        policy = in_unit_of(plant, entry["policy"])
        plan = PlanFile(
            policy=reference_to(policy), intervals=policy.intervals, parameters=dict(policy.parameters)
        )
    if plan is not None and isinstance(entry.setdefault("set", {}), Mapping):
        entry["policy"] = plan.policy
        entry["set"] = flattened(plan.parameters) | flattened(entry["set"])
        entry.setdefault("intervals", plan.intervals)

    name = entry.get("policy")
    reference = split_reference(name) if isinstance(name, str) else None
    if reference:
        path, name = reference
        entry["policy"] = f"{_keep_code(folder / path, code)}:{name}"
    entry.setdefault("label", name or "?")
    return entry


def _in_unit_of(plant: Plant, plan: PlanFile) -> PlanFile:
    """A user's class may not be run yet, so of its parameters only those of every policy can be converted."""
    if plan.time_unit in (None, plant.on_meter.time_unit):
        return plan
    kind = Policy if split_reference(plan.policy) else policy_named(plan.policy)
    policy = with_unit(new_policy(kind, None, plan.parameters), plan.time_unit)
    return plan.replace(parameters=dict(in_unit_of(plant, policy).parameters))


def _with_code_kept(value: Any, folder: Path, code: Code) -> Any:
    """With the run folder's path in each `file.py:name`: in a text, in a list, or as a table's `name`."""
    if isinstance(value, list | tuple):
        return [_with_code_kept(each, folder, code) for each in value]
    if isinstance(value, Mapping) and "name" in value:
        return {**value, "name": _with_code_kept(value["name"], folder, code)}
    reference = split_reference(value) if isinstance(value, str) else None
    return f"{_keep_code(folder / reference[0], code)}:{reference[1]}" if reference else value


def _keep_code(file: Path, code: Code) -> str:
    """Give a file its path in the run folder. Another file of the same name gets a number."""
    source, stem = read_code(file), slug(file.stem)
    data = {name: read_data(file.parent / name) for name in data_files_named(source, file)}
    for number in count():
        name = f"code/{stem}_{number}" if number else f"code/{stem}"
        # Code that has data gets a folder of its own, in which they lie as they did.
        place = f"{name}/{stem}.py" if data else f"{name}.py"
        files = {f"{name}/{path}": content for path, content in data.items()} | {place: source}
        if all(code.files.get(path, content) == content for path, content in files.items()):
            break
    code.files.update(files)
    if data:
        code.homes[place] = file
    return place
