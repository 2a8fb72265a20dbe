"""The keys of a plant, with their times turned into its own units."""

from typing import Any

from pydantic import ValidationInfo, field_validator

from omopt.common.schema import Cost, Count, GrowingRecord, Name, NonNegative, key
from omopt.common.time_units import NO_UNIT
from omopt.plant.date_values import Date, PositiveTimeOrDate
from omopt.plant.dates import Origin, without_dates
from omopt.plant.entries import Component, Damage, Dependency, Inspection, Setup
from omopt.plant.fleet import Fleet
from omopt.plant.groups import Group
from omopt.plant.seasons import Seasons
from omopt.plant.shutdowns import Shutdown
from omopt.plant.times import PerTime, Time, all_in
from omopt.plant.usage import Clocks, UsageText


class PlantKeys(GrowingRecord):
    """What a file says. `Plant` adds all that follows from it."""

    name: Name = key("For the output.", "Plant")
    time_unit: Name = key(
        'Such as "day". A time with a unit of its own, as "6 months", is converted to it.', NO_UNIT
    )
    usage: UsageText | None = key(
        'How much it runs, such as "14 h per day" or "300 km per day". Lives and ages are then on the meter.',
        None,
    )
    start: Date | None = key("The date of time 0, for dates in the plant and in schedules.", None)
    horizon: PositiveTimeOrDate | None = key(
        "When the plant is scrapped. Without one it goes on, and figures are long-run rates.", None
    )
    fixed_cost: Cost = key("What any stop costs, besides the work and the downtime.")
    discount_rate: NonNegative = key(
        "A year: 0.08 is 8%. It needs a `time_unit` from hour to year.", 0.0, json_schema_extra={"maximum": 1}
    )
    inspection: Inspection = key(
        "What looking ahead for failures gives and costs.", default_factory=Inspection
    )
    components: tuple[Component, ...] = key("One for each place that holds a part.")
    dependencies: tuple[Dependency, ...] = key(
        "What a component costs when another is replaced in the same stop.", ()
    )
    setups: tuple[Setup, ...] = key("Shared work, such as scaffolding, that dependencies can name.", ())
    shutdowns: tuple[Shutdown, ...] = key("Stops that happen whatever the plan.", ())
    stop_duration: Time = key('How long stopping and starting takes besides the work, such as "6 h".', 0.0)
    crews: Count | None = key("How many jobs can go on at once. By default there is no limit.", None)
    downtime_cost: PerTime = key('What it costs for the plant to be down, such as "4000 per h".', 0.0)
    groups: tuple[Group, ...] = key("Components that stand in for each other.", ())
    damages: tuple[Damage, ...] = key("Failures that may take another part with them.", ())
    currency: Name | None = key('Of all costs, such as "EUR", for the output.', None)
    fleet: Fleet | None = key("Copies of the plant that share bays, campaigns and spares.", None)
    seasons: Seasons | None = key("Prices that go by the month, and months in which no stop starts.", None)

    later_keys = (
        "usage",
        "start",
        "stop_duration",
        "crews",
        "downtime_cost",
        "groups",
        "damages",
        "currency",
        "fleet",
        "seasons",
    )

    @field_validator("horizon", mode="before")
    @classmethod
    def _none_in_words(cls, value: Any) -> Any:
        """So that an option can take a file's horizon away."""
        is_none = isinstance(value, str | float) and str(value).strip().lower() in ("none", "inf")
        return None if is_none else value

    @field_validator("*")
    @classmethod
    def _in_own_unit(cls, value: Any, info: ValidationInfo) -> Any:
        usage = value if info.field_name == "usage" else info.data.get("usage")
        clocks = Clocks.of(info.data.get("time_unit", NO_UNIT), usage)
        if info.field_name == "usage":
            clocks.check()
        if info.field_name == "start":
            clocks.require_dates(value)
            return value
        return without_dates(Origin(info.data.get("start"), clocks), all_in(value, clocks.time, clocks.age))
