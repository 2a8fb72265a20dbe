"""The PLANT argument, with the options that say how to read it."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from omopt.cli.options import OptionGroup, number_or_text
from omopt.cli.table_options import Decimal, Encoding

if TYPE_CHECKING:
    from omopt.files.plants import ReadPlant
    from omopt.plant.plant import Plant

_PANEL = "In place of the plant's own values"


@dataclass(frozen=True)
class PlantSource(OptionGroup):
    """A plant's file, and the options that `load_plant` takes as keywords."""

    plant: Annotated[
        Path, typer.Argument(metavar="PLANT", help="A plant: TOML, a CSV parts table or a workbook.")
    ]
    horizon: Annotated[
        str | None,
        typer.Option(
            metavar="T", help='How far ahead to plan, such as 3650 or "10 years".', rich_help_panel=_PANEL
        ),
    ] = None
    fixed_cost: Annotated[
        float | None, typer.Option(metavar="COST", help="What any stop costs.", rich_help_panel=_PANEL)
    ] = None
    time_unit: Annotated[
        str | None,
        typer.Option(
            metavar="UNIT",
            help="The unit to work in, such as day. Times in another unit are converted; "
            "a plain --horizon is in this one.",
            rich_help_panel=_PANEL,
        ),
    ] = None
    discount_rate: Annotated[
        float | None, typer.Option(metavar="RATE", help="A year: 0.08 is 8%.", rich_help_panel=_PANEL)
    ] = None
    decimal: Decimal = None
    encoding: Encoding = None

    def load(self) -> "Plant":
        return self.read().plant

    def read(self) -> "ReadPlant":
        """The plant, and how its tables were read."""
        from omopt.files.plants import read_plant

        overrides = {
            "horizon": None if self.horizon is None else number_or_text(self.horizon),
            "fixed_cost": self.fixed_cost,
            "time_unit": self.time_unit,
            "discount_rate": self.discount_rate,
        }
        return read_plant(self.plant, overrides, decimal=self.decimal, encoding=self.encoding)
