"""Plant files."""

from os import PathLike
from pathlib import Path

from omopt.files.toml import read_toml
from omopt.plant.plant import Plant
from omopt.schema import validate


def load_plant(
    path: str | PathLike[str], *, horizon: float | None = None, fixed_cost: float | None = None
) -> Plant:
    """Read a plant. `horizon` and `fixed_cost` override the file's."""
    file = Path(path)
    overrides = {
        key: value
        for key, value in {"horizon": horizon, "fixed_cost": fixed_cost}.items()
        if value is not None
    }
    return validate(Plant, {"name": file.stem} | read_toml(file) | overrides, str(file))
