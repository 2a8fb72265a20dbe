"""A parts list with its choices, and with any failure log that gives its lifetimes."""

from typing import Any, NamedTuple

from omopt.app.jobs import as_argument
from omopt.app.screens.importing.parts_choices import RECORDS, Choices
from omopt.app.screens.importing.record_choices import flags_of
from omopt.app.screens.importing.records import recalled
from omopt.app.screens.importing.upload import Upload
from omopt.app.visit import Visit
from omopt.common.errors import InputError
from omopt.common.schema import show
from omopt.files.plant_layouts import option_for
from omopt.files.plant_survey import PlantSurvey

_FOR_BOTH = ("time_unit", "decimal", "encoding")  # a command has one option for the list and the log


class Reading(NamedTuple):
    survey: PlantSurvey
    arguments: list[str]  # of a command that reads it in the same way
    records: dict[str, Any] | None = None  # as a plant file in the app's folder has them


def reading_of(visit: Visit, upload: Upload, choices: Choices) -> Reading:
    try:
        if RECORDS in choices.options:
            return _with_log(visit, upload, choices)
        error = None
    except InputError as fault:
        error = fault
    survey = choices.survey(upload.path, None)
    if error:
        survey.result, survey.error = None, error
    return Reading(survey, _arguments(upload, choices, survey))


def _with_log(visit: Visit, upload: Upload, choices: Choices) -> Reading:
    """It is read as its own page would read it."""
    log = Upload(visit.folder, choices.options[RECORDS])
    _, of_log = recalled(visit, log)
    keys, options = of_log.keys(), dict(choices.options)
    for key in (key for key in _FOR_BOTH if key in keys):
        if options.setdefault(key, keys[key]) != keys[key]:
            raise InputError(
                f"{log.name} is read with {show(keys[key])} under {option_for(key)}. Give the same here, or nothing."
            )
    choices = choices._replace(options=options)
    shared = {key: options[key] for key in _FOR_BOTH if key in options}
    survey = choices.survey(upload.path, {"file": log.path, **shared, **of_log.arguments(visit.folder)})
    flags = [
        (RECORDS, as_argument(log.name)),
        *flags_of({key: keys[key] for key in keys if key not in shared}),
    ]
    words = [word for flag, value in flags for word in (f"--{flag}", value) if word is not None]
    return Reading(
        survey, [*_arguments(upload, choices, survey), *words], {"file": log.name, **shared, **keys}
    )


def _arguments(upload: Upload, choices: Choices, survey: PlantSurvey) -> list[str]:
    return [as_argument(upload.name), *choices._replace(read=survey.instructions).arguments()]
