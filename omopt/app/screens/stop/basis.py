"""What an answer rests on: where today's ages come from, as of when, and which are not known."""

import datetime
from collections.abc import Collection, Iterator, Mapping
from pathlib import PurePosixPath
from typing import Any, NamedTuple

from omopt.app.screens.stop.case import Case
from omopt.common.errors import InputError
from omopt.common.warnings import silenced
from omopt.files.toml import read_toml
from omopt.planning.each_unit import units_named
from omopt.planning.facts import why_no_level
from omopt.planning.log_ages import read_log
from omopt.planning.today import Today
from omopt.plant.calendar import periods_of
from omopt.plant.dates import date_of
from omopt.tables.table import counted, listed

ENTERED, FILE, PLANT, UNKNOWN = "as entered", "from the records", "from the plant", "not known"


class Basis(NamedTuple):
    facts: list[str]
    guesses: list[str]  # of what nobody has said
    better_log: str | None  # one that may tell what is not known, or is later than the state's


def source_of(today: Today, name: str) -> str:
    if name in today.told.days:
        return ENTERED
    if name in today.ages:
        return FILE
    return PLANT if today.plant.ages[today.plant.positions[name]] else UNKNOWN


def basis_of(case: Case, unit: str = "", failed: Collection[str] = ()) -> Basis:
    """The parts of this `unit` that have `failed` need no age."""
    by_source: dict[str, list[tuple[str, str]]] = {}
    for its_unit, today in case.today.units.items():
        for name in today.plant.names:
            if name not in failed or unit not in ("", its_unit):
                by_source.setdefault(source_of(today, name), []).append((its_unit, name))
    unknown = by_source.get(UNKNOWN, [])
    guesses = [*_unknown_ages(case, unknown), *_assumed_start(case)]
    used, better = file_of(case, case.state and case.state.records), _log_of_the_plan(case)
    if used and better and _written(case, better) > _written(case, used):
        guesses.append(f"The ages come from {used}, but the plant has had later records since: {better}.")
    elif used or not unknown:
        better = None
    return Basis([*_ages(case, by_source), *_other_facts(case)], guesses, better)


def _log_of_the_plan(case: Case) -> str | None:
    """That with which it was updated, or else the plant's own."""
    job = case.visit.library.job_of(case.name)
    options = dict(job.order.options) if job else {}
    updated = None if "limit" in options else options.get("records")
    name = updated or file_of(case, own_records(case))
    return name if name in case.visit.library.tables else None


def _written(case: Case, name: str) -> float:
    return case.visit.folder.file(name).stat().st_mtime


def own_records(case: Case) -> Any:
    """The log that the plant's file names, with the keys that say how to read it. Readings of wear are no log."""
    try:
        records = case.place.plant and read_toml(case.visit.folder.path(case.place.plant)).get("records")
        file_of(case, records)
    except InputError:  # the plant's page tells of that, and a run does not need its file
        return None
    return None if isinstance(records, Mapping) and "limit" in records else records


def file_of(case: Case, source: object) -> str | None:
    """The name in the folder of a file that the state or the plant names, with or without more keys."""
    name = source.get("file") if isinstance(source, Mapping) else source
    if not isinstance(name, str):
        return None
    path = case.visit.folder.path(str(PurePosixPath(case.state_file).parent / name.replace("\\", "/")))
    return case.visit.folder.name_of(path.resolve())


def _ages(case: Case, by_source: Mapping[str, list[tuple[str, str]]]) -> Iterator[str]:
    today, state = case.today, case.state
    if state and state.unit:
        yield f"This is for unit {state.unit}."
    in_place = ", and moved on to today" if today.plant.start else ""
    if parts := by_source.get(ENTERED):
        days = [today.units[unit].told.days[name] for unit, name in parts]
        since = f"{in_place}. Enter any replacement since" * (min(days) < case.date)
        yield f"{_ages_of(parts)}: as entered {_span(days)}{since}."
    if (parts := by_source.get(FILE)) and state:
        files = " and ".join(filter(None, (file_of(case, state.records), file_of(case, state.readings))))
        with silenced():
            log = state.records and read_log(case.plant, None, case.arguments["state"].records)
        last = log.last_date if log else None
        end = (
            f" The log ends on {last}, so it lacks any later work."
            if last and str(last) < str(case.date)
            else ""
        )
        yield f"{_ages_of(parts)}: from {files}.{end}"
    if parts := by_source.get(PLANT):
        yield f"{_ages_of(parts)}: as the plant has them for {today.plant.start or 'time 0'}{in_place}."


def _ages_of(parts: Collection[object]) -> str:
    return f"The {'age' if len(parts) == 1 else 'ages'} of {counted(len(parts), 'part')}"


def _span(days: Collection[datetime.date]) -> str:
    return f"on {min(days)}" if len(set(days)) == 1 else f"between {min(days)} and {max(days)}"


def _other_facts(case: Case) -> Iterator[str]:
    plant, state = case.today.plant, case.state
    if state and state.readings:
        yield f"Readings: the last in {file_of(case, state.readings)}, or any later one that was entered."
    shelves = (
        {name: shelf for name, shelf in state.shelves.items() if shelf.count is not None} if state else {}
    )
    if state and shelves:
        counts = listed(f"{name} {shelf.count}" for name, shelf in shelves.items())
        yield f"On the shelf, as counted {_span([each.counted or state.on for each in shelves.values()])}: {counts}."
    if shutdown := _next_shutdown(case):
        yield f"The next shutdown begins on {shutdown}."
    if plant.horizon and plant.start:
        yield f"The plant's life ends on {date_of(plant, plant.horizon)}."


def _next_shutdown(case: Case) -> datetime.date | None:
    plant = case.today.plant
    now = plant.clocks.from_calendar(case.today.time or 0.0)
    end = plant.horizon or now + max([plant.span, *periods_of(plant.shutdowns)])
    coming = [time for time in plant.calendar_until(end).times.tolist() if time >= now]
    return date_of(plant, coming[0]) if coming else None


def _unknown_ages(case: Case, parts: list[tuple[str, str]]) -> Iterator[str]:
    today = case.today
    if not parts:
        return
    names = list(dict.fromkeys(name for _, name in parts))
    which = "any part" if len(names) == len(today.plant.names) > 1 else listed(names)
    if len(today.units) > 1:
        which = f"{counted(len(parts), 'part')}, of {units_named(dict.fromkeys(unit for unit, _ in parts))}"
    when = f"on {today.plant.start}" if today.plant.start else "at time 0"
    has_levels = any(not why_no_level(today.plant, name) for name in names)
    yield (
        f"No age is known for {which}. Such a part is taken to have been new {when}"
        f"{', unless a warning says otherwise' * has_levels}, so work that it needs may be missing."
    )


def _assumed_start(case: Case) -> Iterator[str]:
    plant = case.today.plant
    is_given = case.run.plant.start or (case.state and case.state.start)
    if plant.start and not is_given and (counted_from := what_counts_from_the_start(case)):
        yield f"The plant has no start date, so {counted_from} are counted from {plant.start}."


def what_counts_from_the_start(case: Case) -> str:
    plant, parameters = case.run.plant, case.lead.parameters
    has = {
        "its shutdowns": plant.shutdowns,
        "the ages in its file": plant.ages.any(),
        "the years of its life": plant.horizon,
        "the plan's fixed dates": case.lead.policy == "block",
        "the plan's rounds": parameters.get("t_round"),
    }
    return " and ".join(words for words, is_there in has.items() if is_there)
