"""From a file of readings to a gamma process for each component."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from omopt.common.errors import InputError, suggest
from omopt.common.progress import in_steps
from omopt.common.schema import LARGEST_NUMBER, show
from omopt.common.text import plural
from omopt.fitting.component_fit import ComponentFit
from omopt.fitting.likelihood import NoEstimate
from omopt.fitting.records.lives import ONLY_COMPONENT, Records, marks_of
from omopt.fitting.records.options import RecordOptions, texts_of
from omopt.fitting.wear_readings.lives import Life, lives_of, thinned
from omopt.fitting.wear_readings.reading import Readings, read_readings
from omopt.fitting.wear_readings.series import (
    Series,
    direction_of,
    with_returns,
    with_setbacks,
    without_strays,
)
from omopt.fitting.wear_readings.wear_fit import fit_wear, sample_of
from omopt.plant.usage import usage_text
from omopt.tables.cells import same_name_key
from omopt.tables.dates import DAY
from omopt.tables.table import counted, listed

_EVERY = ""  # in place of a component's name
_POWERS = (0.1, 10.0)


@dataclass(frozen=True)
class ReadingRecords(Records):
    by_calendar: bool = False
    use_a_day: float | None = None  # on the meter, where the readings have dates too

    @property
    def is_by_the_calendar(self) -> bool:
        return self.by_calendar

    def usage(self, unit: int | None = None) -> str | None:
        return usage_text(self.use_a_day, self.time_unit) if self.use_a_day and self.time_unit else None


def fit_readings(
    data: Any, options: RecordOptions, *, limit: object, new: object, power: object
) -> tuple[Records, list[ComponentFit], dict[str, str]]:
    """What was read, the fits, and why each of the other components has none."""
    given = {"--limit": limit, "--new": new, "--power": power}
    numbers = {flag: _by_component(flag, value) for flag, value in given.items()}
    for value in numbers["--power"].values():
        if not _POWERS[0] <= value <= _POWERS[1]:
            raise InputError(
                f"--power: expected a number from {_POWERS[0]:g} to {_POWERS[1]:g}, got {value:g}."
            )
    readings = _named_as_asked(read_readings(data, options), [*numbers["--limit"]])
    limits, news, powers = (_for_each(flag, values, readings) for flag, values in numbers.items())
    if len(readings.components) > 1 and [*numbers["--limit"]] == [_EVERY]:
        readings.tables[0].notice(
            "all components have the same limit. For one of its own, give --limit NAME=X."
        )

    fits: list[ComponentFit] = []
    no_estimate, lives = {}, {}
    for name, units in in_steps("Fitting the wear", readings.components.items(), len(readings.components)):
        lives[name] = lives_of(units)
        try:
            if name not in limits:
                raise NoEstimate("it has no limit. Give one with --limit NAME=X.")
            lives[name] = lives_of(_with_returns(readings, name, units, limits[name], news.get(name)))
            kept = _thinned(readings, name, lives[name])
            fits.append(fit_wear(name, kept, limits[name], news.get(name), powers.get(name)))
        except NoEstimate as error:
            no_estimate[name] = str(error)
    return _records(readings, lives), fits, no_estimate


def _by_component(flag: str, given: object) -> dict[str, float]:
    """From a number, a mapping of names to numbers, or texts such as "7.1" and "bearing=7.1"."""
    if isinstance(given, Mapping):
        pairs = [(str(name), str(value)) for name, value in given.items()]
    else:
        pairs = [text.rpartition("=")[::2] for text in texts_of(given)]
    numbers: dict[str, float] = {}
    for name, text in pairs:
        try:
            value = float(text)
        except ValueError:
            value = math.nan
        if not abs(value) < LARGEST_NUMBER:
            raise InputError(f"{flag}: expected a number such as 7.1, or NAME=7.1, got {show(text)}.")
        if numbers.setdefault(name.strip(), value) != value:
            raise InputError(f"{flag}: is given twice. Keep one, or name each component, as in NAME={text}.")
    return numbers


def _named_as_asked(readings: Readings, names: Sequence[str]) -> Readings:
    """Where the file names no component, the limits may: each of the units, or else the one that they all are."""
    if [*readings.components] != [ONLY_COMPONENT] or _EVERY in names:
        return readings
    units = readings.components[ONLY_COMPONENT]
    if {same_name_key(series.unit) for series in units} & set(map(same_name_key, names)):
        return replace(readings, components={series.unit: [series] for series in units})
    return replace(readings, components={names[0]: units}) if len(names) == 1 else readings


def _for_each(flag: str, numbers: Mapping[str, float], readings: Readings) -> dict[str, float]:
    names = {same_name_key(name): name for name in readings.components}
    values = dict.fromkeys(readings.components, numbers[_EVERY]) if _EVERY in numbers else {}
    for name in numbers.keys() - {_EVERY}:
        if same_name_key(name) not in names:
            remedy = suggest(name, readings.components)
            if [*readings.components] == [ONLY_COMPONENT]:
                remedy = "Name the column of components with --column component=HEADER."
            raise InputError(f"{readings.place}: has no component {show(name)} for {flag}. {remedy}")
        values[names[same_name_key(name)]] = numbers[name]
    return values


def _notice(readings: Readings, name: str, text: str) -> None:
    readings.tables[0].notice(text if name == ONLY_COMPONENT else f"{name}: {text}")


def _warn(readings: Readings, name: str, text: str) -> None:
    readings.tables[0].warn(text if name == ONLY_COMPONENT else f"{name}: {text}")


def _rows(numbers: list[int]) -> str:
    return f"{'row' if len(numbers) == 1 else 'rows'} {listed(numbers, 10)}"


def _with_returns(
    readings: Readings, name: str, units: list[Series], limit: float, new: float | None
) -> list[Series]:
    runs = [part.levels for series in units for part in series.parts if len(part.levels)]
    if not runs:
        raise NoEstimate("it has no readings.")
    if new == limit:
        raise NoEstimate(f"--new and --limit are both {limit:g}. Give different levels.")
    start = float(np.median([levels[0] for levels in runs])) if new is None else new
    direction = int(np.sign(limit - start))
    if direction * direction_of(runs) < 0:
        moves, side = ("fall", "above") if direction > 0 else ("rise", "below")
        raise NoEstimate(
            f"the levels {moves} from about {start:g}, and the limit of {limit:g} lies {side} that."
        )
    units, strays = without_strays(units, direction, new)
    if strays:
        _warn(readings, name, f"left out a level far from both its neighbours in {_rows(strays)}. Check it.")
    units, setbacks = with_setbacks(with_returns(units, direction, new), direction, new)
    if setbacks:
        _warn(
            readings,
            name,
            f"the level goes far back, but not to that of a new part, in {_rows(setbacks)}. That step is left out, "
            'and the rest counts as another part. If the part was replaced, say so in a column "event".',
        )
    returns = [
        f"row {part.rows[0]}" + (f" ({series.unit})" if series.unit else "")
        for series in units
        for part in series.parts
        if not math.isnan(part.put_in_after)
    ]
    if returns:
        _notice(
            readings,
            name,
            f"took {counted(len(returns), 'clear return')} towards the level of a new part for a replacement, "
            f"halfway since the reading before: {listed(returns, 10)}.",
        )
    return units


def _thinned(readings: Readings, name: str, lives: list[Life]) -> list[Life]:
    kept = thinned(lives)
    before, after = (sum(len(life.levels) for life in each) for each in (lives, kept))
    if after < before:
        _notice(
            readings,
            name,
            f"fitted {after:,} of its {before:,} readings, evenly spread over each part's life.",
        )
    return kept


def _records(readings: Readings, lives: Mapping[str, list[Life]]) -> Records:
    every = [life for own in lives.values() for life in own]
    units = {series.unit for own in readings.components.values() for series in own}
    summary = (
        f"{counted(sum(len(life.levels) for life in every), 'reading')} of {counted(len(every), 'part')} in "
        f"{counted(len(units), 'unit')}, with {readings.layout}."
    )
    if readings.time_unit:
        summary += f" Ages are in {plural(readings.time_unit)}{', by the dates' * readings.by_calendar}."
    if failures := sum(life.failed_at > 0 for life in every):
        summary += f" A failure with no level is taken to be at the limit ({failures:,})."
    return ReadingRecords(
        readings.place,
        {name: sample_of(own) for name, own in lives.items()},
        readings.time_unit,
        summary,
        [_how_read(table.reading()) for table in readings.tables],
        [warning for table in readings.tables for warning in table.warnings],
        {},
        *marks_of(readings.tables[0]),
        by_calendar=readings.by_calendar,
        use_a_day=None if readings.by_calendar else _use_a_day(readings),
    )


def _how_read(table: dict[str, Any]) -> dict[str, Any]:
    """The columns of a wide table that were read alike are one entry."""
    levels = [column for column in table["columns"] if column["key"].startswith("level ")]
    columns = [column for column in table["columns"] if column not in levels]
    if levels:
        headers = listed((column["header"] for column in levels), 6)
        columns.append({"header": headers, "key": "level", "read_as": f"{len(levels):,} columns of numbers"})
    return table | {"columns": columns}


def _use_a_day(readings: Readings) -> float | None:
    run = days = 0.0
    for series in (series for units in readings.components.values() for series in units):
        for part in series.parts:
            if part.dates is not None and len(part.dates):
                run, days = run + float(np.ptp(part.times)), days + float(np.ptp(part.dates)) / DAY
    return run / days if days else None
