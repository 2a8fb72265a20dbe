"""The PLANT argument, with the options that say how to read it."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from omopt.cli.options import OptionGroup

if TYPE_CHECKING:
    from omopt.plant.plant import Plant

_PANEL = "Reading the plant"


@dataclass(frozen=True)
class PlantSource(OptionGroup):
    plant: Annotated[Path, typer.Argument(metavar="PLANT", help="A plant file.")]
    horizon: Annotated[
        float | None, typer.Option(help="Override the plant's horizon.", rich_help_panel=_PANEL)
    ] = None
    fixed_cost: Annotated[
        float | None, typer.Option(help="Override the fixed cost of a stop.", rich_help_panel=_PANEL)
    ] = None

    def load(self) -> "Plant":
        from omopt.files.plants import load_plant

        return load_plant(self.plant, horizon=self.horizon, fixed_cost=self.fixed_cost)
