"""Results and plans as CSV."""

import math
from typing import Any

from omopt.comparison.compare import summary_row
from omopt.plant.plant import Plant
from omopt.tables.writing import csv_text
from omopt.wording.words import Data, plan_rows


def csv_files(plant: Plant, results: Data) -> dict[str, str]:
    """By file name. An empty cell means none."""
    plans = [
        {
            "label": result["label"],
            "policy": result["policy"],
            **row,
            "t_insp": result["parameters"]["t_insp"],
        }
        for result in results["results"]
        for row in plan_rows(plant, result)
    ]
    parameters = [
        {"label": result["label"], "parameter": key, "value": value}
        for result in results["results"]
        for key, value in result["parameters"].items()
    ]
    sweeps = [
        {"over": sweep["over"], "value": cell["value"], "retuned": sweep["retune"] and key == "results"}
        | summary_row(result)
        for sweep in results["sweeps"]
        for cell in sweep["cells"]
        for key in ("results", "held")
        for result in cell.get(key, [])
    ]
    tables = {
        "results.csv": [summary_row(result) for result in results["results"]],
        "plans.csv": plans,
        "parameters.csv": parameters,
        "sweeps.csv": sweeps,
    }
    return {name: _text(rows) for name, rows in tables.items() if rows}


def _text(rows: list[dict[str, Any]]) -> str:
    return csv_text(
        list(rows[0]), ([None if cell == math.inf else cell for cell in row.values()] for row in rows)
    )
