"""Fitted lifetimes as a parts table that needs only its costs."""

from collections.abc import Mapping
from pathlib import Path

from omopt.errors import InputError
from omopt.plant.lifetimes import Lifetime
from omopt.tables.writing import csv_text, workbook_bytes


def parts_file(path: Path, lifetimes: Mapping[str, Lifetime], time_unit: str | None) -> bytes:
    """The content for `path`, in the format that its name asks for."""
    unit = {"time_unit": time_unit} if time_unit else {}
    entries = [{"name": name} | lifetime.model_dump() | unit for name, lifetime in lifetimes.items()]
    keys = ("name", "distribution", "shape", "scale", "median", "sigma", "mean", "time_unit")
    header = [key for key in keys if any(key in entry for entry in entries)] + [
        "preventive_cost",
        "corrective_cost",
    ]
    rows = [[entry.get(key) for key in header] for entry in entries]
    if path.suffix.lower() == ".csv":
        return csv_text(header, rows).encode()
    if path.suffix.lower() == ".xlsx":
        settings = [["setting", "value"], *unit.items(), ["horizon"], ["fixed_cost"]]
        return workbook_bytes({"components": [header, *rows], "settings": settings})
    raise InputError(f"{path}: a parts table is written as .csv or .xlsx. End the name with one of them.")
