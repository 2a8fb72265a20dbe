"""Each part's last reading, from a file of readings."""

import datetime
import math
from collections.abc import Mapping
from itertools import chain
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from omopt.common.errors import InputError, suggest
from omopt.common.schema import show
from omopt.common.text import plural
from omopt.common.warnings import Logger, collecting, silenced
from omopt.fitting.records.lives import ONLY_COMPONENT
from omopt.fitting.records.options import RecordOptions, record_options
from omopt.fitting.wear_readings.layouts import READINGS
from omopt.fitting.wear_readings.reading import Readings, read_readings
from omopt.fitting.wear_readings.series import Part, Series, with_returns
from omopt.planning.facts import Taken, why_no_level
from omopt.planning.levels import shown
from omopt.planning.past import Past
from omopt.plant.date_values import as_date
from omopt.plant.dates import date_of, time_of
from omopt.plant.gamma_process import GammaProcess
from omopt.plant.plant import Plant
from omopt.plant.warnings import warn
from omopt.tables.cells import keyword, same_name_key, text_of
from omopt.tables.dates import DAY, date_text, is_date
from omopt.tables.frames import frame_grid
from omopt.tables.numbers import parse_number
from omopt.tables.reader import open_grids, sheet_named
from omopt.tables.table import listed

logger = Logger("omopt.planning")

_CLEAR_OF_NOISE = 5  # standard deviations of one reading
_LEAST_RETURN = 0.1  # of the way to the limit


class UnitReadings(NamedTuple):
    """Those of the unit that the plant is."""

    file: Readings
    parts: dict[str, tuple[Part, ...]]  # by component of the plant, one after the other

    @property
    def last_date(self) -> datetime.date | None:
        dates = [part.dates for parts in self.parts.values() for part in parts if part.dates is not None]
        seconds = np.concatenate([np.empty(0), *dates])
        return _day(float(seconds.max())) if len(seconds) else None

    @property
    def last_time(self) -> float:
        times = [[*part.times, part.put_in] for parts in self.parts.values() for part in parts]
        return float(np.nanmax(np.concatenate(times)))


def read_unit(plant: Plant, readings: Any, unit: str | None) -> UnitReadings:
    """`readings` is a file, a data frame, or a mapping of `file` and the arguments of `fit`."""
    file, found = _read_all(plant, readings)
    return _with_parts(plant, file, _of_unit(file.place, found, unit))


def read_units(plant: Plant, readings: Any) -> dict[str, UnitReadings]:
    """For each unit that the file names."""
    file, found = _read_all(plant, readings)
    names = {same_name_key(each.unit): each.unit for own in found.values() for each in own}.values()
    if "" in names:
        raise InputError(
            f'{file.place}: a reading names no unit, and the fleet has several. Name each in a column "unit".'
        )
    return {name: _with_parts(plant, file, _of_unit(file.place, found, name)) for name in names}


def _with_parts(plant: Plant, file: Readings, own: dict[str, Series]) -> UnitReadings:
    return UnitReadings(file, {name: _parts(plant, name, series, file.place) for name, series in own.items()})


def _read_all(plant: Plant, readings: Any) -> tuple[Readings, dict[str, list[Series]]]:
    options = dict(readings) if isinstance(readings, Mapping) else {"file": readings}
    if "file" not in options:
        raise InputError(
            "readings: expected a file, or a mapping with the key file. For numbers, use levels."
        )
    names = [name for name in plant.names if not why_no_level(plant, name)]
    if not names:
        raise InputError(
            "readings: no part of the plant has a level. Give one a gamma_process, or leave this out."
        )
    return _read(plant, options, names)


def _parts(plant: Plant, name: str, series: Series, place: str) -> tuple[Part, ...]:
    """A level that goes back by more than noise explains is that of another part."""
    component = plant.components[plant.positions[name]]
    wear, noise = component.lifetime, component.reading.noise if component.reading else 0.0
    assert isinstance(wear, GammaProcess)
    parts = with_returns([series], 1 if wear.limit > wear.new else -1, wear.new)[0].parts
    if math.isnan(parts[-1].put_in_after):
        return parts
    before, after = float(parts[-2].levels[-1]), float(parts[-1].levels[0])
    if abs(before - after) <= max(_CLEAR_OF_NOISE * noise, _LEAST_RETURN * abs(wear.limit - wear.new)):
        return series.parts
    warn(
        f"{place}, row {parts[-1].rows[0]}",
        f"the level of {name} goes back from {shown(before)} to {shown(after)}, so it is taken to have been "
        "replaced halfway between the two readings. To say otherwise, give --age.",
    )
    return parts


def _read(
    plant: Plant, options: dict[str, Any], names: list[str]
) -> tuple[Readings, dict[str, list[Series]]]:
    """By component, each unit's series. Components may head columns of levels, or be named in a column."""
    data, columns = options.pop("file"), dict(options.pop("columns", None) or {})
    headers = [] if "level" in columns else _among_headers(data, record_options(**options), names)
    if headers:
        files, warnings = {}, []
        for name in headers:
            with silenced(), collecting() as collected:
                files[name] = read_readings(
                    data, record_options(**options, columns=columns | {"level": name})
                )
            warnings.append(collected)
        # What is not said of every column is that the others are ignored, or that it has gaps.
        for warning in (each for each in warnings[0] if all(each in others for others in warnings)):
            Logger("omopt.planning").warning(f"Warning: {warning}")
        return files[headers[0]], {name: [*chain(*file.components.values())] for name, file in files.items()}

    file = read_readings(data, record_options(**options, columns=columns))
    keys = {same_name_key(label): c.name for c in plant.components for label in (c.tag, c.name) if label}
    labelled = file.components
    if list(labelled) == [ONLY_COMPONENT]:
        units = labelled[ONLY_COMPONENT]
        if any(keys.get(same_name_key(each.unit)) in names for each in units):
            labelled = {each.unit: [Series("", each.parts)] for each in units}
        elif len(names) == 1:
            labelled = {names[0]: units}
    name_of = {label: keys.get(same_name_key(label), "") for label in labelled}
    found = {name_of[label]: units for label, units in labelled.items() if name_of[label] in names}
    if not found:
        raise InputError(
            f"{file.place}: names none of the parts that degrade, {listed(map(show, names))}. Name them in a "
            'column "component", or head a column of levels with each.'
        )
    if others := [label for label in labelled if name_of[label] not in names]:
        warn(
            file.place, f"{listed(map(show, others))}: no such part degrades, so these readings are left out."
        )
    return file, found


def _among_headers(data: Any, options: RecordOptions, names: list[str]) -> list[str]:
    """The names that stand near the top, in a row with no figure in it."""
    if isinstance(data, str | PathLike):
        grids = open_grids(Path(data), [READINGS], options.table)
        grids = [sheet_named(grids, name) for name in options.sheets] or [g for g in grids if not g.hidden]
    else:
        grids = [frame_grid(data, "DataFrame")]
    rows = (row for grid in grids for _, row in grid.head)
    titles = (row for row in rows if not any(parse_number(cell) or is_date(cell) for cell in row))
    words = {keyword(text_of(cell)) for row in titles for cell in row}
    return [name for name in names if keyword(name) in words]


def _of_unit(place: str, found: dict[str, list[Series]], unit: str | None) -> dict[str, Series]:
    units = {same_name_key(each.unit): each.unit for own in found.values() for each in own}
    choices = suggest(str(unit or ""), units.values())
    if unit is None and len(units) > 1:
        raise InputError(f"{place}: has several units. Say which the plant is, with --unit. {choices}")
    key = next(iter(units)) if unit is None or list(units) == [""] else same_name_key(str(unit))
    if key not in units:
        raise InputError(f"{place}: has no readings of the unit {show(str(unit))}. {choices}")
    if unit is not None and not key:
        warn(place, f"names no units, so all its readings are taken to be those of {show(str(unit))}.")
    return {name: each for name, own in found.items() for each in own if same_name_key(each.unit) == key}


def _day(seconds: float) -> datetime.date:
    day = as_date(date_text(seconds // DAY * DAY))
    assert day is not None
    return day


def last_readings(plant: Plant, read: UnitReadings, now: float) -> tuple[dict[str, Taken], dict[str, float]]:
    """Up to today, and the ages that the file tells."""
    file, today = read.file, date_of(plant, now)
    factor = (
        1.0 if plant.stated_unit is None else plant.clocks.ages_in_records(file.time_unit, file.by_calendar)
    )
    if factor is None or (file.by_calendar and not plant.clocks.times_a_day):
        raise InputError(
            f"{file.place}: its times are in {plural(file.time_unit or '')}, and the plant's in "
            f"{plural(plant.time_unit)}. Give both in one unit, or the plant a usage."
        )
    if today and read.last_date:
        found = {name: _by_dates(plant, file, parts, now, factor) for name, parts in read.parts.items()}
    else:
        found = {name: _by_times(plant, read, name, now, factor) for name in read.parts}
        warn(
            file.place,
            "its readings cannot be dated, so the last are taken to be today's, unless a part is known to be older "
            "than it was then.",
        )
    readings = {name: taken for name, (taken, _) in found.items() if taken}
    levels = listed((f"{name} {shown(taken.level)}" for name, taken in readings.items()), len(readings))
    logger.info(f"{file.place}: last readings{f' up to {today}' if today else ''}: {levels or 'none'}.")
    return readings, {name: age for name, (_, age) in found.items() if age >= 0}


def _put_in(part: Part) -> float:
    """Where only its level shows that it is another part, halfway between the two readings. NaN if nothing tells."""
    return part.put_in if math.isnan(part.put_in_after) else (part.put_in_after + float(part.times[0])) / 2


def _by_dates(
    plant: Plant, file: Readings, parts: tuple[Part, ...], now: float, factor: float
) -> tuple[Taken | None, float]:
    """The last reading of the part that is in place today, and its age, or NaN."""
    past, today = Past(plant, now), date_of(plant, now) or datetime.date.min

    def ago(seconds: float) -> float:
        return 0.0 if _day(seconds) == today else now - time_of(plant, _day(seconds))

    for part in reversed(parts):
        dates = [] if part.dates is None else [date for date in part.dates.tolist() if ago(date) >= 0]
        if dates:
            last = len(dates) - 1
            age = factor * (float(part.times[last]) - _put_in(part)) + past.run_since(now - ago(dates[last]))
            return Taken(float(part.levels[last]), ago(dates[last])), age
        if file.by_calendar and not math.isnan(part.put_in) and ago(part.put_in * DAY) >= 0:
            return None, past.run_since(now - ago(part.put_in * DAY))  # the file's times are in days
        if not (file.by_calendar or len(part.levels)):
            return None, math.nan  # it was replaced, on a date that is not kept
    return None, math.nan


def _by_times(
    plant: Plant, read: UnitReadings, name: str, now: float, factor: float
) -> tuple[Taken | None, float]:
    """As `_by_dates`. The file's times may count from the plant's time 0, so a later one is today."""
    parts = read.parts[name]
    part, put_in = parts[-1], factor * _put_in(parts[-1])
    own_last = factor * float(part.times[-1]) if len(part.levels) else put_in
    has_restarted = len(parts) > 1 and put_in == 0  # its times are the ages of each part in turn
    today = own_last if has_restarted else max(factor * read.last_time, 0.0 if math.isnan(put_in) else now)
    is_known = len(parts) == 1 and plant.components[plant.positions[name]].age > 0
    age = math.nan if is_known else today - put_in
    if not len(part.levels):
        return None, age
    return Taken(float(part.levels[-1]), today - own_last, own_last - put_in), age
