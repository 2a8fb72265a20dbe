"""What is installed on a machine of the cluster, and whether that will do."""

import sys
from collections.abc import Mapping
from functools import cache
from importlib.metadata import version

from omopt.common.build import source_digest
from omopt.common.errors import OutsideError

Installation = Mapping[str, str]  # versions, by the package's name

# Dask's messages change from one version to the next, and it sends code that only the same Python can run.
_MUST_MATCH = {"dask": "Dask", "distributed": "Dask (distributed)", "python": "Python"}
_NUMERICAL = ("numpy", "scipy", "numba", "optuna", "cmaes")  # another version may give other figures


@cache
def installed_here() -> Installation:
    """The versions on this machine. omopt's is the hash of its source, which tells two commits apart."""
    versions = {package: version(package) for package in ("dask", "distributed", *_NUMERICAL)}
    versions["python"] = f"{sys.version_info.major}.{sys.version_info.minor}"
    versions["omopt"] = f"source {source_digest()}"
    return versions


def require_same_dask(machine: str, theirs: Installation, ours: Installation) -> None:
    """Refuse a machine that has another Dask, or another Python under it."""
    for package, name in _MUST_MATCH.items():
        found, wanted = _telling_part(package, theirs), _telling_part(package, ours)
        if found != wanted:
            raise OutsideError(
                f"version mismatch: {machine} has {name} {found}, and this machine has {wanted}. "
                "Install the same version on every machine, and restart the cluster."
            )


def require_same_omopt(machine: str, theirs: Installation, ours: Installation) -> None:
    """Refuse a machine that has another commit of omopt, whose figures could differ without a sign."""
    if theirs["omopt"] != ours["omopt"]:
        raise _other_commit(machine, f"{theirs['omopt']} there, {ours['omopt']} here")


def other_libraries(by_worker: Mapping[str, Installation], ours: Installation) -> list[str]:
    """A notice for each numerical library of which some worker has another version."""
    notices = []
    for library in _NUMERICAL:
        for worker, theirs in by_worker.items():
            if theirs[library] != ours[library]:
                notices.append(
                    f"The worker {worker} has {library} {theirs[library]}, and this machine has "
                    f"{ours[library]}. The figures may differ from those of a local run."
                )
                break
    return notices


def failed_import(machine: str, error: ImportError) -> OutsideError:
    """What it means that a machine could not import what it was sent."""
    module = error.name or ""
    if module == "omopt":
        return OutsideError(
            f"{machine} does not have omopt. "
            'In a copy of this omopt\'s folder there, run: pip install ".[dask]". Then restart it.'
        )
    if module.startswith("omopt."):
        return _other_commit(machine, f"it cannot import {module}")
    return OutsideError(f"{machine} cannot import what the work needs ({error}). Install that there.")


def _other_commit(machine: str, evidence: str) -> OutsideError:
    return OutsideError(
        f"{machine} has another commit of omopt ({evidence}). Install the same one there, and restart it."
    )


def _telling_part(package: str, installation: Installation) -> str:
    """The part of a version that has to match: for Python the first two numbers, and else all of it."""
    whole = str(installation.get(package))
    if package == "python":
        return ".".join(whole.split(".")[:2])
    return whole
