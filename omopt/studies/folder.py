"""Claiming a run folder, without ever overwriting what is someone else's."""

import errno
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import filelock

from omopt.common.errors import InputError, OutsideError
from omopt.common.schema import show
from omopt.common.writing import PARTIAL_SUFFIX, write_whole
from omopt.files.plans import MANIFEST_FILE
from omopt.studies.json_files import write_json
from omopt.studies.manifest import new_manifest, read_manifest
from omopt.studies.resolving import read_study
from omopt.studies.study import STUDY_FILE, Study, digest

_LOCK_FILE = ".lock"
_OTHER_FOLDER = "Nothing was changed. Choose another folder with --out."
_MOST_LISTED = 6
_NO_LOCKS = (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP, errno.ENOTSUP)
# What a file manager leaves in any folder that it has shown. macOS also adds a "._" twin to files on other disks.
_LITTER = (".ds_store", ".localized", "icon\r", "desktop.ini", "thumbs.db", "ehthumbs.db", ".directory")


class _InUseError(OutsideError):
    """A live process holds the folder's lock."""


@contextmanager
def locked(folder: Path, patience: float = 1.0) -> Iterator[None]:
    """The system releases the lock when its process ends, however it ends. A marker file would outlive it."""
    path = folder.resolve() / _LOCK_FILE
    lock, was_there = filelock.FileLock(path, fallback_to_soft=False), os.path.lexists(path)
    try:
        lock.acquire(timeout=patience)
    except filelock.Timeout:
        raise _InUseError(
            f"{folder}: in use by another omopt process. Wait for it to end. {_OTHER_FOLDER}"
        ) from None
    except OSError as error:
        if not was_there:
            with suppress(OSError):
                path.unlink()
        cause = "its file system gives no locks" if error.errno in _NO_LOCKS else error.strerror
        raise OutsideError(
            f"{folder}: cannot be locked: {cause}. A run needs a folder that can be written to and locked, which "
            "some network drives cannot. Choose one on a local disk with --out, or copy the run there."
        ) from None
    try:
        yield
    finally:
        lock.release()


def in_use(folder: Path) -> bool:
    if not (folder / _LOCK_FILE).exists():
        return False
    try:
        with locked(folder, patience=0):
            return False
    except _InUseError:
        return True
    except OutsideError:
        return False  # no run can be going on in a folder that cannot be locked


def require_free_or_same(folder: Path, study: Study) -> None:
    """Raise unless the folder is new, is empty, or holds this study."""
    for path in (folder, *folder.parents):
        if path.is_file():
            raise InputError(f"{path}: is a file, where a folder is needed. {_OTHER_FOLDER}")
    if (folder / MANIFEST_FILE).exists():
        _require_same_study(folder, study)
    elif folder.exists():
        others = sorted(path.name for path in folder.iterdir() if _is_someones(path.name))
        if others:
            listed = ", ".join(others[:_MOST_LISTED])
            raise InputError(f"{folder}: holds other files ({listed}) and no run. {_OTHER_FOLDER}")


def _is_someones(name: str) -> bool:
    is_ours = name in (_LOCK_FILE, MANIFEST_FILE + PARTIAL_SUFFIX)
    return not (is_ours or name.lower() in _LITTER or name.startswith("._"))


def _require_same_study(folder: Path, study: Study) -> None:
    if read_manifest(folder).input_hash == study.fingerprint:
        return
    # The hash also changes when a later release adds a key, so it is the studies themselves that decide.
    if not (folder / STUDY_FILE).exists():
        raise InputError(f"{folder}: was started for a different study. {_OTHER_FOLDER}")
    differences = [f"{name} was edited after the run began" for name in edited_inputs(folder)]
    differences = differences or _differences(read_study(folder / STUDY_FILE).data, study.data)
    if not differences:
        return
    lines = [f"{folder}: holds a different study.", *differences[:_MOST_LISTED]]
    if len(differences) > _MOST_LISTED:
        lines.append(f"and {len(differences) - _MOST_LISTED} more")
    raise InputError("\n  ".join(lines) + f"\n{_OTHER_FOLDER}")


def edited_inputs(folder: Path) -> list[str]:
    edited = []
    for name, recorded in read_manifest(folder).files.items():
        if (folder / name).is_file() and digest((folder / name).read_bytes()) != recorded:
            edited.append(name)
    return edited


def _differences(there: Any, here: Any, place: str = "") -> list[str]:
    """A line for each value in which two studies differ."""
    lines = []
    if isinstance(there, Mapping) and isinstance(here, Mapping):
        for key in dict.fromkeys([*there, *here]):
            lines += _differences(there.get(key), here.get(key), f"{place}.{key}".lstrip("."))
        return lines
    if isinstance(there, list | tuple) and isinstance(here, list | tuple):
        if _names(there) == _names(here):
            for name, old, new in zip(_names(there), there, here, strict=True):
                lines += _differences(old, new, f"{place}.{name}")
            return lines
        if any(isinstance(entry, Mapping) for entry in (*there, *here)):
            there, here = _names(there), _names(here)
    if there == here:
        return []
    return [f"{place}: {_shown(there)} there, {_shown(here)} here"]


def _shown(value: object) -> str:
    return "nothing" if value is None else show(value)


def _names(entries: list[Any] | tuple[Any, ...]) -> list[str]:
    """Each entry's name or label, or else its number."""
    names = []
    for number, entry in enumerate(entries, start=1):
        keys = entry if isinstance(entry, Mapping) else {}
        names.append(str(keys.get("name") or keys.get("label") or number))
    return names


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
