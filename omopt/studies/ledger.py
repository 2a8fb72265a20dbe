"""written.json: the digest of each file that omopt has written from a run's figures, and which code wrote it.

Another version of omopt may word or draw the same figures otherwise. Its files are known by their digests.
"""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from omopt.common.build import source_digest
from omopt.studies.json_files import as_json, read_typed, write_json
from omopt.studies.study import digest

LEDGER_FILE = "written.json"


@dataclass(frozen=True)
class Ledger:
    files: dict[
        str, dict[str, str]
    ]  # by path: each digest that the file has had, with the source's digest then

    def contradicts(self, name: str, content: bytes) -> bool:
        """Whether omopt has written this file, and never with this content."""
        return name in self.files and digest(content) not in self.files[name]

    def is_from_other_version(self, name: str, content: bytes) -> bool:
        """Whether this very content was written by other code than is running now."""
        writer = self.files.get(name, {}).get(digest(content))
        return writer not in (None, source_digest())


def read_ledger(folder: Path) -> Ledger:
    """It is empty for a run in format 1, until something is drawn again."""
    if not (folder / LEDGER_FILE).exists():
        return Ledger({})
    return read_typed(Ledger, folder / LEDGER_FILE)


def enter(folder: Path, contents: Mapping[str, bytes]) -> None:
    """Call it before the files are written, so that a crash never leaves one that looks edited."""
    ledger = read_ledger(folder)
    for name, content in contents.items():
        ledger.files.setdefault(name, {})[digest(content)] = source_digest()
    write_json(folder / LEDGER_FILE, ledger)


def canonical(value: Any) -> bytes:
    """A JSON file's content for its digest, so that indenting or sorting it is no edit."""
    return json.dumps(_with_floats(as_json(value)), sort_keys=True).encode()


def _with_floats(data: Any) -> Any:
    """Other programs write 1.0 as 1."""
    if isinstance(data, dict):
        return {key: _with_floats(value) for key, value in data.items()}
    if isinstance(data, list):
        return [_with_floats(value) for value in data]
    return float(data) if type(data) is int and abs(data) < 2**53 else data
