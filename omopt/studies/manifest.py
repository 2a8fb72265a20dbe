"""manifest.json: what a run was made from, and with."""

import json
import os
import platform
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path
from typing import Any

from omopt.errors import InputError
from omopt.studies.study import Study, digest

FORMAT_VERSION = 1
MANIFEST_FILE = "manifest.json"
_PACKAGES = ("omopt", "numpy", "scipy", "numba", "llvmlite", "optuna", "cmaes", "joblib", "networkx")


def versions() -> dict[str, str]:
    return {"python": platform.python_version()} | {name: version(name) for name in _PACKAGES}


def new_manifest(study: Study) -> dict[str, Any]:
    return {
        "format_version": FORMAT_VERSION,
        "created": datetime.now(UTC).isoformat(timespec="seconds"),
        "plant": study.plant.name,
        "input_hash": study.fingerprint,
        "files": {name: digest(content) for name, content in study.files().items()},
        "versions": versions(),
        "machine": {"system": platform.system(), "processor": platform.machine(), "cores": os.cpu_count()},
    }


def read_manifest(folder: Path) -> dict[str, Any]:
    if not (folder / MANIFEST_FILE).is_file():
        raise InputError(
            f"{folder}: not a run folder: it has no {MANIFEST_FILE}. `omopt runs` lists the runs."
        )
    manifest = read_json(folder / MANIFEST_FILE, "format_version")
    written = manifest["format_version"]
    if written != FORMAT_VERSION:
        age = "a newer" if isinstance(written, int) and written > FORMAT_VERSION else "an unknown"
        raise InputError(
            f"{folder}: written by {age} version of omopt, in format {written}. This version reads format "
            f"{FORMAT_VERSION}. Upgrade omopt to open it."
        )
    return read_json(folder / MANIFEST_FILE, "input_hash", "files", "versions", "machine", "created", "plant")


def read_json(path: Path, *keys: str) -> dict[str, Any]:
    try:
        data = json.loads(path.read_bytes())
    except FileNotFoundError:
        raise InputError(f"{path}: missing. Restore it, or run the study again in a new folder.") from None
    except ValueError as error:
        raise InputError(
            f"{path}: damaged: {error}. Restore it, or run the study again in a new folder."
        ) from None
    if missing := [key for key in keys if not isinstance(data, dict) or key not in data]:
        raise InputError(f'{path}: not as omopt writes it: it has no "{missing[0]}". Check the path.')
    return data
