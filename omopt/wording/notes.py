"""What to know before acting on the results."""

from omopt.comparison.results import Edge, RankedPlan, Results
from omopt.plant.plant import Plant
from omopt.simulation.estimate import Estimate
from omopt.text import number
from omopt.wording.figures import with_interval
from omopt.wording.plants import notes_on_plant
from omopt.wording.verdict import capped_figures

_MOST_EDGES = 4  # that are named, for one plan
_NEARLY = 0.99  # of the longest reach that has a price


def notes(plant: Plant, results: Results) -> list[str]:
    lines = []
    tied = [plan.label for plan in results.results if plan.tied_with_best and plan.label != results.best]
    if tied and results.best:
        lines.append(f"These histories cannot tell {results.best} apart from: {', '.join(tied)}.")
    for plan in results.results:
        lines += [f"{plan.label}: {line}" for line in _notes_on(plant, results, plan)]
    return lines + notes_on_plant(plant)


def _notes_on(plant: Plant, results: Results, plan: RankedPlan) -> list[str]:
    lines = []
    if not plan.meets_cap:
        lines.append(f"not safely within the cap, with {capped_figures(plant, results, plan)} on average.")
    if plan.p_near_best:
        lines.append(_range_of_p(plan.parameters["p"], *plan.p_near_best))
    edges = plan.at_edge or []
    lines += [_at_edge(plant, edge) for edge in edges[:_MOST_EDGES]]
    if len(edges) > _MOST_EDGES:
        lines.append(f"{len(edges) - _MOST_EDGES} more parameters are at the edge of their ranges.")
    if plan.break_even_price:
        lines.append(_free_inspections(plan.break_even_price))
    return lines


def _range_of_p(best: float, low: float, high: float) -> str:
    if (low, high) == (0, 1):
        return "p hardly matters here: any from 0 to 1 is within 0.5% of the best."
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


def _free_inspections(price: Estimate) -> str:
    opening = "inspections are free in this plant, so the answer ignores what they would cost."
    rival = "this policy without them"
    if price.mean <= 0:
        return f"{opening} Even so they save nothing against {rival}: there is no price at which they break even."
    return (
        f"{opening} Against {rival}, they break even at a price of {with_interval(price, digits=3)} a stop."
    )
