"""Small parts tables for tests."""

from pathlib import Path

import omopt
from omopt.tables.writing import workbook_bytes


def from_csv(folder, *lines, **options):
    path = Path(folder) / "parts.csv"
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")
    return omopt.load_plant(path, **{"horizon": 1000, "fixed_cost": 1} | options)


def from_sheets(folder, **sheets):
    path = Path(folder) / "plant.xlsx"
    parts = [["name", "shape", "scale", "PM cost", "CM cost"], ["seal", 2, 300, 1, 9]]
    settings = [["time_unit", "day"], ["horizon", 1000], ["fixed_cost", 1]]
    path.write_bytes(workbook_bytes({"components": parts, "settings": settings} | sheets))
    return omopt.load_plant(path)


def warnings_in(notices):
    """The warnings, without the routine notices."""
    return "\n".join(message for message in notices.messages if message.startswith("Warning: "))
