"""What the editor keeps of a plant besides its file: changes that cannot be saved yet, and those to undo.

Each version of the file's content is kept whole, under its digest. A page says which one it shows, so that a
change made on an old one is noticed, and can still be applied to what its user saw.
"""

import hashlib
import os
import stat
from contextlib import suppress
from pathlib import Path
from typing import Annotated

from pydantic import BaseModel, Field, ValidationError

from omopt.app.folder import STATE, Folder
from omopt.common.errors import InputError
from omopt.common.writing import write_whole
from omopt.files.toml import MAX_TOML_BYTES
from omopt.tables.decoding import read_bytes

MOST_STEPS = 100  # that can be undone

_DIGITS = 16
_MOST_VERSIONS = 3 * MOST_STEPS  # besides those in use, for pages that are behind
_MOST_CHANGES_KNOWN = 200
Version = Annotated[str, Field(pattern=rf"^[0-9a-f]{{{_DIGITS}}}$")]


class _Kept(BaseModel):
    current: Version  # what the editor shows
    saved: Version  # what the file had when it was last read or written
    undo: list[Version] = []
    redo: list[Version] = []
    rivals: list[Version] = []  # from elsewhere; nothing is saved until the user has chosen
    columns: list[str] = []  # shown although they may be empty
    done: dict[str, Version] = {}  # what each change has led to, since a page may send one twice


def version_of(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:_DIGITS]


class Draft:
    """Nothing is written before `keep` or `save`."""

    def __init__(self, folder: Folder, file: str) -> None:
        self.file, self.path, self._folder = file, folder.file(file), folder
        self._name = f"drafts/{version_of(os.fsencode(folder.name_of(self.path.resolve())))}"
        self._contents: dict[str, bytes] = {}
        in_file = self._note(read_bytes(self.path, MAX_TOML_BYTES))
        self.kept = self._recalled() or _Kept(current=in_file, saved=in_file)
        self.was_changed_outside = False
        self._take_in(in_file)

    def _recalled(self) -> _Kept | None:
        try:
            kept = _Kept.model_validate(self._folder.recall(f"{self._name}/draft"))
        except ValidationError:
            return None
        kept.rivals = list(filter(self.has, kept.rivals))
        return kept if self.has(kept.current) else None

    def _take_in(self, in_file: str) -> None:
        kept = self.kept
        if in_file not in (kept.saved, kept.current):
            if self.is_saved:
                self._step_to(in_file)
                self.was_changed_outside = True
            elif in_file not in kept.rivals:
                kept.rivals.append(in_file)
        kept.saved = in_file

    @property
    def is_saved(self) -> bool:
        return self.kept.current == self.kept.saved and not self.kept.rivals

    def has(self, version: str) -> bool:
        return version in self._contents or self._path_of(version).is_file()

    def content(self, version: str | None = None) -> bytes:
        version = version or self.kept.current
        if not self.has(version):
            raise InputError("That version of the plant is no longer kept. The page now shows the latest.")
        return self._contents[version] if version in self._contents else self._path_of(version).read_bytes()

    def change(self, shown: str, content: bytes) -> None:
        """A page that showed this version has made that content of it."""
        self._claim(shown)
        self._step_to(self._note(content))
        self.kept.rivals = [rival for rival in self.kept.rivals if rival != self.kept.current]

    def show(self, column: str) -> None:
        self.kept.columns = [*dict.fromkeys([*self.kept.columns, column])]

    def step(self, *, back: bool) -> None:
        kept = self.kept
        source, target = (kept.undo, kept.redo) if back else (kept.redo, kept.undo)
        if source and self.has(version := source.pop()):
            target.append(kept.current)
            kept.current = version

    def choose(self, shown: str, chosen: str) -> list[str]:
        """It gives the files in which the other versions are kept."""
        if not self.kept.rivals or chosen not in (shown, self.kept.current, *self.kept.rivals):
            raise InputError("The plant has changed again meanwhile. Look at it once more.")
        self._claim(shown)
        others = [version for version in (shown, *self.kept.rivals) if version != chosen]
        name = self._folder.name_of(self.path.with_stem(f"{self.path.stem}-not-chosen"))
        copies = [self._folder.add(name, self.content(version)) for version in others]
        self._step_to(chosen)
        self.kept.rivals = []
        return copies

    def keep(self) -> None:
        kept = self.kept
        kept.done = dict(list(kept.done.items())[-_MOST_CHANGES_KNOWN:])
        for version, content in self._contents.items():
            if not self._path_of(version).is_file():
                write_whole(self._path_of(version), content)
        if kept.model_dump() != self._folder.recall(f"{self._name}/draft"):
            self._folder.remember(f"{self._name}/draft", kept.model_dump())
        self._forget_oldest()

    def save(self) -> None:
        """Into the plant's file, unless that has been changed since it was read."""
        with self._folder.lock:
            self._take_in(self._note(read_bytes(self.path, MAX_TOML_BYTES)))
            if not (self.is_saved or self.kept.rivals):
                target, mode = self.path.resolve(), self.path.stat().st_mode
                if not mode & stat.S_IWUSR:
                    raise InputError(f"{self.file} is read-only. Allow it to be written, and press Save.")
                write_whole(target, self.content())
                with suppress(OSError):  # some file systems have no modes
                    target.chmod(stat.S_IMODE(mode))
                self.kept.saved = self.kept.current
        self.keep()

    def _claim(self, shown: str) -> None:
        """Go on from the version that a page shows. Any later one becomes its rival."""
        kept = self.kept
        if shown != kept.current:
            self.content(shown)
            kept.rivals = [rival for rival in dict.fromkeys([*kept.rivals, kept.current]) if rival != shown]
            self.was_changed_outside = False
            self._step_to(shown)

    def _step_to(self, version: str) -> None:
        kept = self.kept
        if version != kept.current:
            kept.undo, kept.redo, kept.current = [*kept.undo, kept.current][-MOST_STEPS:], [], version

    def _note(self, content: bytes) -> str:
        self._contents[version_of(content)] = content
        return version_of(content)

    def _path_of(self, version: str) -> Path:
        return self._folder.path(f"{STATE}/{self._name}/{version}.toml")

    def _forget_oldest(self) -> None:
        kept = self.kept
        in_use = {kept.current, kept.saved, *kept.undo, *kept.redo, *kept.rivals}
        spare = [
            path for path in self._path_of(kept.current).parent.glob("*.toml") if path.stem not in in_use
        ]
        for path in sorted(spare, key=lambda path: path.lstat().st_mtime)[:-_MOST_VERSIONS]:
            path.unlink()
