"""What to know before acting on the results."""

import math
import re
from collections.abc import Collection
from typing import NamedTuple

from omopt.common.schema import show
from omopt.common.text import number
from omopt.comparison.results import Edge, RankedPlan, Results
from omopt.plant.fleet_warnings import warnings_of_sharing
from omopt.plant.plant import Plant
from omopt.plant.warnings import assumptions
from omopt.simulation.estimate import Estimate
from omopt.tables.table import listed
from omopt.wording.figures import with_interval
from omopt.wording.fleet_plan import on_waiting_for_ever
from omopt.wording.idle_settings import idle_settings
from omopt.wording.plants import notes_on_plant
from omopt.wording.protection import untested_baseline
from omopt.wording.verdict import capped_figures

_MOST_EDGES = 4  # that are named, for one plan
_NEARLY = 0.99  # of the longest reach that has a price
_OF_THE_SAVING = "Savings against it may come from that alone"
_OF_THE_RANKING = re.compile(
    r"^These histories cannot tell |^lookahead was left out| It was left out\.$|: the best p is |: p hardly matters"
)


def notes(plant: Plant, results: Results) -> list[str]:
    lines = []
    tied = [plan.label for plan in results.results if plan.tied_with_best and plan.label != results.best]
    if tied and results.best:
        lines.append(f"These histories cannot tell {results.best} apart from: {', '.join(tied)}.")
    for plan in results.results:
        lines += [f"{plan.label}: {line}" for line in _notes_on(plant, results, plan)]
    lines += [
        on_waiting_for_ever(plant, f"the plan {show(plan.label)}")
        for plan in results.results
        if plan.waits_for_ever
    ]
    lines += counted_by_hazard(
        dict.fromkeys(name for plan in results.results for name in plan.by_hazard or ())
    )
    unseen = dict.fromkeys(name for plan in results.results for name in plan.unseen or ())
    lines += left_open(unseen, max(plan.unsettled or 0.0 for plan in results.results))
    lines += [f"Warning: {key}: {text}" for key, text in warnings_of_sharing(plant)]
    return lines + untested_baseline(plant, results) + notes_on_plant(plant) + assumptions(plant)


class SortedNotes(NamedTuple):
    on_the_plan: list[str]  # what a planner must know of the plan to follow, and of the plant
    on_the_ranking: list[str]  # on other plans, and on the searches


def sorted_notes(results: Results) -> SortedNotes:
    """A run records its notes as sentences, so they are told apart by their words."""
    own = f"{results.lead.label}: "
    others = tuple(f"{plan.label}: " for plan in results.results if plan is not results.lead)
    parted = SortedNotes([], [])
    for note in results.notes:
        if note.startswith("Warning: "):
            parted.on_the_plan.append(note)
        elif results.best is not None and _OF_THE_SAVING in note:
            parted.on_the_plan.append(f"The baseline {note}")
        elif results.best is None or note.startswith(others) or _OF_THE_RANKING.search(note):
            parted.on_the_ranking.append(note)
        elif note.startswith(own):
            parted.on_the_plan.append(f"This plan: {note.removeprefix(own)}")
        else:
            parted.on_the_plan.append(note)
    return parted


def left_open(unseen: Collection[str], unsettled: float) -> list[str]:
    """Why intervals are wider than the simulation's noise."""
    lines = []
    if unseen:
        lines.append(
            f"Warning: failures of {listed(unseen)} are too dear and too rare for these histories, and their risk "
            "cannot be estimated here. A mean cost may leave it out, and a search cannot weigh it. The intervals reach "
            "as far as it may go, and more --replications narrow them."
        )
    if unsettled:
        lines.append(
            f"Warning: the long-run cost has not settled, even in the longest histories, and may be {unsettled:.1%} "
            "off. The intervals allow for that. For a firmer figure, give the plant a horizon."
        )
    return lines


def counted_by_hazard(names: Collection[str]) -> list[str]:
    if not names:
        return []
    return [
        f"Failures of {listed(names)} are too dear and too rare for these histories to meet enough of them. So a "
        "mean cost has what their hazard leads one to expect, in place of those that happened."
    ]


def _notes_on(plant: Plant, results: Results, plan: RankedPlan) -> list[str]:
    lines = []
    if not plan.meets_cap:
        lines.append(f"not safely within the cap, with {capped_figures(plant, results, plan)} on average.")
    if plan.trials is None:
        lines += idle_settings(plant, plan)
    if plan.p_near_best:
        lines.append(_range_of_p(plan.parameters["p"], *plan.p_near_best))
    edges = plan.at_edge or []
    lines += [_at_edge(plant, edge) for edge in edges[:_MOST_EDGES]]
    if len(edges) > _MOST_EDGES:
        lines.append(f"{len(edges) - _MOST_EDGES} more parameters are at the edge of their ranges.")
    if plan.break_even_price:
        lines.append(
            _free_inspections(plan.break_even_price, plan.parameters.get("t_round", math.inf) < math.inf)
        )
    return lines


def _range_of_p(best: float, low: float, high: float) -> str:
    if (low, high) == (0, 1):
        return "p hardly matters here: any from 0 to 1 is within 0.5% of the best."
    if f"{low:.2f}" == f"{high:.2f}":
        return f"the best p is {best:.3f}, and the cost rises by 0.5% within 0.01 of it."
    return f"the best p is {best:.2f}; any from {low:.2f} to {high:.2f} is within 0.5% of it."


def _at_edge(plant: Plant, edge: Edge) -> str:
    key, value, (low, high) = edge.parameter, edge.value, edge.range
    fact = f"{key} = {number(value)} is at the edge of its range, {number(low)} to {number(high)}."
    can_go_no_further = (key == "p" and round(value, 2) in (0, 1)) or (key == "t_insp" and value == 0)
    if can_go_no_further:
        return fact
    if key == "t_insp" and value >= _NEARLY * plant.inspection.longest_reach:
        return f"{fact} Price a longer reach."
    return f"{fact} A wider range may do better."


def _free_inspections(price: Estimate, makes_rounds: bool) -> str:
    opening = "inspections are free in this plant, so the answer ignores what they would cost."
    rival = "this policy without them"
    if price.mean <= 0:
        return f"{opening} Even so they save nothing against {rival}: there is no price at which they break even."
    each = "a stop or round" if makes_rounds else "a stop"
    return (
        f"{opening} Against {rival}, they break even at a price of {with_interval(price, digits=3)} {each}."
    )
