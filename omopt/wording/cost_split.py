"""What each component costs, by kind."""

from collections.abc import Mapping

from omopt.plant.plant import Plant
from omopt.wording.frequency import Counts


def costs_by_component(
    plant: Plant, by_kind: Mapping[str, float], counts: Counts
) -> dict[str, dict[str, float]]:
    """Under the keys of `by_kind`, for the kinds that belong to a component.

    A part that is both read and tested has one count for the two, so shares of those are then rough.
    """
    costs = {name: {kind: counts[name][kind] for kind in ("work", "surplus")} for name in plant.names}
    prices = {
        "readings": {c.name: c.reading.cost for c in plant.components if c.reading},
        "tests": {c.name: c.test.cost for c in plant.components if c.test},
    }
    for kind in [kind for kind in prices if kind in by_kind]:
        # The total may be discounted, and the counts are not.
        plain = {name: price * counts[name]["checks"] for name, price in prices[kind].items()}
        total = sum(plain.values())
        for name, own in costs.items():
            own[kind] = by_kind[kind] * plain.get(name, 0.0) / total if total else 0.0
    for name, own in costs.items() if "failed" in by_kind else ():
        own["failed"] = counts[name]["failed_cost"]
    return costs
