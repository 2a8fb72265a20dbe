"""Plan files."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import tomli_w
from pydantic import Field

from omopt.errors import FieldError, InputError
from omopt.files.code import policy_class, reference_to, split_reference
from omopt.files.toml import read_toml
from omopt.plant.plant import Plant
from omopt.policies.plan import make_plan
from omopt.policies.policy import Policy
from omopt.schema import Name, Record, validate
from omopt.text import printable
from omopt.writing import write_new


class PlanFile(Record):
    policy: Name
    label: Name | None = None
    intervals: Name = "wildeman"
    parameters: dict[str, Any] = Field(default_factory=dict)


def load_plan(path: str | os.PathLike[str], *, allow_code: bool = False) -> Policy:
    """Read a plan. One that names a policy written in Python runs that code, and needs `allow_code`."""
    return read_plan(Path(path), None, allow_code)[1]


def read_plan(path: Path, plant: Plant | None, allow_code: bool) -> tuple[str, Policy]:
    """The plan's label and policy, checked against the plant if there is one."""
    plan = validate(PlanFile, read_toml(path), str(path))
    try:
        kind = policy_class(plan.policy, path.parent, allow_code)
        policy = new_policy(kind, plan.intervals, plan.parameters)
        if plant is not None:
            make_plan(policy, plant)
    except InputError as error:
        raise InputError(f"{path}, {'parameter ' if isinstance(error, FieldError) else ''}{error}") from None
    return plan.label or path.stem, policy


def new_policy(kind: type[Policy], intervals: str | None, parameters: Mapping[str, Any]) -> Policy:
    # A user's class may have a constructor of its own, which knows nothing of rules.
    policy = kind() if intervals in (None, "wildeman") else kind(intervals=intervals or "")
    return policy.with_parameters(parameters)


def save_plan(policy: Policy, path: str | os.PathLike[str]) -> None:
    """Write a plan to a new file."""
    file, name = Path(path), reference_to(policy)
    if reference := split_reference(name):
        name = f"{Path(os.path.relpath(reference[0], file.resolve().parent)).as_posix()}:{reference[1]}"
    text = plan_text(name, policy.parameters, intervals=policy.intervals)
    write_new({file: text.encode()})


def plan_text(
    policy: str,
    parameters: Mapping[str, float],
    *,
    label: str | None = None,
    intervals: str = "wildeman",
    comments: Iterable[str] = (),
) -> str:
    plan = PlanFile(policy=policy, label=label, intervals=intervals, parameters=dict(parameters))
    remarks = "".join(f"# {printable(line)}\n" for line in comments)
    return remarks + tomli_w.dumps(plan.model_dump(exclude_defaults=True))
