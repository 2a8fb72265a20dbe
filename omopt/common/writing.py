"""Writing files so that a crash leaves none half written, and none of the user's is replaced."""

import os
from collections.abc import Mapping
from pathlib import Path

from omopt.common.confinement import require_inside
from omopt.common.errors import InputError

PARTIAL_SUFFIX = ".partial"


def write_whole(path: Path, content: str | bytes) -> None:
    """Afterwards the file has all of the content or is as it was."""
    partial = path.with_name(path.name + PARTIAL_SUFFIX)
    require_inside(partial)
    path.parent.mkdir(parents=True, exist_ok=True)
    try:
        with partial.open("wb") as file:
            file.write(content.encode() if isinstance(content, str) else content)
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None
    finally:
        partial.unlink(missing_ok=True)


def write_new(contents: Mapping[Path, bytes]) -> None:
    """Write all of the files, or none if one of them is there already with other content."""
    for path, content in contents.items():
        if blocker := next((parent for parent in path.parents if parent.is_file()), None):
            raise InputError(f"{blocker}: is a file, where a folder is needed. Name another folder.")
        same = path.is_file() and path.stat().st_size == len(content) and path.read_bytes() == content
        if (path.exists() or path.is_symlink()) and not same:
            raise InputError(
                f"{path}: exists already, and is not overwritten. Name another file, or remove it."
            )
    for path, content in contents.items():
        if not path.exists():
            write_whole(path, content)
