"""Writing workbooks: the template of a plant, and tables of fitted parts."""

import io
from collections.abc import Mapping, Sequence

from omopt.text import printable

_TEMPLATE: dict[str, list[list[object]]] = {
    "components": [
        [
            *("name", "distribution", "shape", "scale", "median", "sigma", "mean", "life"),
            *("preventive_cost", "corrective_cost", "age", "max_age"),
        ],
        ["seal", "weibull", 2.5, 260, None, None, None, None, 150, 1550],
        ["bearing", "weibull", 3.2, 420, None, None, None, None, 400, 3000],
        ["impeller", "lognormal", None, None, 900, 0.4, None, None, 1200, 4500],
    ],
    "dependencies": [["component", "with", "cost"], ["seal", "bearing", 60]],
    "settings": [
        ["setting", "value", "meaning"],
        ["name", "Pump", "The rows of this workbook are an example. Replace them with your own."],
        ["time_unit", "day", "The unit of every time in this workbook"],
        ["horizon", 2000, "How far ahead to plan"],
        ["fixed_cost", 600, "What any stop costs, whatever is replaced"],
        ["discount_rate", 0, "A year: 0.08 is 8%"],
    ],
    "setups": [["name", "cost"]],
    "shutdowns": [["name", "every", "at", "fixed_cost"]],
}


def template_workbook() -> bytes:
    return workbook_bytes(_TEMPLATE)


def workbook_bytes(sheets: Mapping[str, Sequence[Sequence[object]]]) -> bytes:
    """An .xlsx file. The first row of each sheet is its header."""
    from openpyxl import Workbook
    from openpyxl.styles import Font

    workbook = Workbook()
    workbook.remove(workbook.active)
    for title, rows in sheets.items():
        sheet = workbook.create_sheet(title)
        for row in rows:
            sheet.append([printable(cell) if isinstance(cell, str) else cell for cell in row])
        for column in sheet.columns:
            column[0].font = Font(bold=True)
            texts = [cell for cell in column if isinstance(cell.value, str)]
            for cell in texts:
                cell.data_type = "s"  # not a formula, even if it starts with "="
            sheet.column_dimensions[column[0].column_letter].width = (
                max(9, *(len(c.value) for c in texts)) + 3
            )
        sheet.freeze_panes = "A2"
    buffer = io.BytesIO()
    workbook.save(buffer)
    return buffer.getvalue()
