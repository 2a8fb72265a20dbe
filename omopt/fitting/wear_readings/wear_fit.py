"""One component's gamma process, with its intervals."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from omopt.common.text import number
from omopt.fitting.component_fit import ComponentFit
from omopt.fitting.likelihood import NoEstimate
from omopt.fitting.sample import Sample
from omopt.fitting.wear import Wear
from omopt.fitting.wear_readings import lives as by_age
from omopt.fitting.wear_readings.likelihood import Paths, Process
from omopt.fitting.wear_readings.lives import Life, New
from omopt.fitting.wear_readings.maximum import NOISE, POWER, SCALE, SHAPE, Best, Search
from omopt.fitting.wear_readings.warnings import warnings_of
from omopt.plant.gamma_process import STEADIEST, GammaProcess
from omopt.plant.uncertainty import END_OF_A_RANGE
from omopt.tables.table import counted

Interval = tuple[float, float]

_FEWEST_STEPS = 4
_FEWEST_STEPS_FOR_A_POWER = 8
_MOST_ROUNDS = 6  # of fitting, and then settling `new` and the unknown ages by the fit
_SETTLED = 0.002  # share of the way, or of the scale
_WIDEST = 8.0  # times below and above a parameter, where the readings set it no bound


@dataclass(frozen=True)
class WearFit(ComponentFit):
    """A `ComponentFit` to readings. `failures` counts the parts that failed or were read at the limit."""

    noise: float = 0.0
    readings: int = 0
    lives: Sequence[Life] = field(default=(), repr=False, compare=False)

    @property
    def process(self) -> GammaProcess:
        assert isinstance(self.lifetime, GammaProcess)
        return self.lifetime

    @property
    def parameters(self) -> dict[str, float]:
        return {name: self.noise if name == "noise" else getattr(self.lifetime, name) for name in self.ci}

    def to_dict(self) -> dict[str, Any]:
        keys = self.lifetime.model_dump(mode="json", exclude_none=True)
        return super().to_dict() | keys | {"readings": self.readings, "parts": len(self.lives)}


def sample_of(lives: Sequence[Life], limit: float | None = None, direction: float = 0.0) -> Sample:
    """The parts as lives that end with their last reading."""
    failed = [
        life.failed_at > 0 or (limit is not None and bool((direction * (life.levels - limit) >= 0).any()))
        for life in lives
    ]
    ages = np.array([np.fmax(life.ages[-1], life.failed_at) for life in lives])
    return Sample(ages, np.array(failed, dtype=np.bool_), np.zeros(len(lives)), np.ones(len(lives)))


def fit_wear(
    name: str, lives: Sequence[Life], limit: float, new: float | None, power: float | None
) -> WearFit:
    """`new` and `power` are None where they are not known. Raises NoEstimate."""
    readings = sum(len(life.levels) for life in lives)
    lives, start, search, (chosen, full, has_noise) = _settle(lives, limit, new, power)
    process, way = search.process(chosen.point), abs(limit - start.level)
    ci = _intervals(search, full, process, start, way)
    if not has_noise:
        ci["noise"] = 0.0, ci["noise"][1]
    warnings = [
        *_assumptions(lives, search, start, is_given=new is not None, has_power=power is not None),
        *warnings_of(lives, search.paths, process),
    ]
    if process.shape > STEADIEST:
        warnings.append(
            f"the wear is so steady that its shape is cut to {STEADIEST:,}, the most that a plant takes. Lives then "
            f"spread by {1 / (process.power * math.sqrt(STEADIEST)):.1%}, more than the readings show."
        )
        ci["shape"] = min(ci["shape"][0], STEADIEST), ci["shape"][1]
    sample = sample_of(lives, limit, limit - start.level)
    lifetime = GammaProcess(
        shape=min(process.shape, STEADIEST),
        scale=process.scale,
        power=power or process.power,
        new=start.level,
        limit=limit,
        observed_to=float(sample.time.max()),
        **_ranges(process, ci),
    )
    return WearFit(
        name=name,
        lifetime=lifetime,
        ci=ci,
        failures=sample.failure_count,
        censored=sample.size - sample.failure_count,
        log_likelihood=chosen.log_likelihood - len(search.paths.steps) * math.log(way),
        aicc={},
        wears_out=True,
        warnings=tuple(warnings),
        _sample=sample,
        _wear=Wear.SHOWN,
        noise=process.noise * way if has_noise else 0.0,
        readings=readings,
        lives=lives,
    )


def _settle(
    lives: Sequence[Life], limit: float, new: float | None, power: float | None
) -> tuple[Sequence[Life], New, Search, tuple[Best, Best, bool]]:
    """The fit needs `new` and the ages, and those that the file does not give need the fit."""
    start = New(by_age.first_guess_of_new(lives, limit) if new is None else new)
    for round_number in range(_MOST_ROUNDS):
        if start.level == limit:
            raise NoEstimate("the first readings are at the limit already. Check --limit, or give --new.")
        paths = by_age.paths_of(lives, start.level, limit, from_new=new is not None)
        _check_size(paths, is_new_given=new is not None)
        search = Search(paths, power or (None if _can_show_a_power(paths) else 1.0))
        estimates = search.estimates()
        process = search.process(estimates[0].point)
        lives = by_age.with_worn_starts(lives, process, start.level, limit)
        better = start if new is not None else by_age.estimate_new(lives, process, start.level, limit)
        if (limit - better.level) * (limit - start.level) <= 0:
            raise NoEstimate("a new part seems to be beyond the limit. Check --limit, or give --new.")
        aged = by_age.with_guessed_ages(lives, process, better.level, limit)
        moves = [
            abs(one.ages[0] - other.ages[0]) / process.scale for one, other in zip(lives, aged, strict=True)
        ]
        moved = max(*moves, abs(better.level - start.level) / abs(limit - start.level))
        if moved == 0 or (round_number and moved < _SETTLED) or round_number == _MOST_ROUNDS - 1:
            break
        lives, start = aged, better
    return lives, New(start.level, better.error), search, estimates


def _check_size(paths: Paths, *, is_new_given: bool) -> None:
    steps = int(np.count_nonzero(np.diff(paths.ages, prepend=0.0)[paths.is_step]))
    if steps < _FEWEST_STEPS:
        remedy = "" if is_new_given else " With ages in the file, --new makes a step of each first reading."
        raise NoEstimate(
            f"too few readings: {counted(steps, 'step')} from one reading of a part to a later one, and a fit "
            f"needs {_FEWEST_STEPS}.{remedy}"
        )


def _can_show_a_power(paths: Paths) -> bool:
    return len(paths.steps) >= _FEWEST_STEPS_FOR_A_POWER and len(np.unique(paths.ages[paths.is_step])) > 1


def _intervals(search: Search, full: Best, process: Process, new: New, way: float) -> dict[str, Interval]:
    """Each allows for all the others, also where the power is reported as 1 or the noise as 0."""
    margin = END_OF_A_RANGE * new.error
    of_new = margin / way
    low, high = _around(process.noise, search.interval(full, NOISE))
    return {
        "shape": _widened(process.shape, search.interval(full, SHAPE), of_new, of_new),
        "scale": _widened(process.scale, search.interval(full, SCALE), *[of_new / process.power] * 2),
        "power": _around(
            process.power, (process.power,) * 2 if search.fixed else search.interval(full, POWER)
        ),
        "new": (new.level - margin, new.level + margin),
        "noise": (low * way, high * way),
    }


def _around(value: float, ends: Interval) -> Interval:
    return min(ends[0], value), max(ends[1], value)


@np.errstate(divide="ignore")
def _widened(value: float, ends: Interval, down: float, up: float) -> Interval:
    """By an independent error, whose ends are given as logarithms of factors."""
    below, above = np.log(np.divide(_around(value, ends), value))
    return value * math.exp(-math.hypot(below, down)), value * math.exp(math.hypot(above, up))


def _ranges(process: Process, ci: dict[str, Interval]) -> dict[str, Any]:
    """A plant has no range for the power. Lives spread by 1 / (power * root of shape), so the shape's takes it in."""
    low, high = np.clip(np.divide(ci["power"], process.power), 1 / _WIDEST, _WIDEST)
    shape = min(process.shape, STEADIEST)
    shapes = _widened(shape, ci["shape"], 2 * math.log(low), 2 * math.log(high))
    return {
        "shape_range": (max(shapes[0], shape / _WIDEST), min(shapes[1], shape * _WIDEST, STEADIEST)),
        "scale_range": np.clip(ci["scale"], process.scale / _WIDEST, process.scale * _WIDEST).tolist(),
    }


def _assumptions(
    lives: Sequence[Life], search: Search, new: New, *, is_given: bool, has_power: bool
) -> list[str]:
    said = []
    if search.fixed and not has_power:
        said.append("the readings cannot show whether wear speeds up, so the power is taken to be 1.")
    if not is_given and all(life.was_in_place for life in lives):
        said.append(
            f"nothing says when a part was new, so the least worn of the first readings, {number(new.level, 4)}, "
            "stand for a new part. If those parts were worn already, the life is too short: give --new."
        )
    worn = sum(life.was_in_place and life.ages[0] > 0 for life in lives)
    if worn > len(lives) / 2 and not search.fixed:
        said.append(
            f"{worn:,} of the {len(lives):,} parts were worn at their first reading, and their ages are guessed from "
            'their levels. The power is less sure than its interval says. Add a column "installed", or give --power.'
        )
    return said
