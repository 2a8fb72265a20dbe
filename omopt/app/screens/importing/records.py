"""Importing failure records or readings of wear: how they are read, their fits, and a plant for them."""

from contextlib import suppress
from typing import Any

from starlette.responses import Response

from omopt.app.folder import NotFoundError
from omopt.app.jobs import as_argument
from omopt.app.screens.downloads import picture
from omopt.app.screens.importing.record_choices import Choices, Shown, flags_of, posted
from omopt.app.screens.importing.record_labels import (
    LABELS,
    ROLES,
    ROLES_OF_WEAR,
    answers_to,
    in_the_page_s_words,
)
from omopt.app.screens.importing.record_plants import attach, choices_of_plants, new_plant, takers
from omopt.app.screens.importing.record_reading import MOST_WORDS, Reading, holds_wear, read, wearing_parts
from omopt.app.screens.importing.upload import Remembered, Upload
from omopt.app.visit import DRAWING, Visit, get, post, url
from omopt.common.errors import InputError
from omopt.common.plot_style import as_svg
from omopt.fitting.fit import fit
from omopt.fitting.fits import Fits
from omopt.wording.fits import fit_sections, usage_in_words

KIND = "records"
_OF_A_PLANT = "plant"  # the kind of the choices that a plant's file has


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
    if not visit.text("afresh") and not (memory and memory.file == upload.name):
        for plant, choices in choices_of_plants(visit, upload).items():
            return Remembered(_OF_A_PLANT, choices.keys(), plant), choices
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
    visit.labels |= LABELS
    answers = answers_to([reading.problem, *visit.notices])
    visit.notices[:] = map(in_the_page_s_words, visit.notices)
    return {
        "upload": upload,
        "reading": reading,
        "problem": in_the_page_s_words(reading.problem),
        "roles": ROLES_OF_WEAR if reading.choices.is_wear else ROLES,
        "answers": answers,
        "most_words": MOST_WORDS,
    }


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
    visit.labels |= LABELS
    return fit(visit.folder.file(visit.text("file")), **choices.arguments(visit.folder))


ROUTES = [
    get("/import/records", first_reading),
    post("/import/records", changed),
    get("/import/records/plot", plot),
    post("/import/records/use", use),
]
