"""Changing a plan by hand, and what that costs against the tuned one."""

from functools import lru_cache, partial
from pathlib import Path
from typing import NamedTuple

from starlette.responses import Response

from omopt.app.jobs import as_argument
from omopt.app.library import open_run
from omopt.app.visit import Visit, get, post, url
from omopt.common.errors import InputError
from omopt.common.text import slug
from omopt.comparison.by_hand import quick_difference
from omopt.files.plans import PLANT_FILE, read_plan, read_plan_file
from omopt.policies.plan import Plan, make_plan
from omopt.studies.stored import RESULTS_FILE, Run
from omopt.wording.by_hand import ParameterSheet, difference_in_words, parameter_sheet

_CELL = "set:"  # before a parameter's key, in the name of its field
_KEPT = "by-hand"
_NONE = ("", "none", "never", "-")
_MOST_KEPT = 8  # plans, with what has been found out about each


class Edited(NamedTuple):
    run: Run
    tuned: Plan
    typed: dict[str, str]  # by key, where it differs from the tuned plan

    @property
    def changes(self) -> dict[str, str]:
        """As the command line takes them."""
        return {key: "none" if text.casefold() in _NONE else text for key, text in self.typed.items()}

    @property
    def plan(self) -> Plan:
        return make_plan(self.tuned.policy.with_parameters(self.changes), self.tuned.plant)


def sheet_of(run: Run) -> ParameterSheet:
    return parameter_sheet(run.plant.on_meter, run._results.lead)


def kept_changes(visit: Visit, run: str) -> dict[str, str]:
    """What was last typed for that run."""
    kept = visit.folder.recall(_KEPT).get(run)
    return {key: str(text) for key, text in kept.items()} if isinstance(kept, dict) else {}


def as_left(visit: Visit) -> Response:
    """As the page opens. It also makes the first change as quick as any other."""
    edited = _edited(visit, kept_changes(visit, visit.text("run")))
    if not edited.typed:
        quick_difference(edited.tuned, edited.tuned, edited.run._results.seed)
    return _difference(visit, edited)


def change(visit: Visit) -> Response:
    edited = _edited(visit, _in_form(visit))
    _keep(visit, edited.typed)
    return _difference(visit, edited)


def start_over(visit: Visit) -> Response:
    _keep(visit, {})
    return visit.go_to(url("/plan", run=visit.text("run")))


def save(visit: Visit) -> Response:
    edited = _edited(visit, _in_form(visit))
    plan, lead = edited.plan, edited.run._results.lead
    if lead.written_in_python:
        raise InputError(
            "A policy in Python goes with its run. Copy the run's plan file, and change it there."
        )
    old = read_plan_file(edited.run.folder / str(lead.plan))
    new = old.replace(label="by hand", parameters=dict(plan.policy.parameters))
    file = visit.folder.add(f"plans/{slug(plan.plant.name)}-by-hand.toml", new.text().encode())
    return visit.page("what_if_saved.html", file=file)


def _difference(visit: Visit, edited: Edited) -> Response:
    cells = {cell.key: cell for cell in sheet_of(edited.run).cells if cell.key in edited.typed}
    shown = partial(visit.page, "what_if_result.html", cells=cells, typed=edited.typed, lines=[], fault="")
    if not cells:
        return shown()
    name, results = visit.text("run"), edited.run._results
    try:
        plan = edited.plan
        found = quick_difference(edited.tuned, plan, results.seed)
    except InputError as error:
        key, _, problem = str(error).partition(": ")
        if key in cells:
            return shown(fault=f"{cells[key].label}: {problem}", marked=[key])
        return shown(fault=str(error), marked=list(cells))
    settings = [word for key, value in edited.changes.items() for word in ("--set", f"{key}={value}")]
    arguments = [as_argument(f"{name}/{file}") for file in (PLANT_FILE, results.lead.plan)]
    arguments += [*settings, "--replications", str(found.changed.replications), "--seed", str(results.seed)]
    command = visit.command("compare", *arguments, runs_code=results.lead.written_in_python)
    return shown(lines=difference_in_words(plan.plant, found, results), command=command)


def _in_form(visit: Visit) -> dict[str, str]:
    return {
        name.removeprefix(_CELL): text.strip()
        for name, text in visit.fields.items()
        if name.startswith(_CELL)
    }


def _keep(visit: Visit, typed: dict[str, str]) -> None:
    with visit.folder.lock:
        kept = visit.folder.recall(_KEPT) | {visit.text("run"): typed}
        visit.folder.remember(_KEPT, {run: changes for run, changes in kept.items() if changes})


def _edited(visit: Visit, texts: dict[str, str]) -> Edited:
    folder = open_run(visit.folder, visit.text("run")).folder
    run, tuned = _tuned(folder, (folder / RESULTS_FILE).stat().st_mtime_ns, visit.site.allow_code)
    cells = sheet_of(run).cells
    typed = {cell.key: texts[cell.key] for cell in cells if texts.get(cell.key, cell.text) != cell.text}
    return Edited(run, tuned, typed)


@lru_cache(maxsize=_MOST_KEPT)
def _tuned(folder: Path, written: int, allow_code: bool) -> tuple[Run, Plan]:
    run = Run(folder)
    _, policy = read_plan(folder / str(run._results.lead.plan), run.plant, allow_code)
    return run, make_plan(policy, run.plant.on_meter)


ROUTES = [
    get("/what-if", as_left),
    post("/what-if", change),
    post("/what-if/start-over", start_over),
    post("/what-if/save", save),
]
