"""Reading TOML files, as editors on any system save them."""

import re
import tomllib
from pathlib import Path
from typing import Any

from omopt.common.errors import InputError
from omopt.common.schema import show
from omopt.tables.decoding import MEGABYTE, WORKBOOK_MARKS, find_encoding, read_bytes

MAX_TOML_BYTES = 10 * MEGABYTE

# Each kind of file, with the key that it is known by, and what it is for.
_KINDS = {
    "plant": ("components", "`omopt tune` finds a plan for it."),
    "plan": ("policy", "It goes after a plant, as in `omopt simulate PLANT --plan FILE`."),
    "study": ("policies", "`omopt run` runs it."),
}
_CURLY_QUOTE = re.compile(r"[“”‘’]")
_BACKSLASH_IN_QUOTES = re.compile(r'"[^"]*\\')
_NUMBER_WITH_COMMA_OR_SPACE = re.compile(r"=\s*\d+[, ]\d")
_TEXT_WITHOUT_QUOTES = re.compile(r"^\s*[\w.]+\s*=\s*(?!true|false|inf|nan)[^\W\d]")
_HINTS = (
    (_CURLY_QUOTE, 'Use straight quotes (").'),
    (_BACKSLASH_IN_QUOTES, "Write a path with / in place of \\."),
    (_NUMBER_WITH_COMMA_OR_SPACE, "Write numbers with a decimal point and no thousands separator."),
    (_TEXT_WITHOUT_QUOTES, "Put text in quotes."),
)
_LOCATED_ERROR = re.compile(r"(?P<problem>.*) \(at line (?P<line>\d+), column \d+\)", re.DOTALL)
_CODE_FENCE = re.compile(r"^```\w*[ \t]*$", re.MULTILINE)
_PASTED_SPACE = re.compile(
    r"""(?P<string>"(?:[^"\\\n]|\\.)*"|'[^'\n]*')"""  # matched only to be passed over
    r"|[\xa0\u2009\u202f\u3000\u200b\ufeff]"  # no-break, thin, wide and zero-width spaces
)
# In characters. On a line full of stray quotes, these searches slow with the square of its length.
_LONGEST_LINE_CLEANED = 2000
_LONGEST_LINE_EXPLAINED = 500


def read_toml(path: Path, *, encoding: str | None = None, content: bytes | None = None) -> dict[str, Any]:
    """The file's keys. `encoding` is for a file that is not in Unicode and does not show its code page.

    `content` takes the place of what the file has.
    """
    data = read_bytes(path, MAX_TOML_BYTES) if content is None else content
    if data.startswith(WORKBOOK_MARKS):
        raise InputError(f"{path}: expected a TOML file, got a workbook or an archive. Check the path.")
    text = data.decode(find_encoding(data, path, encoding, "Save the file as UTF-8."))
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    try:
        try:
            return tomllib.loads(text)
        except tomllib.TOMLDecodeError:
            return tomllib.loads(without_paste_marks(text))
    except tomllib.TOMLDecodeError as error:
        raise InputError(_explain(path, text, str(error))) from None
    except (RecursionError, ValueError):
        raise InputError(f"{path}: not valid TOML: a value is too long or too deeply nested.") from None


def of_kind(kind: str, keys: dict[str, Any], path: Path) -> dict[str, Any]:
    """The keys of a plant, a plan or a study, unless the file is one of the other two."""
    found = [name for name, (mark, _) in _KINDS.items() if mark in keys]
    if len(found) == 1 and kind not in found:
        raise InputError(f"{path}: expected a {kind}, but this is a {found[0]}. {_KINDS[found[0]][1]}")
    return keys


def without_paste_marks(text: str) -> str:
    """Text copied from a web page brings no-break spaces and code fences."""
    lines = []
    for line in _CODE_FENCE.sub("", text).split("\n"):
        if len(line) <= _LONGEST_LINE_CLEANED:
            line = _PASTED_SPACE.sub(lambda match: match["string"] or " ", line)
        lines.append(line)
    return "\n".join(lines)


def _explain(path: Path, text: str, error: str) -> str:
    """tomllib's message, with the line itself and the likely remedy."""
    located = _LOCATED_ERROR.fullmatch(error)
    if located is None:
        return f"{path}: not valid TOML: {error}. Check that every quote and bracket is closed."
    number = int(located["line"])
    line = text.split("\n")[number - 1].strip()[:_LONGEST_LINE_EXPLAINED]
    return f"{path}, line {number}: not valid TOML: {located['problem']}, in {show(line)}. {_hint_for(line)}"


def _hint_for(line: str) -> str:
    for pattern, hint in _HINTS:
        if pattern.search(line):
            return hint
    return "Correct that line."
