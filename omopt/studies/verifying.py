"""Checking a run from its folder alone."""

import math
import os
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass
from typing import Any

from omopt.errors import InputError
from omopt.files.toml import read_toml
from omopt.schema import as_number, show
from omopt.simulation.workers import open_workers
from omopt.strict_json import with_infinity, without_infinity
from omopt.studies.folder import edited_inputs
from omopt.studies.manifest import versions
from omopt.studies.preparing import prepare
from omopt.studies.stored import Run, plan_files
from omopt.studies.study import STUDY_FILE, read_study
from omopt.tuning.figures import figures

_TOLERANCE = 1e-9
_BOUND_TOLERANCE = 2e-3  # its prices come from a solver, whose path depends on the machine
_NOT_FIGURES = ("notes", "plan", "at_edge", "declined")


@dataclass(frozen=True)
class Verification:
    differences: list[str]
    figures: int
    """How many were compared."""
    changed_versions: dict[str, tuple[str, str]]
    """For each package: its version then, and now."""

    @property
    def ok(self) -> bool:
        return not self.differences

    def to_dict(self) -> dict[str, Any]:
        return {"ok": self.ok, **asdict(self)}


def verify(
    folder: str | os.PathLike[str],
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    allow_code: bool = False,
) -> Verification:
    """Simulate a run's recorded plans again, and compare every figure to a relative 1e-9. Nothing is written."""
    run = Run(folder)
    experiment = prepare(read_study(run.folder / STUDY_FILE), allow_code)
    # What the rules and defaults gave then is recorded, so it is not asked of them again.
    searches = {r["label"]: {"parameters": r["parameters"], "meets_cap": r["meets_cap"]} for r in run.results}
    searches |= run._details["searches"]
    chosen = {
        name: search | {"parameters": with_infinity(search["parameters"])}
        for name, search in searches.items()
    }
    with open_workers(jobs, scheduler) as workers:
        fresh = without_infinity(figures(experiment, chosen, workers)[1])

    pairs = list(_pairs(run._results, fresh, ""))
    differences = [f"{name} was edited after the run" for name in edited_inputs(run.folder)]
    differences += [
        f"{place}: recorded {show(old)}, now {show(new)}" for place, old, new, same in pairs if not same
    ]
    differences += _edited_plans(run)
    then = run._manifest["versions"]
    changed = {
        name: (then.get(name, "none"), now) for name, now in versions().items() if then.get(name) != now
    }
    return Verification(differences, len(pairs), changed)


def _pairs(old: Any, new: Any, place: str, scale: float = 0.0) -> Iterator[tuple[str, Any, Any, bool]]:
    """Each recorded figure beside its twin. A difference of costs is judged on the scale of the costs."""
    if isinstance(old, Mapping) and isinstance(new, Mapping):
        for key, value in old.items():
            if key not in _NOT_FIGURES:
                of_costs = (
                    key in ("cost", "saving", "behind_best", "regret", "break_even_price") and "cost" in new
                )
                inner = new["cost"]["mean"] if of_costs else 1.0 if key == "gap" else scale
                yield from _pairs(value, new.get(key), f"{place}.{key}".lstrip("."), inner)
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        labelled = {entry["label"]: entry for entry in new if isinstance(entry, Mapping) and "label" in entry}
        for index, entry in enumerate(old):
            name = entry.get("label", index) if isinstance(entry, Mapping) else index
            yield from _pairs(
                entry, labelled.get(name) if labelled else new[index], f"{place}[{name}]", scale
            )
    elif isinstance(old, float | int) and isinstance(new, float | int):
        tolerance = _BOUND_TOLERANCE if place.startswith("bound") else _TOLERANCE
        yield place, old, new, math.isclose(old, new, rel_tol=tolerance, abs_tol=tolerance * scale)
    else:
        yield place, old, new, old == new


def _edited_plans(run: Run) -> Iterator[str]:
    names = plan_files([result["label"] for result in run.results])
    for result in run.results:
        name = names[result["label"]]
        try:
            written = read_toml(run.folder / name).get("parameters", {})
        except InputError:
            yield f"{name} is missing or damaged"
            continue
        for key, value in with_infinity(result["parameters"]).items():
            if as_number(written.get(key)) != value:
                yield f"{name}: {key} is {show(written.get(key))}, but the figures are for {value}"
