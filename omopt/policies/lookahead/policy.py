"""The policy `lookahead`."""

import math
from collections.abc import Iterable, Mapping
from typing import Any, ClassVar

import numpy as np

from omopt.arrays import Floats
from omopt.plant.entries import usable_life
from omopt.plant.plant import Plant
from omopt.plant.service import service_curve
from omopt.policies.best_set import choose_by_pricer, choose_by_table
from omopt.policies.gains import Gains, gain_after_inspection, gain_at, own_stop_time
from omopt.policies.lookahead.induction import Costs, solve_alone
from omopt.policies.policy import Policy
from omopt.policies.ranges import FRACTION, NON_NEGATIVE, Domain, Range, keys_for
from omopt.policies.rules import Rules, make_rules
from omopt.policies.stop import Stop


class Lookahead(Policy):
    """At a stop, replace the set that gains most, given the time left and what is cheap together.

    Each component is solved alone. Others stop the plant at `rate`. Replacing it then costs its work, which
    `work_level` puts between its cheapest arc (0) and its cost alone (1), less the fraction `credit` of what
    it can save on others. A stop of its own adds `planned_share` of a stop's cost. A failure adds the
    surplus and `failure_share` of a stop's cost, and counts `failure_weight` times. `work_factor.NAME` and
    `call_factor.NAME` correct one component's work and planned share. The more `boldness`, the readier the
    plan is to take parts that pay only together.
    """

    name = "lookahead"
    _domains: ClassVar[dict[str, Domain]] = (
        Policy._domains
        | dict.fromkeys(
            (
                "rate",
                "planned_share",
                "failure_share",
                "work_level",
                "failure_weight",
                "work_factor",
                "call_factor",
            ),
            NON_NEGATIVE,
        )
        | {"credit": FRACTION, "boldness": FRACTION}
    )

    def defaults(self, plant: Plant) -> dict[str, float]:
        shared = {
            "rate": float(_lone_stop_rates(plant).sum()) / 2,
            "planned_share": 0.85,
            "failure_share": 0.9,
            "work_level": 0.2,
            "credit": 0.1,
            "failure_weight": 1.0,
            "boldness": 1.0 if plant.setups else 0.0,
        }
        return shared | dict.fromkeys(keys_for("work_factor", plant) + keys_for("call_factor", plant), 1.0)

    def ranges(self, plant: Plant) -> Mapping[str, tuple[Any, ...]]:
        rate = float(_lone_stop_rates(plant).sum())
        on_dependencies = {
            "work_level": Range(0.0, 1.5),
            "credit": Range(0.0, 1.0),
            "boldness": Range(0.0, 1.0),
        }
        return {
            "rate": Range(rate / 100, rate * 4, log=True),
            "planned_share": Range(0.02, 8.0, log=True),
            "failure_share": Range(0.0, 3.0),
            "failure_weight": Range(0.1, 100.0, log=True),
            **(on_dependencies if plant.dependencies else {}),
            **dict.fromkeys(keys_for("work_factor", plant), Range(1 / 4, 4.0, log=True)),
            **dict.fromkeys(keys_for("call_factor", plant), Range(1 / 20, 20.0, log=True)),
        }

    def due_time(self, name: str, installed: float, stop: Stop) -> float:
        assert stop._gains is not None
        own_stop = own_stop_time(stop._gains, stop.plant.positions[name], installed)
        return min(own_stop, super().due_time(name, installed, stop))

    def choose(self, stop: Stop) -> Iterable[str]:
        gains, graph, names = stop._gains, stop.plant.graph, stop.plant.names
        assert gains is not None
        edge = stop.time + stop.plant.instant
        chosen = np.array([name in stop.failed or stop.due_times[name] <= edge for name in names])
        gain = np.where(chosen, 0.0, gains_at(stop))
        if graph.table is not None:
            choose_by_table(gains, graph.table, gain, chosen)
        else:
            choose_by_pricer(gains, graph.new_pricer(), gain, chosen, np.zeros(len(names) + 1, np.int64))
        return [name for name, taken in zip(names, chosen, strict=True) if taken]

    def _rules(self, plant: Plant, parameters: Mapping[str, float]) -> Rules:
        return make_rules(plant, parameters["t_insp"], np.array([usable_life(c) for c in plant.components]))

    def _gains(self, plant: Plant, parameters: Mapping[str, float]) -> Gains:
        def by_component(stem: str) -> Floats:
            return np.array([parameters[key] for key in keys_for(stem, plant)])

        cheapest = plant.graph.cheapest_arcs
        shareable = np.array(plant.graph.alone) - cheapest
        work = cheapest + parameters["work_level"] * shareable
        work = (work - parameters["credit"] * np.minimum(plant.graph.most_saved, work)) * by_component(
            "work_factor"
        )
        # A stop of its own also forgoes some of what other work would have made cheaper.
        stop = plant.fixed_cost + plant.inspection.price_at(parameters["t_insp"]) + shareable / 2
        own_rate = _lone_stop_rates(plant)
        costs = Costs(
            work=work,
            call=parameters["planned_share"] * stop * by_component("call_factor"),
            failure=parameters["failure_weight"]
            * (work + plant.surpluses + parameters["failure_share"] * stop),
            rate=parameters["rate"] * (1 - own_rate / own_rate.sum()),
            guessed_from=cheapest + (1 - parameters["boldness"]) * shareable,
        )
        return solve_alone(plant, costs)


def gains_at(stop: Stop) -> Floats:
    """What renewing each component at this stop would gain, under a plan that weighs gains."""
    gains, t_insp, plant = stop._gains, stop._rules.t_insp, stop.plant
    assert gains is not None
    reach = stop.time + t_insp
    gain = np.empty(len(plant.names))
    for index, name in enumerate(plant.names):
        installed, due = stop.installed[name], stop.due_times[name]
        if t_insp > 0:
            must_go = name in stop.foreseen or bool(installed + plant.life_limits[index] <= reach)
            gain[index] = gain_after_inspection(gains, index, stop.time, installed, reach, due, must_go)
        else:
            gain[index] = gain_at(gains, index, stop.time, installed)
    return gain


def _lone_stop_rates(plant: Plant) -> Floats:
    """How often each component would stop the plant if it were maintained by itself."""
    cycles = map(
        lambda c, age: service_curve(c.lifetime).roughly(age), plant.components, plant.intervals().values()
    )
    return 1 / np.clip(list(cycles), plant.instant, math.inf)
