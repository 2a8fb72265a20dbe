"""Which components are alike, so that a plan has no reason to treat them differently."""

from collections.abc import Hashable, Iterable

from omopt.plant.plant import Plant

# The keys in which like components may differ.
_OWN = ("name", "age", "level", "tag", "trade", "current_interval")


def like_components(plant: Plant) -> list[list[str]]:
    """The names in each class of two or more. They differ only in name and present age.

    They are also in the same group, and their dependencies cost the same and lead to things that are alike.
    """
    groups = {member: group.name for group in plant.groups for member in group.members}
    traits: list[Hashable] = []
    for component in plant.components:
        values = [getattr(component, key) for key in type(component).model_fields if key not in _OWN]
        does = sorted(damage.chance for damage in plant.damages if damage.by == component.name)
        suffers = sorted(damage.chance for damage in plant.damages if damage.component == component.name)
        traits.append((*values, groups.get(component.name), tuple(does), tuple(suffers)))
    kinds = _numbered([*traits, *(("set-up", setup.cost) for setup in plant.setups), "root"])

    network = plant.graph.network
    while True:
        surroundings = []
        for node, kind in enumerate(kinds):
            into = sorted((kinds[other], cost) for other, _, cost in network.in_edges(node, data="weight"))
            out = sorted((kinds[other], cost) for _, other, cost in network.out_edges(node, data="weight"))
            surroundings.append((kind, tuple(into), tuple(out)))
        finer = _numbered(surroundings)
        if finer == kinds:
            break
        kinds = finer

    classes: dict[int, list[str]] = {}
    for name, kind in zip(plant.names, kinds, strict=False):
        classes.setdefault(kind, []).append(name)
    return [names for names in classes.values() if len(names) > 1]


def _numbered(values: Iterable[Hashable]) -> list[int]:
    """Equal values get the same number, counted in the order in which they first appear."""
    numbers: dict[Hashable, int] = {}
    return [numbers.setdefault(value, len(numbers)) for value in values]
