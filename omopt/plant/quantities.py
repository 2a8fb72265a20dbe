"""A component with a `quantity` stands for so many like components, named "pump 1", "pump 2" and so on."""

from collections.abc import Sequence
from itertools import permutations, product
from typing import Any, NamedTuple

from omopt.common.errors import FieldError, Location
from omopt.common.schema import show
from omopt.plant.entries import MAX_COMPONENTS, Component, Damage, Dependency, Setup
from omopt.plant.groups import Group

MOST_LINKED_TO_EACH_OTHER = 100  # like components; each pair of them makes two dependencies


class SpeltOut(NamedTuple):
    """A plant's entries with every quantity 1, and for each the index of the entry that it came from."""

    entries: dict[str, list[Any]]
    origins: dict[str, list[int]]

    def placed(self, error: FieldError) -> FieldError:
        """A fault in one of these entries, at the entry that the user wrote."""
        match error.location:
            case (str(key), int(index), *inside) if key in self.origins:
                return FieldError((key, self.origins[key][index], *inside), error.problem)
        return FieldError(error.location, error.problem)


def spelt_out(
    components: Sequence[Component],
    dependencies: Sequence[Dependency],
    setups: Sequence[Setup],
    groups: Sequence[Group],
    damages: Sequence[Damage],
) -> SpeltOut:
    """Make the like components, and give each the dependencies and the group that name them all."""
    total = sum(component.quantity for component in components)
    if total > MAX_COMPONENTS:
        largest = max(range(len(components)), key=lambda index: components[index].quantity)
        problem = f"the quantities add up to {total:,}, and a plant may have {MAX_COMPONENTS:,} components."
        raise FieldError(("components", largest, "quantity"), f"{problem} Count only the parts in service.")
    copies = _names_of_copies(components, setups)
    result = SpeltOut(
        {"components": [], "dependencies": [], "groups": [], "damages": []},
        {"components": [], "dependencies": [], "damages": []},
    )
    for index, component in enumerate(components):
        spares = component.spares
        if spares and component.name in copies:
            spares = spares.replace(shelf=spares.shelf or component.name)
        for name in copies.get(component.name, [component.name]):
            result.entries["components"].append(component.replace(name=name, quantity=1, spares=spares))
            result.origins["components"].append(index)
    for index, dependency in enumerate(dependencies):
        for target, source in _pairs(
            ("dependencies", index, "with"), dependency.component, dependency.with_, copies
        ):
            result.entries["dependencies"].append(dependency.replace(component=target, with_=source))
            result.origins["dependencies"].append(index)
    for index, damage in enumerate(damages):
        for target, source in _pairs(("damages", index, "by"), damage.component, damage.by, copies):
            result.entries["damages"].append(damage.replace(component=target, by=source))
            result.origins["damages"].append(index)
    for group in groups:
        members = [name for member in group.members for name in copies.get(member, [member])]
        result.entries["groups"].append(group.replace(members=members))
    return result


def _names_of_copies(components: Sequence[Component], setups: Sequence[Setup]) -> dict[str, list[str]]:
    """By the name of each component with a quantity, the names that it stands for."""
    taken = [component.name for component in components] + [setup.name for setup in setups]
    copies = {}
    for index, component in enumerate(components):
        if component.quantity == 1:
            continue
        if taken.count(component.name) > 1:
            problem = f"duplicate name {show(component.name)}. Give each its own."
            raise FieldError(("components", index, "name"), problem)
        names = [f"{component.name} {number}" for number in range(1, component.quantity + 1)]
        if clashes := sorted(set(names).intersection(taken)):
            problem = f"makes a component {show(clashes[0])}, and that name is taken. Rename one of the two."
            raise FieldError(("components", index, "quantity"), problem)
        copies[component.name] = names
    return copies


def _pairs(place: Location, target: str, source: str, copies: dict[str, list[str]]) -> list[tuple[str, str]]:
    """Each pair of components that a dependency or a damage stands for."""
    targets, sources = copies.get(target, [target]), copies.get(source, [source])
    if len(targets) == 1 or len(sources) == 1:
        return list(product(targets, sources))
    if targets == sources:
        if len(targets) > MOST_LINKED_TO_EACH_OTHER:
            problem = f"at most {MOST_LINKED_TO_EACH_OTHER} like components can depend on each other."
            raise FieldError(place, f"{problem} Give them a set-up to share instead.")
        return list(permutations(targets, 2))
    if len(targets) != len(sources):
        raise FieldError(
            place,
            f"there are {len(targets)} of {show(target)} and {len(sources)} of "
            f"{show(source)}, so it is not clear which go together. "
            f"Name them by number, such as {show(targets[0])} with {show(sources[0])}.",
        )
    return list(zip(targets, sources, strict=True))
