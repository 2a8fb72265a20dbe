"""The PLANT argument, with the options that say how to read it."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from omopt.cli.console import progress_bars
from omopt.cli.options import OptionGroup, assignments, number_or_text
from omopt.cli.record_options import Records, Today
from omopt.cli.table_options import FILE_PANEL, Decimal, Encoding
from omopt.common.errors import InputError, suggest

if TYPE_CHECKING:
    from omopt.files.plants import ReadPlant
    from omopt.plant.plant import Plant

_PANEL = "In place of the plant's own values"
_OF_A_FLEET, _OF_SPARES = ("fleet.", "campaign.", "seasons."), (".lead_time", ".holding_cost", ".order_cost")


@dataclass(frozen=True)
class PlantSource(OptionGroup):
    """A plant's file, and the options that `load_plant` takes as keywords."""

    plant: Annotated[
        Path, typer.Argument(metavar="PLANT", help="A plant: TOML, a CSV parts table or a workbook.")
    ]
    horizon: Annotated[
        str | None,
        typer.Option(
            metavar="T",
            help='When the plant is scrapped, such as "10 years". With none, it goes on.',
            rich_help_panel=_PANEL,
        ),
    ] = None
    fixed_cost: Annotated[
        float | None, typer.Option(metavar="COST", help="What any stop costs.", rich_help_panel=_PANEL)
    ] = None
    downtime_cost: Annotated[
        str | None,
        typer.Option(
            metavar="RATE", help='What downtime costs, such as "4000 per h".', rich_help_panel=_PANEL
        ),
    ] = None
    stop_duration: Annotated[
        str | None,
        typer.Option(
            metavar="T", help='How long stopping and starting takes, such as "6 h".', rich_help_panel=_PANEL
        ),
    ] = None
    crews: Annotated[
        int | None, typer.Option(metavar="N", help="How many jobs can go on at once.", rich_help_panel=_PANEL)
    ] = None
    time_unit: Annotated[
        str | None,
        typer.Option(
            metavar="UNIT",
            help="The unit to work in, such as day. Times in another unit are converted; "
            "a plain number in an option is in this one.",
            rich_help_panel=_PANEL,
        ),
    ] = None
    discount_rate: Annotated[
        float | None, typer.Option(metavar="RATE", help="A year: 0.08 is 8%.", rich_help_panel=_PANEL)
    ] = None
    start: Annotated[
        str | None,
        typer.Option(metavar="DATE", help="The date of time 0, as 2027-01-31.", rich_help_panel=_PANEL),
    ] = None
    usage: Annotated[
        str | None,
        typer.Option(
            metavar="PACE",
            help='How much it runs, such as "14 h per day" or "300 km per day".',
            rich_help_panel=_PANEL,
        ),
    ] = None
    fleet: Annotated[
        str | None,
        typer.Option(
            metavar="UNITS",
            help='How many copies of the plant there are, or their names, as "T1,T2,T3".',
            rich_help_panel=_PANEL,
        ),
    ] = None
    bays: Annotated[
        int | None,
        typer.Option(metavar="N", help="How many of them can be worked on at once.", rich_help_panel=_PANEL),
    ] = None
    decimal: Decimal = None
    encoding: Encoding = None
    read: Annotated[
        list[str] | None,
        typer.Option(
            metavar="PLACE=MEANING",
            help='What a sheet, column, row or cell is read as, such as "column Life=scale (days)". Repeatable.',
            rich_help_panel=FILE_PANEL,
        ),
    ] = None

    def load(self, records: Records | None = None) -> "Plant":
        return self.load_with_readings(records).plant

    def load_with(
        self, settings: list[str] | None, records: Records | None = None
    ) -> tuple["Plant", dict[str, Any]]:
        """The plant with those values of --set that are its own, and the others, which are the plan's."""
        from omopt.common.schema import show
        from omopt.files.plants import with_settings
        from omopt.plant.fleet_warnings import warnings_of_sharing
        from omopt.plant.warnings import warn
        from omopt.tuning.fleet_variations import fleet_keys

        plant, given = self.load(records), assignments("--set", settings)
        told = warnings_of_sharing(plant) if given else []
        # The short names are there only once the plant is a fleet.
        while given and (own := [name for name in fleet_keys(plant) if name in given]):
            plant = with_settings(plant, {name: given.pop(name) for name in own}, "--set")
        for name in given if plant.sharing.is_fleet else ():
            if name.startswith(_OF_A_FLEET) or name.endswith(_OF_SPARES):
                raise InputError(
                    f"--set: the plant has no key {show(name)}. {suggest(name, fleet_keys(plant))}"
                )
        for key, text in warnings_of_sharing(plant) if settings else ():
            if (key, text) not in told:
                warn(f"--set, {key}", text)
        return plant, given

    def load_with_readings(self, records: Records | None = None) -> "ReadPlant":
        """The plant, and how its tables were read."""
        from omopt.files.plants import read_plant

        overrides: dict[str, Any] = {
            "fixed_cost": self.fixed_cost,
            "time_unit": self.time_unit,
            "discount_rate": self.discount_rate,
            "crews": self.crews,
            "start": self.start,
            "usage": self.usage,
            "fleet.units": self.fleet,
            "fleet.bays": self.bays,
        }
        for key in ("horizon", "downtime_cost", "stop_duration"):
            if (text := getattr(self, key)) is not None:
                overrides[key] = number_or_text(text)
        keys = records.as_keys(self.decimal, self.encoding) if records else None
        with progress_bars():  # records may take long to fit
            return read_plant(
                self.plant,
                overrides,
                decimal=self.decimal,
                encoding=self.encoding,
                records=keys,
                refit=not isinstance(records, Today),
                read=assignments("--read", self.read, "PLACE=MEANING"),
            )
