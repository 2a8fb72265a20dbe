"""Claiming a run folder, without ever overwriting what is someone else's."""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import filelock

from omopt.errors import InputError, OutsideError
from omopt.schema import show
from omopt.strict_json import without_infinity
from omopt.studies.manifest import MANIFEST_FILE, new_manifest, read_manifest
from omopt.studies.study import STUDY_FILE, Study, digest, read_study
from omopt.writing import PARTIAL_SUFFIX, write_whole

_LOCK_FILE = ".lock"
_OTHER_FOLDER = "Nothing was changed. Choose another folder with --out."


def write_json(path: Path, data: Any) -> None:
    write_whole(path, json.dumps(without_infinity(data), indent=1, allow_nan=False) + "\n")


@contextmanager
def locked(folder: Path, patience: float = 1.0) -> Iterator[None]:
    """The system releases the lock when its process ends, however it ends."""
    lock = filelock.FileLock(folder.resolve() / _LOCK_FILE)
    try:
        lock.acquire(timeout=patience)
    except filelock.Timeout:
        raise OutsideError(
            f"{folder}: in use by another omopt process. Wait for it to end. {_OTHER_FOLDER}"
        ) from None
    try:
        yield
    finally:
        lock.release()


def in_use(folder: Path) -> bool:
    try:
        if (folder / _LOCK_FILE).exists():
            with locked(folder, patience=0):
                pass
    except OutsideError:
        return True
    except OSError:
        pass  # nobody can be writing to a folder that is read-only
    return False


def require_free_or_same(folder: Path, study: Study) -> None:
    if blocker := next((path for path in (folder, *folder.parents) if path.is_file()), None):
        raise InputError(f"{blocker}: is a file, where a folder is needed. {_OTHER_FOLDER}")
    if not (folder / MANIFEST_FILE).exists():
        ours = (_LOCK_FILE, MANIFEST_FILE + PARTIAL_SUFFIX)
        others = (
            sorted(path.name for path in folder.iterdir() if path.name not in ours) if folder.exists() else []
        )
        if others:
            raise InputError(
                f"{folder}: holds other files ({', '.join(others[:5])}) and no run. {_OTHER_FOLDER}"
            )
    elif read_manifest(folder)["input_hash"] != study.fingerprint:
        # The hash also changes when a later release adds a key, so it is the studies themselves that decide.
        if not (folder / STUDY_FILE).exists():
            raise InputError(f"{folder}: was started for a different study. {_OTHER_FOLDER}")
        if (edited := edited_inputs(folder)) or (
            differences := _differences(read_study(folder / STUDY_FILE).data, study.data)
        ):
            listed = [f"{name} was edited after the run began" for name in edited] or differences
            more = [f"and {len(listed) - 6} more"] if len(listed) > 6 else []
            raise InputError(
                "\n  ".join([f"{folder}: holds a different study.", *listed[:6], *more])
                + f"\n{_OTHER_FOLDER}"
            )


def edited_inputs(folder: Path) -> list[str]:
    files = read_manifest(folder)["files"]
    return [
        name
        for name, was in files.items()
        if (folder / name).is_file() and digest((folder / name).read_bytes()) != was
    ]


def _differences(there: Any, here: Any, place: str = "") -> list[str]:
    if isinstance(there, Mapping) and isinstance(here, Mapping):
        keys = dict.fromkeys([*there, *here])
        return [
            line
            for key in keys
            for line in _differences(there.get(key), here.get(key), f"{place}.{key}".lstrip("."))
        ]
    if isinstance(there, list | tuple) and isinstance(here, list | tuple):
        names = [[_name_of(entry, index) for index, entry in enumerate(side, 1)] for side in (there, here)]
        if names[0] == names[1]:
            return [
                line
                for name, old, new in zip(names[0], there, here, strict=True)
                for line in _differences(old, new, f"{place}.{name}")
            ]
        if any(isinstance(entry, Mapping) for entry in (*there, *here)):
            there, here = names
    shown = ["nothing" if side is None else show(side) for side in (there, here)]
    return [] if there == here else [f"{place}: {shown[0]} there, {shown[1]} here"]


def _name_of(entry: Any, index: int) -> str:
    return str(entry.get("name") or entry.get("label") or index) if isinstance(entry, Mapping) else str(index)


@contextmanager
def claimed(folder: Path, study: Study) -> Iterator[None]:
    """The folder, locked and holding the study. The manifest comes first, and marks the folder as a run."""
    require_free_or_same(folder, study)
    files = study.files()
    folder.mkdir(parents=True, exist_ok=True)
    with locked(folder):
        require_free_or_same(folder, study)
        if not (folder / MANIFEST_FILE).exists():
            write_json(folder / MANIFEST_FILE, new_manifest(study))
        for name, content in files.items():
            if not (folder / name).exists():
                write_whole(folder / name, content)
        yield
