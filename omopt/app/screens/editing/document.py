"""A plant's TOML, changed so that all else in it stays as it was written.

It is cut into blocks at its headers, and only a block that changes goes through tomlkit. That is quick in a
large plant, and leaves a comment above a header where it stands.
"""

import copy
import json
import re
import tomllib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import tomlkit
from tomlkit.items import InlineTable, Item

from omopt.common.errors import InputError, Location
from omopt.files.toml import without_paste_marks
from omopt.tables.decoding import find_encoding

Keys = dict[str, Any]

_HEADER = re.compile(
    r"""[ \t]*\[(?P<of_list>\[?) *["']?(?P<name>[A-Za-z_]\w*)["']? *(?P<inner>\..*?)?\]\]?\s*(#.*)?\n?"""
)
BY_HAND = "omopt cannot make this change without harm to the rest of the file. Make it in a text editor."


@dataclass
class _Block:
    name: str  # empty for the keys above the first header
    is_row: bool
    text: str
    after: str = ""  # the blank lines and comments before the next header
    parsed: tomlkit.TOMLDocument | None = None

    def open(self) -> Any:
        if self.parsed is None:
            self.parsed = tomlkit.parse(
                self.text if self.text.endswith("\n") or not self.text else f"{self.text}\n"
            )
        return self.parsed

    def __str__(self) -> str:
        return (self.text if self.parsed is None else self.parsed.as_string()) + self.after


class Document:
    def __init__(self, data: bytes) -> None:
        """It raises a ValueError for what is not TOML."""
        self._data = data
        self._encoding = find_encoding(data, Path("The plant"), None, "Save it as UTF-8.")
        text = data.decode(self._encoding)
        self._newline = "\r\n" if "\r\n" in text else "\n"
        text = text.replace("\r\n", "\n").replace("\r", "\n")
        try:
            self.keys: Keys = tomllib.loads(text)
        except tomllib.TOMLDecodeError:
            text = without_paste_marks(text)
            self.keys = tomllib.loads(text)
        self._blocks, self._is_changed = _blocks_of(text), False

    def rows(self, section: str) -> list[Keys] | None:
        """The entries of a list. None if the file has something else there, such as the name of a table."""
        rows = self.keys.get(section, [])
        return rows if isinstance(rows, list) and all(isinstance(row, dict) for row in rows) else None

    def put(self, cell: Location, value: Any) -> None:
        """None removes the key, and any table that it leaves empty."""
        old = value_at(self.keys, cell)
        if old == value and isinstance(old, bool) == isinstance(value, bool):
            return
        self._is_changed = True
        _put(self.keys, cell, copy.deepcopy(value))
        blocks = self._named(str(cell[0]))
        if blocks and blocks[0].is_row and cell[1:]:
            _put(blocks[int(cell[1])].open(), (cell[0], 0, *cell[2:]), value)
        else:
            _put((blocks or self._blocks)[0].open(), cell, value)

    def add_row(self, section: str, row: Keys | None = None) -> None:
        self._is_changed, blocks, row = True, self._named(section), row or {}
        if self.keys.get(section) and not blocks:
            self._blocks[0].open()[section].append(_item(row))
        else:
            if not blocks:
                self.put((section,), None)
            last = (blocks or self._blocks)[-1]
            lines = "".join(
                f"{tomlkit.key(key).as_string()} = {toml_of(value)}\n" for key, value in row.items()
            )
            position = next(index for index, block in enumerate(self._blocks) if block is last) + 1
            self._blocks.insert(position, _Block(section, True, f"[[{section}]]\n{lines}", last.after))
            last.after = "\n" if last.parsed is not None or last.text.endswith("\n") else "\n\n"
        self.keys.setdefault(section, []).append(row)

    def remove_row(self, section: str, index: int) -> None:
        self._is_changed, blocks = True, self._named(section)
        del self.keys[section][index]
        if not blocks:
            del self._blocks[0].open()[section][index]
            return
        position = next(at for at, block in enumerate(self._blocks) if block is blocks[index])
        before = self._blocks[position - 1]
        before.after = (before.after if before.after.strip() else "") + self._blocks.pop(position).after
        if not self.keys[section]:
            del self.keys[section]

    def content(self) -> bytes:
        """It is read back, so that a layout which was not foreseen can lead to no wrong plant."""
        if not self._is_changed:
            return self._data
        text = "".join(map(str, self._blocks))
        try:
            is_sound = _canonical(tomllib.loads(text)) == _canonical(self.keys)
        except tomllib.TOMLDecodeError:
            is_sound = False
        if not is_sound:
            raise InputError(BY_HAND)
        encoding = self._encoding if self._encoding.startswith("utf") else "utf-8"
        return text.replace("\n", self._newline).encode(encoding, errors="replace")

    def _named(self, name: str) -> list[_Block]:
        return [block for block in self._blocks if block.name == name]


def value_at(data: Any, place: Location) -> Any:
    for step in place:
        if isinstance(step, int):
            data = data[step] if isinstance(data, list) and step < len(data) else None
        else:
            data = data.get(step) if isinstance(data, Mapping) else None
    return data


def leaves(keys: Keys, above: Location = ()) -> Iterator[Location]:
    """The path of each value."""
    for key, value in keys.items():
        yield from leaves(value, (*above, key)) if isinstance(value, dict) else [(*above, key)]


def toml_of(value: Any) -> str:
    """On one line."""
    if isinstance(value, Item):
        return value.as_string()
    if isinstance(value, dict):
        return _inline(value)
    if isinstance(value, list):
        return f"[{', '.join(map(toml_of, value))}]"
    if isinstance(value, str):
        return json.dumps(value, ensure_ascii=False).replace("\x7f", r"\u007f")
    return tomlkit.item(value).as_string()


def _inline(keys: Mapping[str, Any]) -> str:
    pairs = [f"{tomlkit.key(key).as_string()} = {toml_of(value)}" for key, value in keys.items()]
    return f"{{ {', '.join(pairs)} }}" if pairs else "{}"


def _item(value: Any) -> Item:
    return tomlkit.value(toml_of(value))


def _put(table: Any, path: Location, value: Any) -> Any:
    """In plain data, or in tomlkit's. It gives the table, which is a new one if it is inline."""
    if isinstance(table, InlineTable):  # tomlkit would leave its commas and spaces in disorder
        return _item(_put(dict(table), path, value))
    step, is_plain = path[0], type(table) in (dict, list)
    if path[1:]:
        old = value_at(table, (step,))
        value = _put(old if isinstance(old, Mapping) or isinstance(path[1], int) else {}, path[1:], value)
        if not value and isinstance(step, str):
            value = None
        elif value is old:
            return table
    if value is not None:
        table[step] = value if is_plain else _item(value)
    elif step in table:
        del table[step]
    return table


def _blocks_of(text: str) -> list[_Block]:
    blocks = [_Block("", False, "")]
    for line in re.findall(r".*\n|.+", text):
        header, last = _HEADER.fullmatch(line), blocks[-1]
        if header and (header["name"] != last.name or (header["of_list"] and not header["inner"])):
            blocks.append(_Block(header["name"], bool(header["of_list"]), line))
        elif not line.strip() or line.lstrip().startswith("#"):
            last.after += line
        else:
            last.text, last.after = last.text + last.after + line, ""
    return blocks


def _canonical(keys: Keys) -> str:
    """To compare by, since NaN equals nothing."""
    return json.dumps(keys, sort_keys=True, default=str)
