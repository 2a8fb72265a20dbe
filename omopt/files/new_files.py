"""Writing where the user asks, without ever replacing a file of theirs."""

from collections.abc import Mapping
from pathlib import Path

from omopt.errors import InputError
from omopt.files.writing import write_whole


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
