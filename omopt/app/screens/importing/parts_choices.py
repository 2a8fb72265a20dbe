"""All that the user has said about a parts list: what the command line takes as options."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple, Self

from omopt.app.screens.editing.columns import setting_at
from omopt.app.screens.editing.values import Reader, text_for
from omopt.common.errors import FieldError, InputError
from omopt.common.schema import show
from omopt.files.fleet_layouts import BAYS, UNITS
from omopt.files.plant_instructions import (
    DATES,
    EMPTY,
    LEFT_OUT,
    Instruction,
    InstructionError,
    parse_instruction,
)
from omopt.files.plant_layouts import option_for
from omopt.files.plant_survey import PlantSurvey, survey_plant
from omopt.tables.cells import text_of
from omopt.tables.options import TableOptions
from omopt.tables.units import is_multiple


class Setting(NamedTuple):
    label: str
    help: str
    parse: Callable[[str], object]  # as the command line does
    is_usual: bool = False


def _number_or_text(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text


def _setting(key: str, parse: Callable[[str], object], help: str = "") -> tuple[str, Setting]:
    column = setting_at(key)
    return key, Setting(column.label, help or column.help(set()), parse, key in _USUAL)


_USUAL = ("fixed_cost", "time_unit", "downtime_cost", "stop_duration")
_NO_CURRENCY = "XXX"  # the file's is not known here, so an amount that names one is refused
SETTINGS = dict(
    [
        _setting("fixed_cost", float),
        _setting("time_unit", str, 'Such as "day". Times that name no unit are in it.'),
        _setting("downtime_cost", _number_or_text),
        _setting("stop_duration", _number_or_text),
        _setting("crews", int),
        _setting("horizon", _number_or_text),
        _setting("discount_rate", float, "A year, as 8%."),
        _setting("start", str, "The day on which the plan begins, as 2027-01-31."),
        _setting("usage", str),
        _setting(UNITS, str, 'How many like units a fleet has, or their names, as "T1, T2".'),
        _setting(BAYS, int),
    ]
)
RECORDS = "records"
_OPTIONS = (*SETTINGS, "decimal", "encoding", RECORDS)


class Choices(NamedTuple):
    options: dict[str, str]  # by key
    read: dict[str, str]  # by place

    @classmethod
    def of(cls, data: object) -> Self:
        """From what a page has sent or the folder has kept, which may be anything."""

        def texts(name: str) -> dict[str, str]:
            given = data.get(name) if isinstance(data, dict) else None
            pairs = given if isinstance(given, list) else []
            return dict(
                pair for pair in pairs if isinstance(pair, list) and list(map(type, pair)) == [str, str]
            )

        return cls(
            {key: text for key, text in texts("options").items() if key in _OPTIONS and text}, texts("read")
        )

    def as_data(self) -> dict[str, Any]:
        """As pairs, which keep their order on the way through a page."""
        return {name: list(map(list, texts.items())) for name, texts in self._asdict().items() if texts}

    def changed(self, name: str, value: str) -> Self:
        """`name` is that of a field: an option's key, or a place. An empty value takes a choice back."""
        value = value.strip()
        if name in SETTINGS and name != UNITS:
            column = setting_at(name)
            value = text_for(column, Reader(_NO_CURRENCY).value(column, value)) or value
        if name in _OPTIONS:
            return self._replace(options=_with(self.options, name, value))
        if name == "date_order":
            return self._replace(read=_with(self.read, DATES, value))
        new = parse_instruction("", name, value or LEFT_OUT)
        if new.cell and (value or EMPTY) != new.was:
            return self._replace(read=self.read | {name: value})
        kept = {place: old for place, old in self.read.items() if not _is_rival(place, old, new)}
        return self._replace(read=_with(kept, name, "" if new.cell else value))

    def arguments(self) -> list[str]:
        pairs = [(option_for(key), text) for key, text in self.options.items() if key != RECORDS]
        pairs += [
            ("--read", f"{place}=" + meaning.replace("=", r"\=")) for place, meaning in self.read.items()
        ]
        return [word for pair in pairs for word in pair]

    def survey(self, path: Path, records: dict[str, Any] | None) -> PlantSurvey:
        overrides, options, error = {}, TableOptions(), None
        for key, text in self.options.items():
            try:
                if key in SETTINGS:
                    overrides[key] = SETTINGS[key].parse(text)
            except ValueError:
                kind = "whole number" if SETTINGS[key].parse is int else "plain number"
                error = FieldError((key,), f"expected a {kind}, got {show(text)}.", option_for(key))
        try:
            options = TableOptions(self.options.get("decimal"), encoding=self.options.get("encoding"))
        except InputError as wrong:
            error = FieldError((), str(wrong))
        survey = survey_plant(path, overrides, options, self.read, records)
        if error:
            survey.result, survey.error = None, error
        return survey


def _with(texts: dict[str, str], name: str, value: str) -> dict[str, str]:
    return texts | {name: value} if value else {key: text for key, text in texts.items() if key != name}


def _is_rival(place: str, meaning: str, new: Instruction) -> bool:
    """A table is on one sheet, and has one header and one column for each key. The latest choice holds."""
    try:
        old = parse_instruction("", place, meaning)
    except InstructionError:
        return False
    is_of_one_table = old.sheet == new.sheet or (old.is_about_a_sheet and new.is_about_a_sheet)
    return is_of_one_table and not (old.cell or new.cell) and old.key == new.key != LEFT_OUT


def settings_in_file(survey: PlantSurvey) -> dict[str, str]:
    """As they are written, with any unit."""
    tables = [sheet.table for sheet in survey.sheets if sheet.title == "settings" and sheet.table]
    return {
        key: f"{text_of(column.cell(0))} {column.remark}".strip()
        for table in tables
        for key, column in table.columns.items()
        if not column.is_empty
    }


def multiple_of_costs(survey: PlantSurvey) -> str:
    """Such as "k€", if the file's costs are in thousands or millions."""
    remarks = [
        taken.remark
        for sheet in survey.sheets
        for taken in sheet.taken.values()
        if taken.field.kind == "cost"
    ]
    return next(filter(is_multiple, remarks), "")


def wanted_settings(survey: PlantSurvey, choices: Choices) -> set[str]:
    """Those that are missing or wrong."""
    error = survey.error
    wanted = {key for key in SETTINGS if option_for(key) in str(error)}
    if isinstance(error, FieldError) and error.location and error.location[0] in choices.options:
        wanted.add(str(error.location[0]))
    if survey.sheets and "fixed_cost" not in {*choices.options, *settings_in_file(survey)}:
        wanted.add("fixed_cost")
    return wanted
