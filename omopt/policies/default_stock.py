"""The stock that a plan holds for want of a parameter. For a fleet it is mostly far too little."""

from collections.abc import Collection

from omopt.plant.plant import Plant
from omopt.tables.table import listed

_MOST_NAMED = 8


def default_stock(plant: Plant, chosen: Collection[str]) -> str | None:
    """A clause on the shelves whose stock is not among the `chosen` parameters, if there are any."""
    shelves = [shelf for shelf in plant.sharing.store.shelves if f"stock.{shelf}" not in chosen]
    if not shelves:
        return None
    whole = f" for all {plant.sharing.units:,} units" if plant.sharing.units > 1 else ""
    return (
        f"no stock is given for {listed(shelves, _MOST_NAMED)}, so it holds the default of 1 spare"
        f"{' of each' * (len(shelves) > 1)}{whole}. Set stock.{shelves[0]} to what you hold."
    )
