"""What the user has said about a file of records: as a form sends it, as `fit` takes it, and as flags."""

from collections.abc import Mapping
from typing import Any, Self

from omopt.app.folder import Folder
from omopt.app.jobs import as_argument
from omopt.app.visit import Visit
from omopt.common.errors import InputError
from omopt.common.schema import Record
from omopt.fitting.records.options import EVERY_FAILURE, LAST_ROW, conditions_of, texts_of

OTHER_FILES = ("failures", "units")
LEVELS = ("limit", "new", "power")

_OF_FAILURES = ("distribution", "shape", "since", "until", *OTHER_FILES)
_TYPED = ("time_unit", "decimal", "date_order", "encoding", *_OF_FAILURES)
_TICKED = ("failed", "repaired", "left_out")


class Choices(Record):
    """But for the last four, the keys are the arguments of `fit`. An empty one is left to the file."""

    sheet: tuple[str, ...] = ()
    columns: dict[str, str] = {}  # noqa: RUF012, since pydantic copies it
    failed: tuple[str, ...] = ()
    repaired: tuple[str, ...] = ()
    all_failed: bool = False
    where: tuple[str, ...] = ()
    since: str = ""
    until: str = ""
    failures: str = ""
    units: str = ""
    time_unit: str = ""
    distribution: str = ""
    shape: str = ""
    limit: tuple[str, ...] = ()
    new: tuple[str, ...] = ()
    power: tuple[str, ...] = ()
    decimal: str = ""
    date_order: str = ""
    encoding: str = ""
    left_out: tuple[str, ...] = ()  # more conditions, which were ticked and not typed
    is_wear: bool = False
    run: str = ""  # the one whose plan the records are for
    size: int = 0  # of the file, which next month's may replace under the same name

    @classmethod
    def of_fit(cls, options: Mapping[str, Any]) -> Self:
        """From the arguments of `fit`, in any of the forms that it takes."""
        keys: dict[str, Any] = {"is_wear": "limit" in options}
        for key, value in options.items():
            if key == "where":
                conditions = conditions_of(value)
                keys[key] = [f"{each.header}={text}" for each in conditions for text in each.wanted]
                keys[key] += [f"{each.header}!={text}" for each in conditions for text in each.unwanted]
            elif key in LEVELS and isinstance(value, Mapping):
                keys[key] = [f"{name}={level}" for name, level in value.items()]
            elif key in (*LEVELS, "sheet", "failed", "repaired"):
                keys[key] = texts_of(value)
            else:
                keys[key] = ":".join(texts_of(value)) if key in _TYPED else value
        return cls(**keys)

    def for_later_file(self, sheets: list[str]) -> Self:
        """The date on which the earlier records ended would cut off the new rows."""
        kept = self.sheet if set(self.sheet) <= set(sheets) else ()
        return self.replace(sheet=kept, until=self.until if self.until == LAST_ROW else "")

    def keys(self) -> dict[str, Any]:
        """The arguments of `fit` that are set. Files go by their names in the folder."""
        keys = self.model_dump(mode="json", exclude={"left_out", "is_wear", "run", "size"})
        keys["where"] += self.left_out
        return {key: value for key, value in keys.items() if value}

    def arguments(self, folder: Folder) -> dict[str, Any]:
        return {
            key: folder.file(value) if key in OTHER_FILES else value for key, value in self.keys().items()
        }

    def level(self, key: str, name: str) -> str:
        """What one of `LEVELS` is for a component."""
        by_name = dict(text.rpartition("=")[::2] for text in getattr(self, key))
        return str(by_name.get(name, by_name.get("", "")))


class Shown(Record):
    """What a form had in its fields when it was drawn, so that only what the user changes becomes a choice."""

    choices: Choices
    headers: tuple[str, ...] = ()
    roles: tuple[str, ...] = ()
    failed: tuple[str, ...] = ()
    repaired: tuple[str, ...] = ()
    has_words: bool = False
    is_whole: bool = False  # or only the fields that stay, before the first reading has come


def flags_of(keys: Mapping[str, Any]) -> list[tuple[str, str | None]]:
    """Each without its dashes, and with any value."""
    flags: list[tuple[str, str | None]] = []
    for key, value in keys.items():
        if key == "columns":
            flags += [("column", f"{role}={header}") for role, header in value.items()]
        elif key in OTHER_FILES:
            flags.append((key, as_argument(value)))
        else:
            flags += [(key.replace("_", "-"), None if value is True else text) for text in texts_of(value)]
    return flags


def posted(visit: Visit) -> Choices:
    """The choices that the form was drawn with, and all that has been changed in it."""
    try:
        shown = Shown.model_validate_json(visit.text("shown"))
    except ValueError:
        raise InputError("The page sent what the app cannot read. Load it again.") from None
    before = shown.choices
    keys: dict[str, Any] = {key: visit.fields.get(key, getattr(before, key)).strip() for key in _TYPED}
    keys["where"] = [line.strip() for line in visit.text("where").splitlines() if line.strip()]
    keys["sheet"] = visit.fields.getlist("sheet")
    if bool(visit.text("is_wear")) != before.is_wear:  # the other kind has other columns and options
        shared = {key: value for key, value in keys.items() if key not in _OF_FAILURES}
        return Choices(**shared, is_wear=not before.is_wear, run=before.run)

    keys["columns"] = columns = _columns(visit, shown)
    if before.is_wear:
        return before.replace(**keys, **{key: _levels(visit, key, before) for key in LEVELS})
    if not shown.is_whole:
        return before.replace(**keys)
    keys["all_failed"] = "all_failed" in visit.fields
    if columns.get("event") != before.columns.get("event") or tuple(keys["sheet"]) != before.sheet:
        return before.replace(**keys, **dict.fromkeys(_TICKED, ()))
    return before.replace(**keys | _words(visit, shown))


def _columns(visit: Visit, shown: Shown) -> dict[str, str]:
    """A role that is taken from a column goes to no other, unless the user gives it to one."""
    changes = [
        (header, was, visit.fields.get(f"role:{position}", was))
        for position, (header, was) in enumerate(zip(shown.headers, shown.roles, strict=False))
    ]
    taken = {was: "" for _, was, now in changes if was and was != now}
    given = {now: header for header, was, now in changes if now and was != now}
    given |= dict(answer.partition("=")[::2] for answer in _ticked(visit, "answer"))
    moved = {key: "" for key, header in shown.choices.columns.items() if header in given.values()}
    return shown.choices.columns | taken | moved | given


def _words(visit: Visit, shown: Shown) -> dict[str, Any]:
    """Words that were understood without help are named only once a tick is changed."""
    before = shown.choices
    failed, repaired, left_out = (_ticked(visit, key) for key in _TICKED)
    words: dict[str, Any] = {"left_out": left_out} if shown.has_words else {}
    if (set(failed), set(repaired)) != (set(shown.failed), set(shown.repaired)):
        words |= {"failed": [word for word in failed if word not in repaired], "repaired": repaired}
    if EVERY_FAILURE in repaired:
        words["repaired"] = [EVERY_FAILURE]
    if "all_failed" in visit.fields:
        if before.all_failed and set(failed) != set(shown.failed):  # a word has lost its tick
            words["all_failed"] = False
        else:
            words["failed"] = []
    return words


def _ticked(visit: Visit, key: str) -> list[str]:
    return list(
        dict.fromkeys(value for name, value in visit.fields.multi_items() if name.startswith(f"{key}:"))
    )


def _levels(visit: Visit, key: str, before: Choices) -> list[str]:
    prefix = f"{key}:"
    typed = {name.removeprefix(prefix): visit.text(name) for name in visit.fields if name.startswith(prefix)}
    return [f"{name}={text}" for name, text in typed.items() if text] if typed else list(getattr(before, key))
