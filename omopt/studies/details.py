"""What the plots need besides the results, kept so that a report is drawn again without simulating."""

from itertools import islice
from typing import Any

import numpy as np

from omopt.comparison.compare import Comparison
from omopt.policies.lookahead.ages import ages_over_time
from omopt.simulation.engines.stepwise import event_log
from omopt.simulation.outcome import Outcome

_BINS, _MOST_STOPS, _MOST_TIMES = 60, 300, 100


def plot_details(comparison: Comparison) -> dict[str, Any]:
    costs = {result.label: result.outcome._totals.cost for result in comparison.results}
    low, high = (
        min(cost.min() for cost in costs.values()),
        max(np.quantile(cost, 0.9995) for cost in costs.values()),
    )
    edges = np.histogram_bin_edges(
        [], _BINS, (low, high) if high > low * (1 + 1e-9) else (0.99 * low, 1.01 * low or 1)
    )
    best = comparison.results[0].outcome
    log = event_log(best._plant, best._plan, best._seed, best._stream, 0)
    weighing = [result for result in comparison.results if result.outcome._plan.gains is not None]
    return {
        "histograms": {
            "edges": edges.tolist(),
            "counts": {label: np.histogram(cost, edges)[0].tolist() for label, cost in costs.items()},
        },
        "timeline": {
            "stops": [
                {"time": float(event.time), "replaced": event.reasons} for event in islice(log, _MOST_STOPS)
            ],
            "whole": next(log, None) is None,
        },
        "ages": {"label": weighing[0].label, "components": _ages(weighing[0].outcome)} if weighing else None,
    }


def _ages(outcome: Outcome) -> dict[str, dict[str, list[float]]]:
    assert outcome._plan.gains is not None
    curves = {
        name: ages_over_time(outcome._plan.gains, index) for index, name in enumerate(outcome._plant.names)
    }
    return {
        name: {
            key: values[:: -(-len(values) // _MOST_TIMES)].tolist() for key, values in curve._asdict().items()
        }
        for name, curve in curves.items()
    }
