"""The changes that a page sends, carried out on the draft of its plant."""

from dataclasses import dataclass, field
from typing import Any, Literal, Self

from pydantic import BaseModel, ValidationError
from tomlkit.exceptions import TOMLKitError

from omopt.app.screens.editing.changes import Editing, cell_named, column_of, followed, name_of
from omopt.app.screens.editing.checking import check
from omopt.app.screens.editing.document import BY_HAND, Document
from omopt.app.screens.editing.drafts import Draft, Version
from omopt.common.errors import InputError


class Change(BaseModel):
    id: str
    do: Literal["type", "paste", "add", "remove", "take", "discard", "undo", "redo", "show", "choose", "save"]
    at: str = ""  # a cell, a row, a list, a column or a version
    text: str = ""
    columns: list[str] = []
    seen: Version | None = None  # what the page showed as it was made; others may have been on their way


class Letter(BaseModel):
    version: Version  # that the page shows
    changes: list[Change] = []

    @classmethod
    def of(cls, sent: dict[str, Any]) -> Self:
        try:
            return cls.model_validate(sent)
        except ValidationError:
            raise InputError("The page sent what the app cannot read.") from None


@dataclass
class Answer:
    notes: list[str] = field(default_factory=list)
    refusals: list[str] = field(default_factory=list)
    focus: str = ""  # the row to go on in


def carry_out(letter: Letter, draft: Draft) -> Answer:
    answer, shown, done = Answer(), letter.version, draft.kept.done
    for change in letter.changes:
        if change.id not in done:
            try:
                done[change.id] = _make(change, draft, shown, answer)
            except InputError as error:
                done[change.id] = shown
                answer.refusals.append(str(error))
        shown = done[change.id]
    if shown != draft.kept.current and not draft.was_changed_outside:
        answer.notes.append("The plant was changed elsewhere, and this is the latest.")
    return answer


def _make(change: Change, draft: Draft, shown: str, answer: Answer) -> str:
    """It gives the version that the page's next change is for."""
    match change.do:
        case "save":
            return shown
        case "show":
            draft.show(change.at)
            return shown
        case "choose":
            copies = draft.choose(shown, change.at)
            answer.notes.append(f"The other version is kept as {' and '.join(copies)}.")
        case "undo" | "redo" | "discard" | "take" if shown != draft.kept.current:
            raise InputError("Nothing was done, since this page was out of date.")
        case "undo" | "redo":
            draft.step(back=change.do == "undo")
            if draft.kept.current != shown:  # in place of the note on what is no longer so
                answer.notes[:] = ["Undone." if change.do == "undo" else "Redone."]
        case "discard":
            draft.change(shown, draft.content(draft.kept.saved))
        case _:
            try:
                _edit(change, draft, shown, answer)
            except InputError:
                raise
            except (TOMLKitError, ValueError, LookupError):  # a layout of the file that was not foreseen
                raise InputError(BY_HAND) from None
    return draft.kept.current


def _edit(change: Change, draft: Draft, shown: str, answer: Answer) -> None:
    editing, place = Editing(Document(draft.content(shown))), cell_named(change.at)
    if change.seen and change.seen != shown and draft.has(change.seen):
        place = followed(place, Document(draft.content(change.seen)), editing.document)
    match change.do:
        case "type":
            editing.type(place, change.text)
            draft.show(column_of(place))  # it stays, should this have been its last value
        case "paste":
            editing.paste(place, change.columns, change.text)
        case "add":
            editing.add(change.at)
        case "remove":
            editing.remove(place)
        case "take":
            editing.take_in_tables(check(draft))
    draft.change(shown, editing.document.content())
    answer.notes += editing.notes
    answer.focus = name_of(editing.focus)
