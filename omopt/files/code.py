"""Policies, samplers and objectives that users write in Python files, named as `file.py:Name`."""

import ast
import hashlib
import sys
import traceback
from pathlib import Path, PureWindowsPath
from types import ModuleType
from typing import Any

from omopt.common.errors import InputError, suggest
from omopt.policies.catalogue import policy_named
from omopt.policies.policy import Policy, is_built_in
from omopt.tables.decoding import MEGABYTE, read_bytes

_MODULE = "omopt_policy_"


def split_reference(policy: str) -> tuple[str, str] | None:
    """The file and the class, or None for the name of a built-in policy."""
    file, _, name = policy.rpartition(":")
    if policy.endswith(".py"):
        raise InputError(f'"{policy}" names no class or function. Write it as "{policy}:MyPolicy".')
    return (file, name) if file.endswith(".py") else None


def read_code(file: Path) -> bytes:
    return read_bytes(file, 10 * MEGABYTE)


def data_files_named(source: bytes, file: Path) -> list[str]:
    """The `data_files` of the classes in a file, read without running it."""
    try:
        classes = [node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.ClassDef)]
    except (SyntaxError, ValueError):
        return []  # running it says where the fault is
    names: list[str] = []
    for statement in (statement for node in classes for statement in node.body):
        match statement:
            case ast.Assign([ast.Name("data_files")], value) | ast.AnnAssign(
                ast.Name("data_files"), _, value
            ):
                entries = value.elts if isinstance(value, ast.List | ast.Tuple) else [value]
                names += [_data_file(entry, f"{file}, line {statement.lineno}") for entry in entries]
    return list(dict.fromkeys(names))


def _data_file(entry: Any, place: str) -> str:
    name = entry.value if isinstance(entry, ast.Constant) and isinstance(entry.value, str) else ""
    path = PureWindowsPath(name)  # it knows both kinds of slash
    if not path.parts or path.anchor or ".." in path.parts:
        raise InputError(
            f'{place}: data_files: expected paths in quotes, within the folder of this file, as ["weights.csv"], '
            f"got {ast.unparse(entry) if entry else 'none'}."
        )
    return path.as_posix()


def read_data(file: Path) -> bytes:
    return read_bytes(file, 200 * MEGABYTE)


def require_permission(reference: str, allow_code: bool, what: str = "policy") -> None:
    if not allow_code:
        raise InputError(
            f'the {what} "{reference}" is Python code, which could do anything on this machine. '
            "If you trust it, add --allow-code (from Python: allow_code=True)."
        )


def policy_class(policy: str, folder: Path, allow_code: bool) -> type[Policy]:
    """A built-in policy by name, or a class in a file whose path starts at `folder`."""
    reference = split_reference(policy)
    if reference is None:
        return policy_named(policy)
    require_permission(policy, allow_code)
    file = folder / reference[0]
    return class_in(read_code(file), file, reference[1])


def _module_of(source: bytes, file: Path) -> ModuleType:
    module = ModuleType(f"{_MODULE}{hashlib.sha256(source).hexdigest()[:12]}")
    module.__file__ = str(file)
    # Dataclasses look their module up. Once it is gone again, its classes travel to a cluster by value.
    sys.modules[module.__name__] = module
    try:
        exec(compile(source, str(file), "exec"), vars(module))
    except Exception as error:
        raise InputError(fault_in_policy(error) or f"{file}: not valid Python: {error}") from error
    finally:
        del sys.modules[module.__name__]
    return module


def callable_in(source: bytes, file: Path, name: str) -> Any:
    """A function or a class that the file defines."""
    defined = {key: value for key, value in vars(_module_of(source, file)).items() if callable(value)}
    if name not in defined:
        hint = suggest(name, defined) if defined else "Define one."
        raise InputError(f'{file}: there is no function or class named "{name}". {hint}')
    return defined[name]


def class_in(source: bytes, file: Path, name: str) -> type[Policy]:
    policies = {
        key: value
        for key, value in vars(_module_of(source, file)).items()
        if isinstance(value, type) and issubclass(value, Policy) and not value.__module__.startswith("omopt.")
    }
    if name not in policies:
        hint = suggest(name, policies) if policies else "Define one."
        raise InputError(f'{file}: there is no subclass of omopt.Policy named "{name}". {hint}')
    data_files = policies[name].data_files
    for data in [data_files] if isinstance(data_files, str) else data_files:
        if PureWindowsPath(data).as_posix() not in data_files_named(source, file):
            raise InputError(
                f'{file}: the data file "{data}" of {name} could not be recorded. List it in the class itself, '
                f'as data_files = ["{data}"].'
            )
    policies[name]._source = f"{file.resolve()}:{name}"
    return policies[name]


def fault_in_policy(error: Exception) -> str | None:
    """Where in a user's file the error arose, if it did."""
    place = None
    for frame, line in traceback.walk_tb(error.__traceback__):
        if str(frame.f_globals.get("__name__")).startswith(_MODULE):
            # Code that has travelled to a cluster keeps its module's file name, but not its own.
            place = f"{frame.f_globals.get('__file__', frame.f_code.co_filename)}, line {line}"
    if place is None:
        return None
    return f"{place}: {type(error).__name__}: {error}"


def reference_to(policy: Policy) -> str:
    """How a file names this policy."""
    kind = type(policy)
    if is_built_in(policy):
        return kind.name
    is_as_in_file = not {"choose", "due_time", "replace", "due_in"} & vars(policy).keys()
    if (source := vars(kind).get("_source")) and is_as_in_file:
        return source
    raise InputError(
        f"the policy {kind.name} is a Python object that no file describes, so it can be simulated and tuned "
        f'but not recorded. Put the class in a file, and name it as "my_policy.py:{kind.__name__}".'
    )
