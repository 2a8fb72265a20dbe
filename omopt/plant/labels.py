"""The components' tags and trades, as columns of a table."""

from omopt.plant.plant import Plant


def label_keys(plant: Plant) -> list[str]:
    """Those that any component has."""
    return [key for key in ("tag", "trade") if f"components.{key}" in plant.keys_in_use]


def labels_of(plant: Plant, name: str) -> dict[str, str]:
    """A component's text for each of `label_keys`, empty where it has none."""
    component = plant.components[plant.positions[name]]
    return {key: getattr(component, key) or "" for key in label_keys(plant)}
