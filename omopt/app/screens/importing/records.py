"""Importing failure records or readings of wear: how they are read, their fits, and a plant for them."""

import re
from contextlib import suppress
from typing import Any

from starlette.responses import Response

from omopt.app.folder import NotFoundError
from omopt.app.jobs import as_argument
from omopt.app.screens.downloads import picture
from omopt.app.screens.importing.record_choices import Choices, Shown, flags_of, posted
from omopt.app.screens.importing.record_plants import attach, new_plant, takers
from omopt.app.screens.importing.record_reading import MOST_WORDS, Reading, holds_wear, read, wearing_parts
from omopt.app.screens.importing.upload import FILE_LABELS, Remembered, Upload
from omopt.app.visit import DRAWING, Visit, get, post, url
from omopt.common.errors import InputError
from omopt.common.plot_style import as_svg
from omopt.fitting.fit import fit
from omopt.fitting.fits import Fits
from omopt.fitting.records.options import EVERY_FAILURE
from omopt.wording.fits import fit_sections, usage_in_words

KIND = "records"
LABELS = FILE_LABELS | {
    "--failed": "Failure",
    "--repaired": "Mended",
    "--all-failed": "Every row is a failure",
    "--where": "Only rows where",
    "--since": "Complete since",
    "--until": "They end on",
    "--failures": "List of failures",
    "--units": "List of units",
    "--time-unit": "Unit of ages",
    "--shape": "Known shape",
    "--limit": "Fails at",
    "--new": "When new",
    "--power": "Power",
    "--column": "Taken for",
}
_OF_ANY = {"component": "Part", "event": "What happened"}
_OF_FAILURES = _OF_ANY | {"mode": "Failure mode", "last_ok": "Last seen working"}
_ROLES = {
    "Any records": _OF_FAILURES,
    "A log": {
        "date": "Date",
        "unit": "Machine",
        "meter": "Meter",
        "action": "Work done",
        "position": "Position",
    },
    "A row for each part": {
        "time": "Age",
        "entry": "Age when first seen",
        "installed": "Put in",
        "removed": "Taken out",
        "count": "Number of parts",
        "time_unit": "Unit of the age",
        "failures": "Number failed",
        "survivors": "Number not failed",
        "inspected": "Number inspected",
    },
}
_ROLES_OF_WEAR = {
    "Readings": _OF_ANY
    | {
        "level": "Level",
        "date": "Date",
        "time": "Age",
        "meter": "Meter",
        "unit": "Machine",
        "installed": "Put in",
    }
}
_ROLE_NAMES = {
    key: name for group in (*_ROLES.values(), *_ROLES_OF_WEAR.values()) for key, name in group.items()
}
_WORDS_OF_A_SENTENCE = ("and", "or", "both", "is", "says")
_FLAG_WITH_VALUE = re.compile(
    r"""(?P<flag>--column|--failed|--repaired) (?P<value>'[^']*'(?!")|"[^"]*"|[^\s'"]*[^\s'",.:])(?P<more> (?=--))?"""
)


def page(visit: Visit, upload: Upload) -> Response:
    memory, choices = recalled(visit, upload)
    return visit.page(
        "import_records.html",
        kind=KIND,
        memory=memory,
        afresh=visit.text("afresh") or None,
        **form_values(visit, upload, choices),
    )


def recalled(visit: Visit, upload: Upload) -> tuple[Remembered | None, Choices]:
    """The choices to begin with, and their memory if they come from one."""
    memory = None if visit.text("afresh") else upload.recall()
    if memory and memory.kind == KIND:
        with suppress(ValueError):
            choices = Choices.model_validate(memory.choices)
            is_same = (memory.file, choices.size) == (upload.name, upload.path.stat().st_size)
            return memory, choices if is_same else choices.for_later_file(upload.sheets)
    return None, Choices(is_wear=holds_wear(upload))


def form_values(visit: Visit, upload: Upload, choices: Choices) -> dict[str, Any]:
    """For the fields that stay while the rest is drawn anew."""
    return {
        "upload": upload,
        "choices": choices,
        "shown": Shown(choices=choices),
        "tables": visit.library.tables,
        "wearing": wearing_parts(upload, choices) if choices.is_wear else [],
    }


def reading_values(visit: Visit, upload: Upload, reading: Reading) -> dict[str, Any]:
    visit.labels = LABELS
    visit.notices[:] = map(_in_the_page_s_words, visit.notices)
    return {
        "upload": upload,
        "reading": reading,
        "problem": _in_the_page_s_words(reading.problem),
        "roles": _ROLES_OF_WEAR if reading.choices.is_wear else _ROLES,
        "most_words": MOST_WORDS,
    }


def _in_the_page_s_words(message: str) -> str:
    """A remedy that names flags and their values, as what to choose and tick."""

    def said(match: re.Match[str]) -> str:
        value = match["value"][1:-1] if match["value"][0] in "'\"" else match["value"]
        key, equals, header = value.partition("=")
        if match["flag"] == "--column" and equals:
            column = {"": "no column", "HEADER": "a column"}.get(header, f"“{header}”")
            words = f"{column} taken for “{_ROLE_NAMES.get(key, key)}”"
        elif (match["flag"], value) == ("--repaired", EVERY_FAILURE):
            words = "a tick at “Every failure was mended”"
        elif match["flag"] != "--column" and value not in _WORDS_OF_A_SENTENCE:
            words = f"a tick for “{value}” under {match['flag']}"
        else:
            return match[0]
        return f"{words} and " if match["more"] else words

    return _FLAG_WITH_VALUE.sub(said, message)


def keep(visit: Visit, upload: Upload, choices: Choices) -> bool:
    """Remember them, and tell whether the fields that stay still suit them."""
    sized = choices.replace(size=upload.path.stat().st_size)
    upload.remember(KIND, sized.model_dump(mode="json", exclude_defaults=True))
    if choices.is_wear != bool(visit.text("was_wear")):
        return False
    asked_for = [name.removeprefix("limit:") for name in visit.fields if name.startswith("limit:")]
    return not choices.is_wear or wearing_parts(upload, choices) in ([], asked_for)


def first_reading(visit: Visit) -> Response:
    upload = Upload(visit.folder, visit.text("file"))
    return _result(visit, upload, recalled(visit, upload)[1])


def changed(visit: Visit) -> Response:
    upload, choices = Upload(visit.folder, visit.text("file")), posted(visit)
    if not keep(visit, upload, choices):
        return visit.go_to(url("/import", file=upload.name, kind=KIND))
    return _result(visit, upload, choices)


def _result(visit: Visit, upload: Upload, choices: Choices) -> Response:
    reading = read(upload, choices)
    values = reading_values(visit, upload, reading)
    if fits := reading.fits:
        flags = [
            word
            for flag, value in flags_of(choices.keys())
            for word in (f"--{flag}", value)
            if word is not None
        ]
        in_short = choices.model_dump_json(exclude_defaults=True)
        values |= {
            "sections": fit_sections(fits),
            "usage": usage_in_words(fits),
            "takers": takers(visit, fits),
            "command": visit.command("fit", as_argument(upload.name), *flags),
            "plot": url("/import/records/plot", file=upload.name, choices=in_short),
        }
    return visit.page("import_fits.html", **values)


def plot(visit: Visit) -> Response:
    try:
        choices = Choices.model_validate_json(visit.text("choices"))
    except ValueError:
        raise NotFoundError("There is no such plot.") from None
    fits = _fitted(visit, choices)
    with DRAWING:
        return picture(as_svg(fits.plot()))


def use(visit: Visit) -> Response:
    """For the `plant` that is named, or else for a new one."""
    upload, choices, file = Upload(visit.folder, visit.text("file")), posted(visit), visit.text("plant")
    fits = _fitted(visit, choices)
    if fits.time_unit is None:
        raise InputError(
            f"{upload.name}: does not say what unit its ages are in. Choose it under --time-unit."
        )
    keep(visit, upload, choices)
    if file:
        attach(visit, file, upload, choices, fits)
    return visit.go_to(url("/plant", file=file or new_plant(upload, choices, fits)))


def _fitted(visit: Visit, choices: Choices) -> Fits:
    visit.labels = LABELS
    return fit(visit.folder.file(visit.text("file")), **choices.arguments(visit.folder))


ROUTES = [
    get("/import/records", first_reading),
    post("/import/records", changed),
    get("/import/records/plot", plot),
    post("/import/records/use", use),
]
