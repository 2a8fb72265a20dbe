"""Importing a parts list or a plant's workbook."""

import re
from typing import Any

from starlette.responses import Response

from omopt.app.screens.editing.columns import labels_of_flags, with_labels
from omopt.app.screens.importing.parts_choices import (
    SETTINGS,
    Choices,
    multiple_of_costs,
    settings_in_file,
    wanted_settings,
)
from omopt.app.screens.importing.parts_sheets import ROLES, departures, sheet_view
from omopt.app.screens.importing.parts_source import reading_of
from omopt.app.screens.importing.upload import FILE_LABELS, Upload
from omopt.app.visit import Visit, post, url
from omopt.common.errors import FieldError, InputError
from omopt.common.text import slug
from omopt.files.plant_instructions import DATES
from omopt.files.plant_layouts import option_for
from omopt.files.plant_text import plant_text
from omopt.wording.plants import plant_in_words

_KIND = "parts"
_LABELS = FILE_LABELS | labels_of_flags() | {"--records": "Lifetimes"}
# The last sentence of a message, if its remedy is to edit the file or to give --read.
_EDIT_THE_FILE = re.compile(r'(?<=\. )(?P<if>If [\w ]+, )?(?:(?!\. ).)*or say so with --read "[^"]*"\.$')


def page(visit: Visit, upload: Upload) -> Response:
    memory = upload.recall()
    if memory and (memory.kind != _KIND or visit.text("afresh")):
        memory = None
    choices = Choices.of(memory.choices if memory else {})
    return visit.page("import_parts.html", kind=_KIND, memory=memory, **_reading(visit, upload, choices))


def change(visit: Visit) -> Response:
    """The page sends all its choices, and the one that has just been made."""
    upload, sent = Upload(visit.folder, visit.text("file")), visit.json()
    choices = Choices.of(sent.get("choices")).changed(str(sent.get("name")), str(sent.get("value")))
    values = _reading(visit, upload, choices)
    upload.remember(_KIND, values["choices"].as_data())
    return visit.page("import_parts_reading.html", **values)


def make(visit: Visit) -> Response:
    upload, choices = Upload(visit.folder, visit.text("file")), Choices.of(visit.json().get("choices"))
    survey, _, records = reading_of(visit, upload, choices)
    if survey.misfits:
        raise InputError(f"{upload.name} has changed since it was shown. Load the page again.")
    if survey.result is None:
        raise InputError("The plant cannot be made yet. Put right what is marked below.")
    upload.remember(_KIND, choices.as_data())
    name = f"{slug(survey.result.plant.name) or 'plant'}.toml"
    return visit.go_to(
        url("/plant", file=visit.folder.add(name, plant_text(survey.result, records).encode()))
    )


def _reading(visit: Visit, upload: Upload, choices: Choices) -> dict[str, Any]:
    visit.labels |= _LABELS
    survey, arguments, _ = reading_of(visit, upload, choices)
    choices = choices._replace(read=survey.instructions)
    sheets = sorted(survey.sheets, key=lambda sheet: list(ROLES).index(sheet.title or "none"))
    views = [sheet_view(sheet, survey) for sheet in sheets]
    visit.notices[:] = [_for_the_page(notice, upload) for notice in visit.notices]
    return {
        "upload": upload,
        "choices": choices,
        "survey": survey,
        "error": _for_the_page(_problem(survey.error), upload),
        "multiple": multiple_of_costs(survey),
        "summary": plant_in_words(survey.result.plant.on_calendar) if survey.result else [],
        "sheets": views,
        "departures": departures(views),
        "roles": ROLES,
        "settings": SETTINGS,
        "in_file": settings_in_file(survey),
        "wanted": wanted_settings(survey, choices),
        "command": visit.command("check", *arguments),
        "logs": {name: name for name in visit.library.tables if name != upload.name},
    }


def _problem(error: InputError | None) -> str:
    if isinstance(error, FieldError) and error.location and error.location[0] in SETTINGS:
        flag = option_for(str(error.location[0]))
        if error.problem.startswith("missing"):
            return f"Fill in {flag}, under Settings."
        return f"{flag}: {error.problem}"
    return str(error or "")


def _for_the_page(message: str, upload: Upload) -> str:
    """The whole page is about the file, and has a control for all that an option can say."""
    message = _EDIT_THE_FILE.sub(
        lambda remedy: (
            f"{remedy['if']}say below what it is." if remedy["if"] else "Say below what each column is."
        ),
        message,
    )
    message = with_labels(message.replace(f"--read {DATES}=", "--date-order "))
    for place in ("sheet", "row"):
        message = message.replace(f"{upload.path}, {place} ", f"{place} ")
    message = message.replace(str(upload.path), upload.path.name)
    return re.sub("^(Warning: )?(sheet|row) ", lambda start: start[0].title(), message)


ROUTES = [post("/import/parts", change), post("/import/parts/make", make)]
