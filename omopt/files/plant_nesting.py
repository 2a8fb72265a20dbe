"""A component's repair, reading and test, which a parts table has in columns beside its other keys."""

from omopt.common.schema import is_no
from omopt.files.plant_layouts import NESTED_COLUMNS
from omopt.files.plant_lifetimes import Entry
from omopt.tables.cells import keyword

_HIDDEN_OR_EVIDENT = {"hidden": True, "h": True, "evident": False, "e": False, "revealed": False}


def says_whether_hidden(text: str) -> bool:
    return keyword(text) in _HIDDEN_OR_EVIDENT


def gather_nested(component: Entry) -> None:
    """Move those columns' cells into their records. A 0 or a "no" says nothing where the part cannot have one."""
    if "hidden" in component:
        component["hidden"] = _HIDDEN_OR_EVIDENT.get(keyword(component["hidden"]), component["hidden"])
    can_have = {
        "reading": (component["lifetime"] or {}).get("distribution") == "gamma_process",
        "test": "dormant_life" in component or not is_no(component.get("hidden", False)),
    }
    for record, columns in NESTED_COLUMNS.items():
        keys = {key: component.pop(column) for key, column in columns.items() if column in component}
        stated = component.pop(record, None)
        is_priced = "cost" in keys and can_have.get(record, True) and not (stated and is_no(stated))
        if is_priced or (stated and not is_no(stated)) or not all(map(is_no, keys.values())):
            component[record] = keys
