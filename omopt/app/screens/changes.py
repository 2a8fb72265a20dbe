"""What changed: new records, and whether to keep the plan."""

from contextlib import suppress
from pathlib import PurePosixPath
from typing import Any

from starlette.responses import Response

from omopt.app.jobs import Order, as_argument
from omopt.app.library import open_run
from omopt.app.outdated import is_edited
from omopt.app.screens.importing import records
from omopt.app.screens.importing.joining import joined
from omopt.app.screens.importing.record_choices import OTHER_FILES, Choices, flags_of, posted
from omopt.app.screens.importing.record_labels import LABELS
from omopt.app.screens.importing.record_plants import attach, takers
from omopt.app.screens.importing.record_reading import Reading, read
from omopt.app.screens.importing.upload import Upload, received
from omopt.app.screens.searching import begin
from omopt.app.visit import Visit, get, post, url
from omopt.common.errors import InputError
from omopt.common.warnings import silenced
from omopt.files.plant_usage import has_meter_of_its_own
from omopt.fitting.fit import fit
from omopt.report.page import page_values
from omopt.studies.refitting import origins_of_run, records_before, refit
from omopt.studies.stored import Run
from omopt.studies.study import STUDY_FILE
from omopt.tables.cells import same_name_key


def page(visit: Visit) -> Response:
    """What an update has found, and the way to the next. With a `file`, how that is read."""
    name = visit.text("run")
    run, place = open_run(visit.folder, name), visit.library.place_of_run(name)
    standing: dict[str, Any] = {
        "place": place,
        "is_edited": is_edited(visit, place),
        "latest": place.plant and visit.library.latest_run(place.plant),
    }
    if visit.text("file"):
        upload = Upload(visit.folder, visit.text("file"))
        values = records.form_values(visit, upload, _first_choices(visit, run, upload))
        unit = records.recalled(visit, upload)[1].time_unit
        has_records = bool(origins_of_run(run))
        return visit.page(
            "changes_file.html", has_records=has_records, unit_chosen=unit, **standing, **values
        )

    visit.labels |= LABELS
    job, material = visit.library.job_of(name), run._material
    order, code = job.order if job and job.order.command == "update" else None, material.provenance.has_code
    again = order.arguments(code) if order else ["run", f"{name}/{STUDY_FILE}", "--out", f"{name}-again"]
    running = [each for each in visit.library.jobs if each.status == "running" and each.order.subject == name]
    return visit.page(
        "changes.html",
        **page_values(material),
        **standing,
        summary_before=records_before(run)[0],
        warnings=job.warnings if job else (),
        running=running,
        command=visit.command(*again, runs_code=code and not order),
    )


def take(visit: Visit) -> Response:
    open_run(visit.folder, visit.text("run"))
    return visit.go_to(url("/changes", run=visit.text("run"), file=received(visit)))


def _of_the_run(run: Run) -> Choices:
    origins = origins_of_run(run)
    return Choices.of_fit(origins[0].get("options", {}) if origins else {})


def _first_choices(visit: Visit, run: Run, upload: Upload) -> Choices:
    """The run's own go before any for files like this one, which may have been for another site or plant."""
    name, (memory, remembered) = visit.text("run"), records.recalled(visit, upload)
    if memory and memory.file == upload.name and remembered.run == name:
        return remembered
    if not origins_of_run(run):
        unit = None if has_meter_of_its_own(run.plant.clocks.usage) else run.plant.stated_unit
        return remembered.replace(run=name, time_unit=unit or "")
    own = _of_the_run(run).for_later_file(upload.sheets)
    files = {key: _named(visit, getattr(own, key)) for key in OTHER_FILES if getattr(own, key)}
    return own.replace(run=name, **{key: (found or [getattr(own, key)])[0] for key, found in files.items()})


def _named(visit: Visit, name: str) -> list[str]:
    """A run knows its files without their folders."""
    return [file for file in visit.library.tables if PurePosixPath(file).name == name]


def first_reading(visit: Visit) -> Response:
    run, upload = _subjects(visit)
    return _preview(visit, run, upload, _first_choices(visit, run, upload))


def changed(visit: Visit) -> Response:
    (run, upload), choices = _subjects(visit), posted(visit)
    if not records.keep(visit, upload, choices):
        return visit.go_to(url("/changes", run=visit.text("run"), file=upload.name))
    return _preview(visit, run, upload, choices)


def _subjects(visit: Visit) -> tuple[Run, Upload]:
    visit.labels |= LABELS
    return open_run(visit.folder, visit.text("run")), Upload(visit.folder, visit.text("file"))


def _preview(visit: Visit, run: Run, upload: Upload, choices: Choices) -> Response:
    """The first step of the update, which takes no search."""
    with silenced():
        reading = read(upload, choices)
    (summary_before, before), fitted = records_before(run), None
    if reading.fits:
        forgotten = dict.fromkeys(_of_the_run(run).keys())
        arguments = _complete(run, reading).arguments(visit.folder)
        try:
            fitted = refit(run, run.plant, {"file": upload.path, **forgotten, **arguments})
        except InputError as error:
            reading.problem = str(error)
    now = fitted.failures if fitted else {}
    return visit.page(
        "changes_reading.html",
        **records.reading_values(visit, upload, reading),
        run=visit.text("run"),
        fitted=fitted,
        taker=_taker(visit, reading),
        summary_before=summary_before,
        counts=[[name, before.get(name, ""), now.get(name, "no estimate")] for name in run.plant.names],
        is_short=_lacks_old_rows(run, reading, now) and not _lacks_a_column(reading),
        earlier=_earlier_files(visit, run, upload)[:1] if reading.is_log else [],
    )


def _lacks_a_column(reading: Reading) -> bool:
    """Then nothing can be said of its rows yet."""
    return not reading.fits and "no column" in reading.problem


def _lacks_old_rows(run: Run, reading: Reading, failures: dict[str, int]) -> bool:
    """Whether a part has fewer failures than it had. Readings of wear may have none, so their lives are counted."""
    if not reading.choices.is_wear:
        return any(failures.get(name, 0) < count for name, count in records_before(run)[1].items())
    lives = {same_name_key(each.name): each.failures + each.censored for each in reading.fits or ()}
    used = [each for origin in origins_of_run(run)[:1] for each in origin["components"]]
    return any(
        lives.get(same_name_key(each["name"]), 0) < each["failures"] + each["censored"] for each in used
    )


def _complete(run: Run, reading: Reading) -> Choices:
    """An update adds the run's own columns to those that it is given, so each of them is given anew."""
    headers = dict(zip(reading.roles, reading.top.headers if reading.top else (), strict=True))
    choices = reading.choices
    if not choices.columns:
        return choices
    return choices.replace(
        columns={key: headers.get(key, "") for key in _of_the_run(run).columns} | choices.columns
    )


def _earlier_files(visit: Visit, run: Run, upload: Upload) -> list[str]:
    places = [origin["files"][0] for origin in origins_of_run(run)[:1]]
    return [
        file
        for place in places
        for file in _named(visit, place.partition(", sheet ")[0])
        if file != upload.name
    ]


def join(visit: Visit) -> Response:
    (run, upload), choices = _subjects(visit), posted(visit)
    earlier = next(
        (file for file in _earlier_files(visit, run, upload) if _gave_the_plan(visit, run, file)), None
    )
    if earlier is None:
        raise InputError(
            "The folder no longer has the records behind this plan, as they were. Export the whole log."
        )
    whole = Upload(visit.folder, joined(Upload(visit.folder, earlier), upload, choices))
    records.keep(visit, whole, choices.replace(sheet=()))
    return visit.go_to(url("/changes", run=visit.text("run"), file=whole.name))


def _gave_the_plan(visit: Visit, run: Run, file: str) -> bool:
    own: dict[str, Any] = _of_the_run(run).keys()
    own |= {
        key: visit.folder.path((_named(visit, own[key]) or [own[key]])[0]) for key in own.keys() & OTHER_FILES
    }
    with suppress(InputError):
        failures = {each.name: each.failures for each in fit(visit.folder.file(file), **own)}
        return all(
            failures.get(each["name"]) == each["failures"] for each in origins_of_run(run)[0]["components"]
        )
    return False


def update(visit: Visit) -> Response:
    """The command states every choice. It has no flag for the unit, which stays the run's."""
    (run, upload), choices, name = _subjects(visit), posted(visit), visit.text("run")
    reading = read(upload, choices)
    if not reading.fits:
        raise InputError(reading.problem or "Give the level at which each part fails, under --limit.")
    records.keep(visit, upload, choices)
    own, wanted = _of_the_run(run).keys(), _complete(run, reading).keys()
    given = {key: value for key, value in wanted.items() if key != "time_unit"}
    forgotten = [("forget", key.replace("_", "-")) for key in own if key not in (*wanted, "time_unit")]
    options = (("records", as_argument(upload.name)), *flags_of(given), *forgotten)
    if taker := _taker(visit, reading):
        attach(visit, taker, upload, reading.choices, reading.fits)
    plant = visit.library.place_of_run(name).plant
    return begin(visit, Order(command="update", subject=name, options=options, plant=plant))


def _taker(visit: Visit, reading: Reading) -> str | None:
    """The run's plant takes the new records too, or its next search would go back to the old ones."""
    plant = visit.library.place_of_run(visit.text("run")).plant
    return plant if reading.fits and plant in [taker.file for taker in takers(visit, reading.fits)] else None


ROUTES = [
    get("/changes", page),
    post("/changes", take),
    get("/changes/reading", first_reading),
    post("/changes/reading", changed),
    post("/changes/join", join),
    post("/changes/update", update),
]
