"""The JSON files of a run folder, to and from typed values."""

import json
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

from pydantic import TypeAdapter, ValidationError

from omopt.common.errors import InputError
from omopt.common.strict_json import as_plain, without_infinity
from omopt.common.writing import write_whole

Typed = TypeVar("Typed")

_RESTORE = "Restore it, or run the study again in a new folder."


def as_json(value: Any) -> Any:
    """A typed value as its file holds it."""
    return without_infinity(as_plain(value))


def write_json(path: Path, value: Any) -> None:
    write_whole(path, json.dumps(as_json(value), indent=1, allow_nan=False) + "\n")


def read_json(path: Path) -> dict[str, Any]:
    try:
        data = json.loads(path.read_bytes())
    except FileNotFoundError:
        raise InputError(f"{path}: missing. {_RESTORE}") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: damaged: {error}. {_RESTORE}") from None
    if not isinstance(data, dict):
        raise InputError(f"{path}: not as omopt writes it: it has no keys. {_RESTORE}")
    return data


def read_typed(kind: type[Typed], path: Path) -> Typed:
    try:
        return _adapter(kind).validate_python(read_json(path))  # type: ignore[arg-type]
    except ValidationError as failure:
        error = failure.errors()[0]
    place = ".".join(str(step) for step in error["loc"])
    problem = f'it has no "{place}"' if error["type"] == "missing" else f"{place}: {error['msg'].lower()}"
    raise InputError(f"{path}: not as omopt writes it: {problem}. {_RESTORE}")


@cache
def _adapter(kind: Any) -> TypeAdapter[Any]:
    return TypeAdapter(kind)
