"""Reading TOML files, as editors on any system save them."""

import re
import tomllib
from pathlib import Path
from typing import Any

from omopt.errors import InputError
from omopt.schema import show
from omopt.tables.decoding import MEGABYTE, WORKBOOK_MARKS, find_encoding, read_bytes

MAX_TOML_BYTES = 10 * MEGABYTE
_HINTS = (
    (r"[“”‘’]", 'Use straight quotes (").'),
    (r'"[^"]*\\', "Write a path with / in place of \\."),
    (r"=\s*\d+[, ]\d", "Write numbers with a decimal point and no thousands separator."),
    (r"^\s*[\w.]+\s*=\s*(?!true|false|inf|nan)[^\W\d]", "Put text in quotes."),
)
# Strings are matched only to be passed over.
_PASTED_SPACE = re.compile(r"""("(?:[^"\\\n]|\\.)*"|'[^'\n]*')|[\xa0\u2009\u202f\u3000\u200b\ufeff]""")


def read_toml(path: Path, *, encoding: str | None = None) -> dict[str, Any]:
    data = read_bytes(path, MAX_TOML_BYTES)
    if data.startswith(WORKBOOK_MARKS):
        raise InputError(f"{path}: expected a TOML file, got a workbook or an archive. Check the path.")
    text = data.decode(find_encoding(data, path, encoding, "Save the file as UTF-8."))
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    try:
        try:
            return tomllib.loads(text)
        except tomllib.TOMLDecodeError:
            return tomllib.loads(_without_paste_marks(text))
    except tomllib.TOMLDecodeError as error:
        raise InputError(_explain(path, text, str(error))) from None
    except (RecursionError, ValueError):
        raise InputError(f"{path}: not valid TOML: a value is too long or too deeply nested.") from None


def _without_paste_marks(text: str) -> str:
    """Text copied from a web page brings no-break spaces and code fences."""
    text = re.sub(r"(?m)^```\w*[ \t]*$", "", text)
    return "\n".join(
        line if len(line) > 2000 else _PASTED_SPACE.sub(lambda match: match[1] or " ", line)
        for line in text.split("\n")
    )


def _explain(path: Path, text: str, error: str) -> str:
    located = re.fullmatch(r"(.*) \(at line (\d+), column \d+\)", error, re.DOTALL)
    if located is None:
        return f"{path}: not valid TOML: {error}. Check that every quote and bracket is closed."
    line = text.split("\n")[int(located[2]) - 1].strip()[:500]
    hint = next((hint for pattern, hint in _HINTS if re.search(pattern, line)), "Correct that line.")
    return f"{path}, line {located[2]}: not valid TOML: {located[1]}, in {show(line)}. {hint}"
