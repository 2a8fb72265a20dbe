"""The plant's own labels: its currency, and each component's tag and trade. None shows unless it is given."""

from omopt.plant.labels import label_keys
from omopt.plant.plant import Plant


def with_currency(plant: Plant, amount: str) -> str:
    """As in "1,200 EUR"."""
    return f"{amount} {plant.currency}" if plant.currency else amount


def money_title(plant: Plant, title: str) -> str:
    """For a column or an axis, as in "Mean cost (EUR)"."""
    return f"{title} ({plant.currency})" if plant.currency else title


def what_stops(plant: Plant) -> str:
    """In a fleet, a stop is one unit's."""
    return "unit" if plant.sharing.units > 1 else "plant"


def label_titles(plant: Plant) -> list[str]:
    return [key.capitalize() for key in label_keys(plant)]


def labelled(plant: Plant, name: str) -> str:
    """As in "seal (P-101-S, Mechanical)"."""
    component = plant.components[plant.positions[name]]
    labels = ", ".join(filter(None, (component.tag, component.trade)))
    return f"{name} ({labels})" if labels else name
