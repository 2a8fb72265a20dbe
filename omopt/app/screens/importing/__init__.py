"""Import: a table or a log, as it was read, and the means to put that right."""

from starlette.responses import Response

from omopt.app.screens.importing import parts, records
from omopt.app.screens.importing.upload import Upload, received
from omopt.app.visit import Visit, get, post, url
from omopt.files.plant_layouts import LAYOUTS
from omopt.fitting.records.layouts import LIFETIMES
from omopt.fitting.records.survey import Survey

_KINDS = {"parts": parts.page, "records": records.page}
# A log may have a cost too, but not these.
_ONLY_OF_PARTS = {"shape", "scale", "mean", "median", "life", "preventive_cost", "corrective_cost"}


def page(visit: Visit) -> Response:
    if not visit.text("file"):
        return visit.page("import.html", tables=visit.library.tables)
    upload = Upload(visit.folder, visit.text("file"))
    remembered = upload.recall()
    kinds = (visit.text("kind"), remembered.kind if remembered else "", _guessed_kind(upload))
    return _KINDS[next(kind for kind in kinds if kind in _KINDS)](visit, upload)


def _guessed_kind(upload: Upload) -> str:
    return "parts" if any(map(_lists_parts, upload.surveys)) else "records"


def _lists_parts(found: Survey) -> bool:
    """By its headers, or else by its cells: it begins with names, and has each of them once."""
    matches = LAYOUTS["components"].matches(found.header[: len(found.columns)], {})
    keys = {match.field.key for match in matches if found.columns[match.position].holds_numbers}
    if keys & _ONLY_OF_PARTS:
        return True
    first = next((column for column in found.columns if column.filled), None)
    is_named = first and not (first.holds_numbers or first.holds_dates) and max(first.values.values()) == 1
    return bool(is_named) and not _holds_lives(found)


def _holds_lives(found: Survey) -> bool:
    keys = {LIFETIMES.key_of(column.header) for column in found.columns}
    return "event" in keys or "time" in keys or {"installed", "removed"} <= keys


def take(visit: Visit) -> Response:
    return visit.go_to(url("/import", file=received(visit)))


ROUTES = [get("/import", page), post("/import", take), *parts.ROUTES, *records.ROUTES]
