"""The kiln of configs/kiln.toml, in a workbook as an engineer might keep it."""

import tomllib

from omopt.tables.writing import workbook_bytes
from tests.support import CONFIGS

HEADER = [
    "Pos",
    "Wear item",
    "Slope",
    "Life",
    "Planned job (EUR)",
    "Breakdown job (EUR)",
    "Job hrs",
    "Outage",
    "Notes",
]
INSTRUCTIONS = {
    "sheet Wear parts": "components",
    "sheet Site data": "settings",
    "sheet Stops": "shutdowns",
    "sheet Together": "dependencies",
    "column Wear item": "name",
    "column Slope": "shape",
    "column Life": "scale (days)",
    "column Planned job (EUR)": "preventive_cost",
    "column Breakdown job (EUR)": "corrective_cost",
    "column Job hrs": "duration",
    "column Outage": "failure_duration (hours)",
    "row 6 (inlet seal), column Life, was tbd": "380",
    "row 9 (fan bearing), column Planned job (EUR), was ask Buying": "9000",
    "row 14 (All parts)": "none",
    "sheet Site data, setting Lost clinker": "downtime_cost (per hour)",
    "sheet Site data, setting Cool down and heat up": "stop_duration",
    "sheet Stops, column Stop": "name",
    "sheet Stops, column Days apart": "every (days)",
    "sheet Stops, column Days down": "duration (days)",
}


def kiln_sheets():
    parts = [["Kiln 2: wear parts, 2027 budget"], [], HEADER]
    for number, part in enumerate(tomllib.loads((CONFIGS / "kiln.toml").read_text())["components"], 1):
        life, cost = part["lifetime"], part["preventive_cost"]
        hours = [int(part[key].removesuffix(" h")) for key in ("duration", "failure_duration")]
        parts.append(
            [number, part["name"], life["shape"], life["scale"], cost, cost + part["failure_surplus"], *hours]
        )
    parts[5][3], parts[8][4] = "tbd", "ask Buying"
    parts[3].append("<script>alert(1)</script>")
    parts.append([None, "All parts", None, None, 485_500, 766_000])
    return {
        "Read me": [["Kept by the reliability group"]],
        "Wear parts": parts,
        "Site data": [
            ["Plant", "Kiln line"],
            ["Lost clinker", 4000],
            ["Cool down and heat up", 6, "h"],
            ["Crews", 3],
        ],
        "Stops": [["Stop", "Days apart", "Days down"], ["turnaround", 365, 5]],
        "Together": [
            ["Part", "Replaced with", "Cost"],
            ["fan bearing", "fan impeller", 4000],
            ["burner pipe", "burning zone lining", 22_000],
        ],
    }


def write_workbook(path, sheets=None):
    path.write_bytes(workbook_bytes(sheets or kiln_sheets()))
    return path
