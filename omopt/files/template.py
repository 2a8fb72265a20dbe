"""The workbook that a user fills in to describe a plant."""

from omopt.tables.writing import workbook_bytes

_TEMPLATE: dict[str, list[list[object]]] = {
    "components": [
        [
            *("name", "mode", "distribution", "shape", "scale", "median", "sigma", "mean", "life"),
            *("preventive_cost", "corrective_cost", "age", "installed", "max_age", "quantity"),
            *("duration", "failure_duration", "repair_cost", "repair_duration", "restoration"),
            *("warning", "detection", "group", "shape_low", "shape_high", "scale_low", "scale_high"),
        ],
        ["seal", None, "weibull", 2.5, 260, None, None, None, None, 150, 1550],
        ["bearing", None, "weibull", 3.2, 420, None, None, None, None, 400, 3000],
        ["impeller", None, "lognormal", None, None, 900, 0.4, None, None, 1200, 4500],
    ],
    "dependencies": [["component", "with", "cost"], ["seal", "bearing", 60]],
    "settings": [
        ["setting", "value", "meaning"],
        ["name", "Pump", "The rows of this workbook are an example. Replace them with your own."],
        ["time_unit", "day", "The unit of every time that has none of its own, as 6 months has"],
        ["fixed_cost", 600, "What any stop costs, whatever is replaced"],
        ["discount_rate", 0, "A year: 0.08 is 8%"],
        ["start", None, "The date of time 0, if you give dates or want a dated schedule"],
        ["horizon", None, "When the plant is scrapped. Leave it empty if the plant goes on"],
        ["downtime_cost", None, "If stops take time: what that costs, such as 4000 per h"],
        ["stop_duration", None, "How long stopping and starting takes besides the work, such as 6 h"],
        ["crews", None, "How many jobs can go on at once. Leave it empty for no limit"],
        ["inspection.margin", None, "How long before a foreseen failure the part is replaced"],
        ["inspection.detection", None, "The chance that a coming failure shows at all, such as 0.85"],
        ["inspection.running", None, "yes, if the plant can be inspected while it runs"],
    ],
    "setups": [["name", "cost"]],
    "shutdowns": [["name", "every", "first", "at", "date", "fixed_cost", "duration"]],
    "groups": [["name", "members", "needed", "standby", "online", "failure_surplus"]],
    "inspection": [["t_insp", "cost"]],
}


def template_workbook() -> bytes:
    """An .xlsx file with a small plant, whose rows the user replaces."""
    return workbook_bytes(_TEMPLATE)
