"""How a file of records is read with some choices. As much of it is shown as can be, also where a fit fails."""

from contextlib import suppress
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from omopt.app.screens.importing.record_choices import Choices, Shown
from omopt.app.screens.importing.upload import Rows, Upload, first_look, top_rows
from omopt.common.errors import InputError
from omopt.common.warnings import silenced
from omopt.fitting.fit import fit
from omopt.fitting.fits import Fits
from omopt.fitting.records.event_words import FAILURES, Event
from omopt.fitting.records.events import meanings_in
from omopt.fitting.records.evidence import MEASURED, header_words
from omopt.fitting.records.layouts import LOG
from omopt.fitting.records.options import EVERY_FAILURE, RecordOptions, record_options, value_key
from omopt.fitting.records.reading import read_records
from omopt.fitting.records.sheets import record_sheets, table_of
from omopt.fitting.records.survey import Survey
from omopt.fitting.wear_readings.hint import looks_like_readings
from omopt.fitting.wear_readings.layouts import READINGS
from omopt.fitting.wear_readings.reading import read_readings, reading_sheets
from omopt.tables.cells import keyword, text_of
from omopt.tables.table import Column

MOST_WORDS = 60

_MEANINGS = {
    None: "Not understood",
    Event.CENSORED: "No failure",
    Event.FAILED: "A failure",
    Event.MENDED: "A failure that was mended",
    Event.FAILED_EARLIER: "A failure at some earlier age",
    Event.FAILED_BETWEEN: "A failure since it was last seen working",
    Event.INSTALLED: "A new part or unit",
    Event.SEEN: "Seen running",
    Event.RETIRED: "The end of a unit",
    Event.METER_RESET: "A reset of the meter",
}


class Word(NamedTuple):
    text: str
    rows: int
    meaning: str
    is_failure: bool
    is_mended: bool
    is_left_out: bool


class Words(NamedTuple):
    """Those of the column of events, or of the work done."""

    key: str
    header: str
    words: list[Word]


@dataclass
class Reading:
    choices: Choices
    top: Rows | None = None
    sheet: str | None = None
    roles: list[str] = field(default_factory=list)  # the key of each column, if it has one
    is_log: bool = False
    words: list[Words] = field(default_factory=list)
    fits: Fits | None = None
    problem: str = ""

    def read_as(self, header: str, role: str) -> str:
        if not (self.fits and role):
            return ""
        columns = self.fits._records.tables[0]["columns"]
        unused = "Not used in a log" if self.is_log else "Not used in such records"
        return next((each["read_as"] for each in columns if each["header"] == header), unused)

    def shown(self) -> Shown:
        words = [word for each in self.words if len(each.words) <= MOST_WORDS for word in each.words]
        repaired = [word.text for word in words if word.is_mended]
        return Shown(
            choices=self.choices,
            headers=tuple(self.top.headers if self.top else ()),
            roles=tuple(self.roles),
            failed=tuple(word.text for word in words if word.is_failure),
            repaired=(*repaired, *[EVERY_FAILURE] * (EVERY_FAILURE in self.choices.repaired)),
            has_words=bool(words),
            is_whole=True,
        )


def read(upload: Upload, choices: Choices) -> Reading:
    reading = Reading(choices)
    with silenced():
        try:
            options = _options(upload, choices)
            (_look_at_wear if choices.is_wear else _look_at_failures)(reading, upload, options)
        except InputError as error:  # the fit will meet it too, and may have more to say
            reading.problem = str(error)
        if reading.top is None:
            _look_at_bare_rows(reading, upload)
    try:
        if choices.limit or not choices.is_wear:
            reading.fits = fit(upload.path, **choices.arguments(upload.folder))
    except InputError as error:
        reading.problem = str(error)
    return reading


def holds_wear(upload: Upload) -> bool:
    """A header must say so, since the numbers of work orders rise as steadily as any wear."""
    headers = [column.header for each in upload.surveys for column in each.columns]
    if not any(
        READINGS.key_of(header) == "level" or MEASURED.search(header_words(header)) for header in headers
    ):
        return False
    with silenced(), suppress(InputError):
        read_records(upload.path, RecordOptions())
        return False
    return looks_like_readings(upload.path, RecordOptions())


def wearing_parts(upload: Upload, choices: Choices) -> list[str]:
    """The components in a file of readings, if it can be read so."""
    with silenced(), suppress(InputError):
        return list(read_readings(upload.path, _options(upload, choices)).components)
    return []


def _options(upload: Upload, choices: Choices) -> RecordOptions:
    return record_options(**choices.arguments(upload.folder))


def _show(reading: Reading, found: Survey, positions: dict[str, int]) -> None:
    """The user's own choices are shown even where they have no effect, so that they can be taken back."""
    choices, keys = reading.choices, {position: key for key, position in positions.items()}
    for key, header in choices.columns.items():
        if column := found.headed(header) if header else None:
            keys.setdefault(column.position, key)
        elif header and key in positions and not (choices.failures or choices.units):
            del keys[positions[key]]  # the chosen header is gone, and the fit takes no other unasked
    reading.top, reading.sheet = top_rows(found), found.grid.sheet
    reading.roles = [keys.get(column.position, "") for column in found.columns]


def _look_at_bare_rows(reading: Reading, upload: Upload) -> None:
    choices, grids = reading.choices, upload.grids(reading.choices.encoding)
    chosen = [grid for grid in grids if grid.sheet in choices.sheet]
    if grid := next((grid for grid in chosen or grids if grid.head), None):
        _show(reading, first_look(grid), {})


def _look_at_wear(reading: Reading, upload: Upload, options: RecordOptions) -> None:
    sheet = reading_sheets(upload.path, options)[0]
    found = Survey(sheet.grid, sheet.header_number, sheet.header, sheet.columns)
    _show(reading, found, {key: column.position for key, column in sheet.roles.items()})
    read_readings(upload.path, options)  # its faults come before the question of the limits


def _look_at_failures(reading: Reading, upload: Upload, options: RecordOptions) -> None:
    sheets, _ = record_sheets(upload.path, options)
    first = sheets[0]
    _show(reading, first.survey, {key: first[key].position for key in first.matches})
    reading.is_log = first.layout is LOG
    tables = [table_of(sheet) for sheet in sheets]
    for key in ("event", "action"):
        if columns := [table.columns[key] for table in tables if key in table.columns]:
            words = _words(key, columns, reading.choices, options)
            reading.words.append(Words(key, columns[0].header, words))
    _add_absent_words(reading)


def _words(key: str, columns: list[Column], choices: Choices, options: RecordOptions) -> list[Word]:
    """The commonest first."""
    header, words = columns[0].header, dict[str, Word]()
    conditions = [each for each in options.where if keyword(each.header) == keyword(header)]
    left_out = list(map(value_key, _left_out(choices, header)))
    for column in columns:
        counts = np.bincount(column.codes, minlength=len(column.distinct)).tolist()
        for cell, count, event in zip(column.distinct, counts, meanings_in(column, options), strict=True):
            word = value_key(cell)
            is_mended = word in map(value_key, choices.repaired)
            meaning = _MEANINGS[event] if key == "event" else "A repair" if is_mended else "A replacement"
            if not all(condition.accepts(cell) for condition in conditions):
                meaning = "Left out"
            is_failure = key == "event" and event in FAILURES
            first = words.get(word, Word(text_of(cell), 0, meaning, is_failure, is_mended, word in left_out))
            words[word] = first._replace(rows=first.rows + count)
    return sorted(words.values(), key=lambda word: -word.rows)


def _left_out(choices: Choices, header: str) -> list[str]:
    conditions = (condition.partition("!=") for condition in choices.left_out)
    return [text for of, _, text in conditions if keyword(of) == keyword(header)]


def _add_absent_words(reading: Reading) -> None:
    """One that was ticked for another file is refused for this one, so it must be there to be unticked."""
    choices = reading.choices
    for key, header, words in reading.words:
        left_out = _left_out(choices, header)
        for text in (*left_out, *choices.failed, *choices.repaired):
            present = {value_key(word.text) for each in reading.words for word in each.words}
            if value_key(text) not in present and text != EVERY_FAILURE:
                is_failure = key == "event" and text in choices.failed
                words.append(
                    Word(text, 0, "Not in this file", is_failure, text in choices.repaired, text in left_out)
                )
