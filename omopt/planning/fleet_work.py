"""What a fleet's schedule has besides its stops. Times are by the calendar."""

import datetime
from dataclasses import dataclass, field
from typing import Any

from omopt.common.strict_json import as_plain
from omopt.plant.plant import Plant

WAITS = {"season": "an open month", "campaign": "a campaign", "spare": "a spare", "bay": "a bay"}


def awaited(causes: tuple[str, ...]) -> str:
    """As in "a campaign and a bay"."""
    return " and ".join(WAITS[cause] for cause in causes)


@dataclass(frozen=True)
class PlannedOrder:
    """One that is on order already has no time, date or cost."""

    time: float | None
    date: datetime.date | None
    shelf: str
    count: int
    cost: float | None  # of ordering. A spare's price is in the cost of its stop
    arrives: float
    arrival_date: datetime.date | None


@dataclass(frozen=True)
class PlannedCampaign:
    """It has no `called` if that was before today, and no `end` if it outlasts the schedule."""

    called: float | None
    called_date: datetime.date | None
    time: float | None  # of its beginning; None if that is not within the schedule
    date: datetime.date | None
    end: float | None
    end_date: datetime.date | None
    cost: float


@dataclass(frozen=True)
class Waiting:
    """A unit that has asked for a stop, and has not got it when the schedule ends."""

    unit: str | None
    asked: float
    asked_date: datetime.date | None
    parts: dict[str, str]  # failed or due
    waits_for: tuple[str, ...]


@dataclass(frozen=True)
class UnitToday:
    ages: dict[str, float]
    usage: str | None
    if_stopped: dict[str, str]


@dataclass(frozen=True)
class FleetWork:
    """All is empty for a plant that is no fleet."""

    units: dict[str, UnitToday] = field(default_factory=dict)  # if it has several
    shelf: dict[str, int] = field(default_factory=dict)  # today
    on_order: list[PlannedOrder] = field(default_factory=list)
    orders: list[PlannedOrder] = field(default_factory=list)
    campaigns: list[PlannedCampaign] = field(default_factory=list)
    still_waiting: list[Waiting] = field(default_factory=list)
    listed: list[str] = field(default_factory=list)  # by a campaign that began today

    def to_dict(self, plant: Plant) -> dict[str, Any]:
        """The keys of the JSON that the plant has a use for. `campaigns` is the forecast's there."""
        plain, sharing = as_plain(self), plant.sharing
        plain["planned_campaigns"] = plain.pop("campaigns")
        keys = ["units"] * (sharing.units > 1) + ["still_waiting"] * sharing.is_fleet
        keys += ["shelf", "on_order", "orders"] * bool(sharing.store.shelves)
        keys += ["planned_campaigns", "listed"] * bool(sharing.campaign)
        for key in ("on_order", "orders", "planned_campaigns", "still_waiting"):
            plain[key] = [
                {name: _as_text_if_date(value) for name, value in each.items()} for each in plain[key]
            ]
        return {key: plain[key] for key in keys}


def _as_text_if_date(value: object) -> object:
    return str(value) if isinstance(value, datetime.date) else value
