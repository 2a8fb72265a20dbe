"""What there is to say about a plant before anything is simulated."""

import math
from typing import Any

from omopt.plant.intervals import RULES
from omopt.plant.plant import Plant
from omopt.plant.service import service_curve
from omopt.text import duration, number


def plant_facts(plant: Plant) -> dict[str, Any]:
    intervals = {rule: plant.intervals(rule) for rule in RULES}
    everything = range(len(plant.names))
    components = [
        {
            "name": component.name,
            "mean_life": service_curve(component.lifetime).roughly(math.inf),
            "intervals": {rule: intervals[rule][component.name] for rule in RULES},
            "planned_stop": plant.stop_cost([component.name]),
            "failure_stop": plant.stop_cost(failed=[component.name]),
            "also_renews": [
                plant.names[v] for v in plant.graph.price([index]).paid if v in everything and v != index
            ],
        }
        for index, component in enumerate(plant.components)
    ]
    tree = [branch._asdict() for branch in plant.graph.tree(everything)]
    return {
        "name": plant.name,
        "time_unit": plant.time_unit,
        "horizon": plant.span,
        "fixed_cost": plant.fixed_cost,
        "components": components,
        "full_stop": {"cost": plant.stop_cost(plant.names), "tree": tree},
        "notes": [plant.graph.notice] if plant.graph.notice else [],
    }


def plant_in_words(plant: Plant) -> list[str]:
    """A sentence on what the plant holds, and then any notice on how its stops are priced."""
    counts = [
        (len(plant.components), "component", "components"),
        (len(plant.dependencies), "dependency", "dependencies"),
        (len(plant.setups), "set-up", "set-ups"),
        (len(plant.calendar.times), "shutdown", "shutdowns"),
    ]
    contents = []
    for count, one, many in counts:
        if count:
            contents.append(f"{count:,} {one if count == 1 else many}")
    horizon = f"Horizon {duration(plant.span, plant.time_unit)}"
    if plant.discount_rate:
        horizon += f", discounted at {number(100 * plant.discount_rate)}% a year"
    lines = [f"{plant.name}: {', '.join(contents)}. {horizon}; fixed cost {number(plant.fixed_cost)} a stop."]
    if plant.graph.notice:
        lines.append(plant.graph.notice)
    return lines
