"""Plant: its parts and settings, to change. A change is kept at once, and saved once the plant is sound."""

import difflib
import os
import posixpath
import threading
from itertools import count
from typing import Any

from starlette.responses import Response

from omopt.app.folder import STATE
from omopt.app.jobs import as_argument
from omopt.app.screens.editing.checking import Verdict, check
from omopt.app.screens.editing.columns import labels_of_flags
from omopt.app.screens.editing.document import Keys, value_at
from omopt.app.screens.editing.drafts import Draft
from omopt.app.screens.editing.letters import Answer, Letter, carry_out
from omopt.app.screens.editing.sheets import sheets_of
from omopt.app.visit import Visit, get, post, url
from omopt.common.errors import InputError
from omopt.common.schema import MISSING
from omopt.files.plans import MANIFEST_FILE
from omopt.files.plants import is_table
from omopt.wording.plants import plant_in_words

_EMPTY = 'name = "{name}"\ntime_unit = "day"\n\n[[components]]\n'
_CHANGED_OUTSIDE = "The file was changed elsewhere, and this is its new content. Undo leads back to the old."
_MOST_LINES_COMPARED = 40
_ONE_AT_A_TIME = threading.Lock()


def page(visit: Visit) -> Response:
    file = visit.text("file")
    if is_table(visit.folder.file(file)):
        return visit.go_to(url("/import", file=file))
    if file in visit.library.plans:
        raise InputError(f"{file} is a plan, and no plant. Choose a plant on the start page.")
    with _ONE_AT_A_TIME:
        draft = _draft(visit, file)
        values = _shown(visit, draft, check(draft), Answer())
    return visit.page("plant.html", place=visit.library.place_of_plant(file), **values)


def edit(visit: Visit) -> Response:
    """With no changes, the page only asks for the latest."""
    letter = Letter.of(visit.json())
    with _ONE_AT_A_TIME:
        draft = _draft(visit, visit.text("file"))
        answer = carry_out(letter, draft)
        draft.keep()
        verdict = check(draft)
        if verdict.plant and letter.changes and not draft.is_saved:
            answer.refusals += _save(draft)
        return visit.page("plant_editor.html", **_shown(visit, draft, verdict, answer))


def new(visit: Visit) -> Response:
    with visit.folder.lock:
        endings = (f" {number}" if number > 1 else "" for number in count(1))
        names = ((f"New plant{ending}", f"new-plant{ending.replace(' ', '-')}.toml") for ending in endings)
        name, file = next(
            (name, file) for name, file in names if not os.path.lexists(visit.folder.root / file)
        )
        visit.folder.add(file, _EMPTY.format(name=name).encode())
    return visit.go_to(url("/plant", file=file))


def require_as_shown(visit: Visit, file: str) -> None:
    """Before a search: the file must have all that the editor shows, whose page names its `version`."""
    if is_table(visit.folder.file(file)):
        return
    with _ONE_AT_A_TIME:
        draft = Draft(visit.folder, file)
    if not draft.is_saved:
        raise InputError(
            f"{file} has changes that are not saved yet. Under Plant, put them right or discard them."
        )
    if visit.text("version") not in ("", draft.kept.current):
        raise InputError(
            f"{file} was changed elsewhere. Load this page again to see how, and then find the plan."
        )


def _draft(visit: Visit, file: str) -> Draft:
    path = visit.folder.file(file).resolve()
    if path.suffix.lower() != ".toml":
        raise InputError(f"{file} is no plant. Choose one on the start page.")
    above = [folder for folder in path.parents if visit.folder.root in folder.parents]
    if any(folder.name == STATE or (folder / MANIFEST_FILE).is_file() for folder in above):
        raise InputError(
            f"{file} is a record, and stays as it is. Copy it into the app's folder to change it."
        )
    return Draft(visit.folder, file)


def _save(draft: Draft) -> list[str]:
    """It gives the reason if that fails. The draft is kept all the same."""
    try:
        draft.save()
    except InputError as error:
        return [str(error)]
    except OSError as error:
        return [f"{draft.file} cannot be written: {error.strerror}. Put that right, and press Save."]
    return []


def _shown(visit: Visit, draft: Draft, verdict: Verdict, answer: Answer) -> dict[str, Any]:
    visit.labels |= labels_of_flags()
    document, plant = verdict.document, verdict.plant
    missing = sum(problem == MISSING for problem in verdict.faults.values())
    summary = " ".join(plant_in_words(plant)).removeprefix(f"{plant.name}: ") if plant else ""
    return {
        "draft": draft,
        "verdict": verdict,
        "name": str(document.keys.get("name", draft.path.stem)) if document else draft.path.stem,
        "summary": summary,
        "sheets": sheets_of(document, verdict, draft.kept.columns) if document else [],
        "missing": missing,
        "wrong": len(verdict.faults) - missing,
        "records": _file_of_records(draft, document.keys) if document else None,
        "rivals": {rival: _differences(draft.content(), draft.content(rival)) for rival in draft.kept.rivals},
        "notes": [_CHANGED_OUTSIDE] * draft.was_changed_outside + answer.notes,
        "refusals": answer.refusals,
        "focus": answer.focus,
        "command": visit.command("check", as_argument(draft.file)),
    }


def _file_of_records(draft: Draft, keys: Keys) -> str | None:
    """From the app's folder, and not the plant's."""
    file = value_at(keys, ("records", "file")) or keys.get("records")
    return (
        posixpath.normpath(posixpath.join(posixpath.dirname(draft.file), file))
        if isinstance(file, str)
        else None
    )


def _differences(own: bytes, other: bytes) -> list[tuple[str, str]]:
    """The lines that differ, with a few around them. Each has "-" if it is only in the first, or "+"."""
    first, second = (content.decode(errors="replace").splitlines() for content in (own, other))
    found = [(line[0], line[1:]) for line in list(difflib.unified_diff(first, second, n=2, lineterm=""))[3:]]
    found = [(" ", "…") if sign == "@" else (sign, line) for sign, line in found]
    return found[:_MOST_LINES_COMPARED] + [(" ", "… and more")] * (len(found) > _MOST_LINES_COMPARED)


ROUTES = [get("/plant", page), post("/plant/edit", edit), post("/plant/new", new)]
