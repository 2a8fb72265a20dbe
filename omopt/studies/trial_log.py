"""trials.jsonl: one line a trial, and only ever appended to."""

import json
import os
from collections.abc import Sequence
from pathlib import Path

from pydantic import TypeAdapter

from omopt.common.errors import InputError
from omopt.common.strict_json import as_plain
from omopt.tuning.search.dispatch import MemoryLog
from omopt.tuning.search.trials import Trial


class TrialLog(MemoryLog):
    """A last line that a crash left half written is passed over, and cut off before the next is added."""

    def __init__(self, path: Path) -> None:
        super().__init__()
        self.path = path
        content = path.read_bytes() if path.exists() else b""
        lines, reader = content.splitlines(keepends=True), TypeAdapter(Trial)
        self._sound_bytes = 0
        for number, line in enumerate(lines, start=1):
            try:
                data = json.loads(line)
                trial, search = reader.validate_python(data), str(data["search"])
            except (ValueError, KeyError):
                if number == len(lines):
                    break
                remedy = "Remove it and the lines after it, and those trials will be made again."
                raise InputError(f"{path}, line {number}: not a trial. {remedy}") from None
            if not line.endswith(b"\n"):
                break
            if trial.number != len(self.trials.setdefault(search, [])):
                raise InputError(
                    f"{path}, line {number}: trial {trial.number} is out of order. Remove the lines from it on."
                )
            self.trials[search].append(trial)
            self._sound_bytes += len(line)
        self.is_cut = bool(content[self._sound_bytes :].strip())

    def append(self, search: str, trials: Sequence[Trial]) -> None:
        text = "".join(json.dumps({"search": search, **as_plain(trial)}) + "\n" for trial in trials).encode()
        try:
            with self.path.open("ab") as file:
                file.truncate(self._sound_bytes)
                file.write(text)
                if not trials:  # the end of a search
                    os.fsync(file.fileno())
        except OSError as error:
            raise OSError(error.errno, error.strerror, str(self.path)) from None
        self._sound_bytes += len(text)
        super().append(search, trials)
