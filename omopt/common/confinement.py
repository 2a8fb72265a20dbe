"""Keeping work within one folder, whatever paths its files name. The app does so; nothing else is confined."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from omopt.common.errors import InputError

_folder: ContextVar[Path | None] = ContextVar("folder", default=None)


class OutsideFolderError(InputError):
    """A path leads out of the folder."""


@contextmanager
def confined_to(folder: Path) -> Iterator[None]:
    token = _folder.set(folder.resolve())
    try:
        yield
    finally:
        _folder.reset(token)


def require_inside(place: Path | str) -> None:
    """Before a file is read or written. Links are followed, and a URL is inside no folder."""
    folder = _folder.get()
    if folder is not None and ("://" in str(place) or not is_inside(Path(place), folder)):
        raise OutsideFolderError(
            f"{place}: lies outside the app's folder. Copy it into the folder, or use the command line."
        )


def is_inside(path: Path, folder: Path) -> bool:
    """`folder` is resolved."""
    if path.drive.startswith(("\\\\", "//")) and path.drive != folder.drive:
        return False  # Windows would call that server just to resolve it
    try:
        return path.resolve().is_relative_to(folder)
    except (OSError, RuntimeError, ValueError):  # a circle of links, or a name that no file can have
        return False
