"""Groups of components, of which the plant needs only some."""

from collections.abc import Sequence
from typing import Any

from pydantic import field_validator

from omopt.common.errors import FieldError, suggest
from omopt.common.schema import Chance, Cost, Count, Flag, GrowingRecord, Name, Share, key, show
from omopt.plant.entries import Component, Dependency
from omopt.plant.times import PerTime


class Group(GrowingRecord):
    """Components that stand in for each other. The plant stops only when fewer than `needed` can run.

    Args: the keys.
    """

    name: Name = key("What plans and reports call it.")
    members: tuple[Name, ...] = key(
        "Its components, each in one group at most. On standby, the first listed run first.", min_length=1
    )
    needed: Count = key("How many the plant needs.")
    standby: Flag = key("Whether only so many run, while the others wait and do not age.", False)
    online: Flag = key("Whether members are replaced while the plant runs, and never in its stops.", False)
    failure_surplus: Cost = key("What a stop for a lack of members costs besides.", 0.0)
    failed_cost: PerTime = key(
        'Of hidden members: what it costs while too few work, such as "100000 per year".', 0.0
    )
    max_unavailability: Share | None = key(
        "Of hidden members: the share of the time for which too few may work, under a tuned plan.", None
    )
    common_cause: Chance = key(
        "The beta factor: the share of like members' failures that strike them all at once.", 0.0
    )

    later_keys = ("failed_cost", "max_unavailability", "common_cause")

    @field_validator("members", mode="before")
    @classmethod
    def _one_name_or_many(cls, value: Any) -> Any:
        return [value] if isinstance(value, str) else value

    @property
    def spare(self) -> int:
        """How many members the plant can do without."""
        return len(self.members) - self.needed


def check_groups(
    groups: Sequence[Group], components: Sequence[Component], dependencies: Sequence[Dependency]
) -> None:
    """Raise a FieldError for the first group, or member of one, that makes no sense."""
    names = [component.name for component in components]
    homes: dict[str, Group] = {}
    for index, group in enumerate(groups):
        if any(other.name == group.name for other in groups[:index]):
            raise FieldError(
                ("groups", index, "name"), f"duplicate name {show(group.name)}. Give each its own."
            )
        for member in group.members:
            if problem := _problem_of_member(member, group, names, homes):
                raise FieldError(("groups", index, "members"), problem)
            homes[member] = group
        if group.spare < 0:
            problem = f"expected at most the number of members, {len(group.members)}, got {group.needed}."
            raise FieldError(("groups", index, "needed"), f"{problem} Lower it, or add members.")
    _check_online({name: group for name, group in homes.items() if group.online}, components, dependencies)


def _problem_of_member(member: str, group: Group, names: list[str], homes: dict[str, Group]) -> str | None:
    if member not in names:
        return f"unknown component {show(member)}. {suggest(member, names)}"
    if member not in homes:
        return None
    if homes[member] is group:
        return f"{show(member)} is listed twice. Remove one entry."
    return (
        f"{show(member)} is in the group {show(homes[member].name)} already, and a component can be in "
        "one group only. Take it out of one of them."
    )


def _check_online(
    homes: dict[str, Group], components: Sequence[Component], dependencies: Sequence[Dependency]
) -> None:
    def refusal(name: str, what: str) -> str:
        return (
            f"{show(name)} is in the online group {show(homes[name].name)}, whose members are replaced one by one "
            f"while the plant runs, so it takes no {what}. Remove the {what}, or set online = false."
        )

    for index, component in enumerate(components):
        if component.name in homes and component.repair:
            raise FieldError(("components", index, "repair"), refusal(component.name, "repair"))
    for index, dependency in enumerate(dependencies):
        for place, name in (("component", dependency.component), ("with", dependency.with_)):
            if name in homes:
                raise FieldError(("dependencies", index, place), refusal(name, "dependency"))
