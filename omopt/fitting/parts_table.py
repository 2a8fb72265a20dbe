"""Fitted lifetimes as a parts table that needs only its costs."""

from collections.abc import Sequence
from pathlib import Path

from omopt.common.errors import InputError
from omopt.fitting.component_fit import ComponentFit
from omopt.plant.abstract_lifetime import Lifetime
from omopt.tables.writing import csv_text, workbook_bytes

_OF_WEAR = ("power", "new", "limit", "reading_noise")
_UNCERTAINTY = (
    "shape_low",
    "shape_high",
    "scale_low",
    "scale_high",
    "sigma_low",
    "sigma_high",
    "hazard_age",
    "hazard_low",
    "hazard_high",
    "observed_to",
)


def parts_file(
    path: Path,
    fits: Sequence[ComponentFit],
    time_unit: str | None,
    usage: str | None = None,
    *,
    delimiter: str,
    decimal_mark: str,
) -> bytes:
    """The content for `path`, in the format that its name asks for. Each failure mode has a row."""
    unit = {key: value for key, value in (("time_unit", time_unit), ("usage", usage)) if value}
    entries = []
    for fit in fits:
        for mode in fit.modes:
            entries.append({"name": fit.name, "mode": mode.name} | _cells(mode.lifetime) | unit)
        if not fit.modes:
            entries.append({"name": fit.name} | _cells(fit.lifetime) | unit)
        if fit.noise is not None:
            entries[-1]["reading_noise"] = fit.noise
    keys = ("name", "mode", "distribution", "shape", "scale", "median", "sigma", "mean", *_OF_WEAR, *unit)
    header = [key for key in (*keys, *_UNCERTAINTY) if any(key in entry for entry in entries)]
    header += ["preventive_cost", "corrective_cost"]
    rows = [[entry.get(key) for key in header] for entry in entries]
    if path.suffix.lower() == ".csv":
        return csv_text(header, rows, delimiter=delimiter, decimal_mark=decimal_mark).encode()
    if path.suffix.lower() == ".xlsx":
        settings = [["setting", "value"], *unit.items(), ["fixed_cost"]]
        return workbook_bytes({"components": [header, *rows], "settings": settings})
    raise InputError(f"{path}: a parts table is written as .csv or .xlsx. End the name with one of them.")


def _cells(lifetime: Lifetime) -> dict[str, object]:
    cells = lifetime.model_dump()
    for key in [key for key in cells if key.endswith("_range")]:
        stem = key.removesuffix("_range")
        cells[f"{stem}_low"], cells[f"{stem}_high"] = cells.pop(key)
    return cells
