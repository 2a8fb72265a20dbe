"""`update`: new records, and whether the plan in force should stay."""

import math
import os
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from omopt.common.errors import InputError
from omopt.common.warnings import keeps_warnings
from omopt.comparison.moved import IN_FORCE, Moved, MovedLifetime
from omopt.plant.entries import Component
from omopt.studies.in_force import entries_of_update, plan_in_force
from omopt.studies.preparing import prepare
from omopt.studies.refitting import Refit, refit
from omopt.studies.resolving import read_study, resolve
from omopt.studies.running import default_folder, record
from omopt.studies.stored import Run
from omopt.studies.study import STUDY_FILE, Settings
from omopt.tables.table import listed

if TYPE_CHECKING:
    import pandas as pd

_CARRIED_OVER = {"seed", "replications", "max_failures", "min_availability", "bound", "objective", "budget"}


@keeps_warnings
def update(
    run: Run | str | os.PathLike[str],
    records: "str | os.PathLike[str] | pd.DataFrame | Mapping[str, Any]",
    *,
    plan: str | os.PathLike[str] | None = None,
    out: str | os.PathLike[str] | None = None,
    replications: int | None = None,
    seed: int | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    allow_code: bool = False,
) -> Run:
    """Fit new records, and say whether to keep a run's plan. If a change is likely to pay, it is a small one.

    The result is a new run, from which the next update goes on. The earlier one stays as it is.

    Args:
        run: A finished run, or its folder. Its plant, caps, objective and search are used again.
        records: All the failure records, old and new: a file, a DataFrame, or a mapping of `file` and arguments of
            `fit`. Those that are not given are the ones that the run used; None drops one.
        plan: The plan in force: a label in the run, or a plan file. By default the one that the run recommends.
        out: The new run folder. By default one under runs/.
        replications: The histories behind the figures, in place of the run's.
        seed: In place of the run's.
        jobs: The cores to use; by default all. The result does not depend on it.
        scheduler: The address of a Dask scheduler to send the work to.
        allow_code: Needed for a run with a policy written in Python, since it runs that code.

    Returns:
        The new `Run`. `keep` says whether the plan in force should stay, `changes` lists what changes if not, and
        `plan()` is the plan to follow either way.

    Raises:
        InputError: If the records cannot be read or fit no component, or `out` holds something else.

    Example:
        >>> import omopt
        >>> plant = omopt.load_plant("configs/pump.toml", records="configs/pump-lifetimes.csv")
        >>> study = {"plant": plant, "policies": [{"policy": "age", "search": "all", "trials": 20}]}
        >>> run = omopt.run(study | {"bound": False, "replications": 1000}, out="runs/may")
        >>> june = omopt.update(run, "configs/pump-lifetimes.csv", out="runs/june")
        >>> june.keep, june.changes
        (True, [])
    """
    run = run if isinstance(run, Run) else Run(run)
    study = read_study(run.folder / STUDY_FILE)
    wanted = None if plan is None else str(plan)
    in_force = plan_in_force(run, study, prepare(study, allow_code), wanted, allow_code)
    fitted = refit(run, study.plant, records)
    entries = entries_of_update(run, study, in_force, fitted.plant.on_meter)

    keys = study.settings.model_dump(include=_CARRIED_OVER, exclude_none=True)
    keys |= {
        key: value for key, value in (("seed", seed), ("replications", replications)) if value is not None
    }
    notes = [*fitted.notes, *_left_out(study.settings)]
    if len(entries) == 1:
        keys.pop("budget", None)
        notes.append("The plan's policy gives no range to search, so the plan was only costed.")
    if in_force.plan.needs_a_program:
        notes.append(
            "This plan decides anew at each stop, and may use the lifetimes to do so. Even if it is kept, give "
            "'omopt advise' the plant.toml of this update."
        )
    cost_before = run._results[in_force.label].cost.mean if in_force.label else None
    keys |= {"plant": fitted.plant, "policies": entries, "baseline": IN_FORCE, "notes": notes}
    keys["moved"] = _moved(run, fitted, cost_before)
    updating = resolve(keys, run.folder, f"the update of {run.folder}")

    folder = default_folder(updating, f"{run.plant.name}-update") if out is None else Path(out)
    if folder.resolve().is_relative_to(run.folder.resolve()):
        raise InputError(
            f"{folder}: lies in {run.folder}, which an update never changes. Choose another folder with --out."
        )
    return record(updating, "", folder, jobs, scheduler, allow_code)


def _left_out(settings: Settings) -> list[str]:
    """A note on the parts of a study that have no bearing on whether its plan should stay."""
    parts = [f"the sweep over {sweep.over}" for sweep in settings.sweep]
    parts += ["the factors"] * bool(settings.factors) + ["the fronts"] * bool(settings.objectives)
    if not parts:
        return []
    return [
        f"An update does not repeat {listed(parts)}. For that, run the earlier study with the new records."
    ]


def _moved(run: Run, fitted: Refit, cost_before: float | None) -> Moved:
    lifetimes = [
        MovedLifetime(
            now.name,
            _median(then),
            _median(now),
            fitted.failures_before.get(now.name),
            fitted.failures.get(now.name),
        )
        for then, now in zip(run.plant.components, fitted.plant.components, strict=True)
    ]
    return Moved(
        run.folder.resolve().name, tuple(lifetimes), fitted.summary, fitted.summary_before, cost_before
    )


def _median(component: Component) -> float:
    return float(component.lifetime.age_at(math.log(2)))
