"""Plan files."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import tomli_w
from pydantic import Field

from omopt.common.errors import FieldError, InputError
from omopt.common.schema import Name, Record, validate
from omopt.common.text import printable
from omopt.common.writing import write_new
from omopt.files.code import policy_class, reference_to, split_reference
from omopt.files.toml import of_kind, read_toml
from omopt.plant.plant import Plant
from omopt.plant.times import as_written
from omopt.policies.plan import make_plan
from omopt.policies.policy import Policy
from omopt.policies.today import TODAY, todays_plan
from omopt.policies.units import in_unit_of, with_unit

PLANS_FOLDER, PLANT_FILE, MANIFEST_FILE = "plans", "plant.toml", "manifest.json"  # in a run folder


class PlanFile(Record):
    policy: Name
    label: Name | None = None
    time_unit: Name | None = None
    intervals: Name = "wildeman"
    parameters: dict[str, Any] = Field(default_factory=dict)

    def text(self, comments: Iterable[str] = ()) -> str:
        remarks = "".join(f"# {printable(line)}\n" for line in comments)
        return remarks + tomli_w.dumps(self.model_dump(exclude_defaults=True))


def load_plan(path: str | os.PathLike[str], *, allow_code: bool = False) -> Policy:
    """Read a plan file.

    If the file states a `time_unit`, the plan is converted wherever it meets a plant in another unit.

    Args:
        path: A TOML file, as `save_plan` and `omopt tune` write them.
        allow_code: Needed for a plan that names a policy written in Python, since reading it runs that code.

    Returns:
        The policy, with the file's parameters set.

    Raises:
        InputError: If the file is missing, or names a policy or a value that cannot be.

    Example:
        >>> import omopt
        >>> omopt.save_plan(omopt.Opportunistic(p=0.4), "early.toml")
        >>> omopt.load_plan("early.toml")
        Opportunistic(p=0.4)
    """
    return read_plan(Path(path), None, allow_code)[1]


def read_plan_file(path: Path) -> PlanFile:
    """The file's keys. No code is run."""
    if plans := sorted(path.glob(f"{PLANS_FOLDER}/*.toml")) if path.is_dir() else []:
        raise InputError(f"{path}: is a run folder. Name one of its plans: {', '.join(map(str, plans))}.")
    plan = validate(PlanFile, of_kind("plan", read_toml(path), path), str(path))
    return plan.replace(time_unit=plan.time_unit or _unit_of_run(path))


def _unit_of_run(path: Path) -> str | None:
    """The plans of a run in format 1 state no unit, but the run's plant lies beside them."""
    plans = path.resolve().parent
    in_run = plans.name == PLANS_FOLDER and (plans.parent / MANIFEST_FILE).is_file()
    plant = plans.parent / PLANT_FILE
    if not in_run or not plant.is_file():
        return None
    return validate(Plant, read_toml(plant), str(plant)).stated_unit


def read_plan(path: Path, plant: Plant | None, allow_code: bool) -> tuple[str, Policy]:
    """The plan's label and policy. If there is a plant, the plan is checked against it, and in its unit.

    With a plant, `today` names the plan of its current intervals, unless there is a file of that name.
    """
    if plant is not None and str(path) == TODAY and not path.is_file():
        return TODAY, todays_plan(plant)
    plan = read_plan_file(path)
    try:
        kind = policy_class(plan.policy, path.parent, allow_code)
        policy = with_unit(new_policy(kind, plan.intervals, plan.parameters), plan.time_unit)
        if plant is not None:
            policy = in_unit_of(plant, policy)
            make_plan(policy, plant.on_meter)
    except FieldError as error:
        raise InputError(f"{path}, parameter {error}") from None
    except InputError as error:
        raise InputError(f"{path}, {error}") from None
    return plan.label or path.stem, policy


def new_policy(kind: type[Policy], intervals: str | None, parameters: Mapping[str, Any]) -> Policy:
    if intervals is None or intervals == "wildeman":
        # A user's class may have a constructor of its own, which knows nothing of rules.
        return kind().with_parameters(parameters)
    return kind(intervals=intervals).with_parameters(parameters)


def save_plan(policy: Policy, path: str | os.PathLike[str], *, time_unit: str | None = None) -> None:
    """Write a plan to a new file.

    Args:
        policy: The plan, such as `tuned.policy`.
        path: Of the TOML file.
        time_unit: Of the plan's times, for one that you set by hand. A plan from `tune`, `simulate` or a
            file knows its own.

    Raises:
        InputError: If another file is there already, or the policy is a class that no file describes.

    Example:
        >>> import omopt, pathlib
        >>> omopt.save_plan(omopt.Age(interval={"seal": 180}), "today.toml", time_unit="day")
        >>> print(pathlib.Path("today.toml").read_text().strip())
        policy = "age"
        time_unit = "day"
        <BLANKLINE>
        [parameters]
        "interval.seal" = 180.0
    """
    file, name = Path(path), reference_to(policy)
    if time_unit and with_unit(policy, time_unit) != policy:
        raise InputError(
            f"time_unit: this plan's is {policy._time_unit}, not {time_unit}. Leave the argument out."
        )
    reference = split_reference(name)
    if reference:
        source, class_name = reference
        name = f"{Path(os.path.relpath(source, file.resolve().parent)).as_posix()}:{class_name}"
    plan = PlanFile(
        policy=name,
        time_unit=time_unit or policy._time_unit,
        intervals=policy.intervals,
        parameters={key: as_written(value) for key, value in policy.parameters.items()},
    )
    write_new({file: plan.text().encode()})
