"""The members of groups, as tables give them: listed in a cell, or named in the column `group` of the components."""

import re

from omopt.common.errors import suggest
from omopt.common.schema import show
from omopt.files.plant_lifetimes import Entry
from omopt.files.plant_modes import rows_by_component
from omopt.tables.cells import same_name_key
from omopt.tables.table import Table


def split_members(groups: list[Entry], names: list[str]) -> None:
    """Turn each cell of `members` into a list. Semicolons part names that hold commas."""
    spellings = {same_name_key(name): name for name in names}
    for group in groups:
        cell = group.get("members", "")
        members = [cell] if cell in names else re.split("[;\n]" if ";" in cell else "[,\n]", cell)
        members = [member.strip() for member in members if member.strip()]
        group["members"] = [
            name if name in names else spellings.get(same_name_key(name), name) for name in members
        ]


def join_groups(table: Table, components: list[Entry], groups: object) -> None:
    """Add each component that names a `group` to its members. The groups are not validated yet."""
    entries = [group for group in groups if isinstance(group, dict)] if isinstance(groups, list) else []
    by_name = {same_name_key(str(group.get("name"))): group for group in entries}
    for component, rows in zip(components, rows_by_component(table), strict=True):
        name = component.pop("group", None)
        if name is None:
            continue
        if same_name_key(name) not in by_name:
            known = [str(group.get("name")) for group in entries]
            remedy = suggest(name, known) if known else "Add it to the groups."
            raise table.fault(rows[0], "group", f"unknown group {show(name)}. {remedy}")
        members = by_name[same_name_key(name)].setdefault("members", [])
        if isinstance(members, list) and component["name"] not in members:
            members.append(component["name"])
