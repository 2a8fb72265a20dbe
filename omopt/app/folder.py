"""The folder that the app works on. Files go by their paths from it, with forward slashes."""

import json
import os
import re
import threading
import unicodedata
from collections.abc import Iterator
from itertools import count, islice
from pathlib import Path, PurePosixPath
from typing import Any

from omopt.common.confinement import OutsideFolderError, is_inside
from omopt.common.errors import InputError
from omopt.common.schema import show
from omopt.common.text import slug
from omopt.common.writing import write_whole
from omopt.files.plans import MANIFEST_FILE

STATE = ".omopt"  # drafts, jobs and remembered choices: all that the command line has no use for
MOST_LISTED = 5000  # files that are looked at, since the folder may be someone's whole home

_DEEPEST = 3
_NOT_OURS = ("node_modules", "site-packages", "__pycache__")
_UNSAFE = re.compile(r'[\x00-\x1f\x7f<>:"/\\|?*%$`\u202a-\u202e\u2066-\u2069\ud800-\udfff]')
_LONGEST_NAME = 80


class NotFoundError(InputError):
    """An address names what the folder does not have."""


class Folder:
    def __init__(self, root: Path) -> None:
        self.root = root.resolve()
        self.lock = threading.RLock()  # for whatever reads a file in order to write it

    def path(self, name: str) -> Path:
        """The file need not exist. One outside the folder, or behind a link that leads out, is refused."""
        path = self.root / name
        if not name or not is_inside(path, self.root):
            raise OutsideFolderError(
                f"{show(name)} is not in the app's folder. Choose a file on the start page."
            )
        return path

    def file(self, name: str) -> Path:
        """One that exists."""
        if not os.path.isfile(self.path(name)):  # noqa: PTH113, since Path's fails on a name that is too long
            raise NotFoundError(f"{name}: there is no such file. It may have been moved or renamed.")
        return self.path(name)

    def tree(self, name: str) -> Path:
        """A folder in which nothing leads out, so that any file in it may be read or written."""
        for path in self.path(name).rglob("*"):
            if path.is_symlink():
                self.path(self.name_of(path))
        return self.path(name)

    def name_of(self, path: Path) -> str:
        return path.relative_to(self.root).as_posix()

    def plain(self, text: str) -> str:
        """A message with its paths as the command line would give them in the folder."""
        return text.replace(f"{self.root}{os.sep}", "")

    def add(self, name: str, content: bytes) -> str:
        """Write a new file, and give its name. If that is taken by other content, it gets a number."""
        wanted = PurePosixPath(name)
        with self.lock:
            for number in count(1):
                free = str(wanted.with_stem(f"{wanted.stem}-{number}") if number > 1 else wanted)
                path = self.root / free
                if not os.path.lexists(path):
                    write_whole(self.path(free), content)
                    break
                is_as_large = path.is_file() and not path.is_symlink() and path.stat().st_size == len(content)
                if is_as_large and path.read_bytes() == content:
                    break
        return free

    def contents(self) -> list[Path]:
        """Its files and run folders, to a few levels down."""
        return list(islice(self._walk(self.root, _DEEPEST), MOST_LISTED))

    def _walk(self, folder: Path, depth: int) -> Iterator[Path]:
        try:
            entries = sorted(folder.iterdir(), key=lambda path: (path.is_dir(), path.name.casefold()))
        except OSError:
            return
        for path in entries:
            if path.name.startswith((".", "~$")) or path.name in _NOT_OURS or not is_inside(path, self.root):
                continue
            if path.is_file() or os.path.isfile(path / MANIFEST_FILE):  # noqa: PTH113
                yield path
            elif depth and path.is_dir() and not path.is_symlink():
                yield from self._walk(path, depth - 1)

    def recall(self, name: str) -> dict[str, Any]:
        """What `remember` has kept, or nothing. The folder may come from anyone, so check what it holds."""
        try:
            kept = json.loads(self.path(f"{STATE}/{name}.json").read_bytes())
        except (OSError, ValueError, RecursionError):
            return {}
        return kept if isinstance(kept, dict) else {}

    def remember(self, name: str, data: dict[str, Any]) -> None:
        with self.lock:
            write_whole(self.path(f"{STATE}/{name}.json"), json.dumps(data, indent=1))


def safe_name(given: str) -> str:
    """A name that a browser sent, as one that any system and shell takes for a plain file."""
    last = unicodedata.normalize("NFC", given).replace("\\", "/").rpartition("/")[2]
    path = PurePosixPath(_UNSAFE.sub("_", last).lstrip(" .-~").rstrip(" .") or "file")
    stem = path.stem[:_LONGEST_NAME].strip()
    is_reserved = slug(stem.partition(".")[0]).endswith("-")
    return f"{'_' * is_reserved}{stem}{path.suffix[:_LONGEST_NAME].lower()}"
