"""What a plan is judged by: its mean cost, another mean, the cost of its worst histories, or a user's function."""

import math
import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from omopt.common.arrays import Floats
from omopt.common.errors import InputError, suggest
from omopt.common.schema import as_number, show
from omopt.comparison.risk import Figure, tail_terms
from omopt.plant.plant import Plant
from omopt.simulation.engine.accounts import Totals
from omopt.simulation.estimate import estimate
from omopt.simulation.outcome import Outcome, frame_of

if TYPE_CHECKING:
    import pandas as pd

OwnFunction = Callable[["pd.DataFrame"], float]
MOST_AIMS = 4  # of a front
_MEANS = ("cost", "failures", "stops", "downtime", "availability")
_TAIL = re.compile(r"cvar([1-9]\d(?:\.\d+)?)", re.IGNORECASE)
_FEWEST_IN_TAIL = 10  # histories; fewer say nothing of its mean
_SECTIONS = 20  # of the histories, whose spread gives the error of a user's function


@dataclass(frozen=True)
class Aim(ABC):
    """A figure that a search makes small, or if it is the availability, large."""

    name: str

    @abstractmethod
    def terms(self, plant: Plant, totals: Totals) -> Floats:
        """Independent numbers whose mean is the figure. Those of two plans on the same histories are in pairs."""

    def value(self, plant: Plant, totals: Totals) -> float:
        return float(self.terms(plant, totals).mean())

    def of(self, outcome: Outcome) -> float:
        return self.value(outcome._plant, outcome._totals)

    def terms_of(self, outcome: Outcome) -> Floats:
        return self.terms(outcome._plant, outcome._totals)

    def figure(self, outcome: Outcome) -> Figure:
        """The value with its 95% interval."""
        return Figure(self.of(outcome), estimate(self.terms_of(outcome)).ci)

    def check(self, plant: Plant) -> None:
        """Refuse a plant for which the figure means nothing."""
        return

    @property
    def fewest_histories(self) -> int:
        """From which the figure can be told at all."""
        return 1


@dataclass(frozen=True)
class Mean(Aim):
    """The mean of a column of the histories' frame."""

    def terms(self, plant: Plant, totals: Totals) -> Floats:
        if self.name == "cost":
            return totals.cost - totals.control_variate
        if self.name == "availability":
            return 1 - totals.downtime / plant.calendar_period
        return getattr(totals, self.name)

    def figure(self, outcome: Outcome) -> Figure:
        mean = getattr(outcome, self.name)
        return Figure(mean.mean, mean.ci)

    def check(self, plant: Plant) -> None:
        if self.name in ("downtime", "availability") and not plant.has_durations:
            raise InputError(
                f"the objective {self.name}: the stops of this plant take no time, so it is always available. "
                "Give its components a duration, or leave this out."
            )


@dataclass(frozen=True)
class TailMean(Aim):
    """The conditional value at risk: the mean cost of the histories beyond a quantile."""

    level: float

    def terms(self, plant: Plant, totals: Totals) -> Floats:
        return tail_terms(totals.cost, self.level)

    def check(self, plant: Plant) -> None:
        if not plant.horizon:
            raise InputError(
                f"the objective {self.name}: with no horizon, the spread of the histories says only how long they "
                "are. Give the plant a horizon: the time over which a bad outcome matters."
            )

    @property
    def fewest_histories(self) -> int:
        return round(_FEWEST_IN_TAIL / (1 - self.level))


@dataclass(frozen=True)
class OwnAim(Aim):
    """A user's function of the frame of histories."""

    function: OwnFunction

    def value(self, plant: Plant, totals: Totals) -> float:
        return self._called(frame_of(plant, totals))

    def terms(self, plant: Plant, totals: Totals) -> Floats:
        frame = frame_of(plant, totals)
        sections = np.array_split(np.arange(len(frame)), min(_SECTIONS, len(frame)))
        values = np.array([self._called(frame.iloc[rows].reset_index(drop=True)) for rows in sections])
        return values - values.mean() + self._called(frame)

    def _called(self, frame: "pd.DataFrame") -> float:
        result = self.function(frame)
        if isinstance(result, str) or not math.isfinite(as_number(result)):
            got = f"a {type(result).__name__}" if np.ndim(result) else show(result)
            raise InputError(
                f"the objective {self.name}: expected it to return one finite number for the frame of histories, "
                f"such as frame.cost.mean(), got {got}."
            )
        return float(result)


MEAN_COST = Mean("cost")


def sign_of(name: str) -> int:
    """1 for an aim that is to be small, and -1 for one that is to be large."""
    return -1 if name == "availability" else 1


def tail_level(name: str) -> float | None:
    """0.95 for `cvar95`, and None for any other kind of aim."""
    tail = _TAIL.fullmatch(name)
    return float(tail[1]) / 100 if tail else None


def aim_of(objective: str | OwnFunction) -> Aim:
    """The one aim of a search. Means other than the cost are least in absurd plans, so they are not among them."""
    if objective in _MEANS[1:]:
        raise InputError(
            f"objective: {objective} alone would be bought at any cost. Cap it with max_failures or "
            f'min_availability, or ask for the front of the objectives ["cost", "{objective}"].'
        )
    return _named(objective, ("mean", "cvar95"))


def aims_of(objectives: Sequence[str | OwnFunction]) -> tuple[Aim, ...]:
    """The aims of a front."""
    is_list = isinstance(objectives, list | tuple)
    aims = tuple(_named(each, (*_MEANS, "cvar95")) for each in objectives) if is_list else ()
    if MEAN_COST not in aims or not 1 < len({aim.name for aim in aims}) == len(aims) <= MOST_AIMS:
        raise InputError(
            f'objectives: expected "cost" and 1 to {MOST_AIMS - 1} others with distinct names, such as '
            f'["cost", "failures"], got {show([aim.name for aim in aims] or objectives)}.'
        )
    return aims


def _named(objective: Any, known: Sequence[str]) -> Aim:
    if callable(objective):
        name = getattr(objective, "__name__", "")
        is_telling = name.isidentifier() and name not in ("mean", *_MEANS) and not tail_level(name)
        return OwnAim(name if is_telling else "objective", objective)
    if objective == "mean":
        return MEAN_COST
    if objective in _MEANS:
        return Mean(objective)
    if level := tail_level(str(objective)):
        return TailMean(objective.lower(), level)
    raise InputError(
        f"unknown objective {show(objective)}. {suggest(str(objective), known)} A function of the frame of "
        "histories will do too, and cvar takes any level from 10 to 99.9."
    )
