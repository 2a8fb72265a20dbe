"""Changing a plan by hand, and what that costs against the tuned one."""

from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from starlette.responses import Response

from omopt.app.library import open_run
from omopt.app.visit import Visit, get, post
from omopt.common.errors import FieldError, InputError
from omopt.common.text import slug
from omopt.comparison.by_hand import quick_difference
from omopt.files.plans import PLANT_FILE, read_plan, read_plan_file
from omopt.policies.plan import Plan, make_plan
from omopt.studies.stored import RESULTS_FILE, Run
from omopt.wording.by_hand import ParameterSheet, difference_in_words, parameter_sheet

_NONE = ("", "none", "never", "-")
_MOST_KEPT = 8  # plans, with what has been found out about each


class Edited(NamedTuple):
    run: Run
    tuned: Plan
    changes: dict[str, str]  # as the command line takes them

    @property
    def plan(self) -> Plan:
        return make_plan(self.tuned.policy.with_parameters(self.changes), self.tuned.plant)


def sheet_of(run: Run) -> ParameterSheet:
    return parameter_sheet(run.plant.on_meter, run._results.lead)


def difference(visit: Visit) -> Response:
    name, edited = visit.text("run"), _edited(visit)
    if not edited.changes:
        return visit.page("what_if_result.html", lines=[], fault=None)
    try:
        plan = edited.plan
    except FieldError as error:
        return visit.page("what_if_result.html", lines=[], fault=error)
    results = edited.run._results
    found = quick_difference(edited.tuned, plan, results.seed)
    settings = [word for key, value in edited.changes.items() for word in ("--set", f"{key}={value}")]
    arguments = [f"{name}/{PLANT_FILE}", f"{name}/{results.lead.plan}", *settings]
    arguments += ["--replications", str(found.changed.replications), "--seed", str(results.seed)]
    command = visit.command("compare", *arguments, runs_code=results.lead.written_in_python)
    lines = difference_in_words(plan.plant, found, results)
    return visit.page("what_if_result.html", lines=lines, fault=None, command=command)


def save(visit: Visit) -> Response:
    edited = _edited(visit)
    plan, old = edited.plan, read_plan_file(edited.run.folder / str(edited.run._results.lead.plan))
    if edited.run._results.lead.written_in_python:
        raise InputError(
            "A policy in Python goes with its run. Copy the run's plan file, and change it there."
        )
    new = old.replace(label="by hand", parameters=dict(plan.policy.parameters))
    file = visit.folder.add(f"plans/{slug(plan.plant.name)}-by-hand.toml", new.text().encode())
    return visit.page("what_if_saved.html", file=file)


def _edited(visit: Visit) -> Edited:
    folder = open_run(visit.folder, visit.text("run")).folder
    run, tuned = _tuned(folder, (folder / RESULTS_FILE).stat().st_mtime_ns, visit.site.allow_code)
    changes = {}
    for cell in sheet_of(run).cells:
        text = visit.fields.get(f"set:{cell.key}", cell.text).strip()
        if text != cell.text:
            changes[cell.key] = "none" if text.casefold() in _NONE else text
    return Edited(run, tuned, changes)


@lru_cache(maxsize=_MOST_KEPT)
def _tuned(folder: Path, written: int, allow_code: bool) -> tuple[Run, Plan]:
    run = Run(folder)
    _, policy = read_plan(folder / str(run._results.lead.plan), run.plant, allow_code)
    return run, make_plan(policy, run.plant.on_meter)


def get_ready(visit: Visit) -> Response:
    """As the page opens, so that the first change is as quick as any other."""
    edited = _edited(visit)
    quick_difference(edited.tuned, edited.tuned, edited.run._results.seed)
    return visit.page("what_if_result.html", lines=[], fault=None)


ROUTES = [post("/what-if", difference), post("/what-if/save", save), get("/what-if", get_ready)]
