"""Plans and results in words that a planner can use. The terminal and the page share them."""

import math
from collections.abc import Mapping
from typing import Any

from omopt.plant.plant import Plant
from omopt.strict_json import with_infinity
from omopt.text import duration, number

Data = Mapping[str, Any]  # results, or a part of them, as results.json has it


def finite(value: float | None) -> bool:
    return value is not None and math.isfinite(value)


def with_interval(estimate: Data, like: float | None = None, digits: int = 4) -> str:
    """ "5,210 ± 32", with the decimals that `like` would get."""
    mean, high = estimate["mean"], estimate["ci"][1]
    size = like or mean
    return f"{number(mean, digits, size)} ± {number(high - mean, digits, size) if finite(high) else '?'}"


def span(interval: list[float], like: float) -> str:
    return " to ".join(number(end, 4, like) if finite(end) else "?" for end in interval)


def percent(fraction: float) -> str:
    return f"{round(100 * fraction, 1) + 0.0:.1f}%"


def result_labelled(results: Data, label: str) -> Data:
    return next(result for result in results["results"] if result["label"] == label)


def _cap(results: Data) -> str:
    return f"at most {results['max_failures']:g} failure{'' if results['max_failures'] == 1 else 's'}"


def recommendation(results: Data) -> str:
    if results["best"] is None:
        fewest = min(results["results"], key=lambda result: result["failures"]["mean"])
        return (
            f"No plan was found with {_cap(results)} on average. The fewest is "
            f"{number(fewest['failures']['mean'])}, under {fewest['label']}. Raise the cap, or allow inspections."
        )
    best, baseline = result_labelled(results, results["best"]), result_labelled(results, results["baseline"])
    cost, saving, usual = best["cost"]["mean"], best["saving"], baseline["cost"]["mean"]
    capped = "" if results["max_failures"] is None else f" with {_cap(results)}"
    opening = f"Best plan{capped}: {best['label']}, at a mean cost of {number(cost, 4)}."
    if best is baseline:
        return f"{opening} No other plan was better." if len(results["results"]) > 1 else opening
    (low, high), size = saving["ci"], f"{number(abs(saving['mean']), 4, cost)}"
    if finite(low) and low > 0:
        change = f"It saves {size} ({percent(saving['mean'] / usual)}) against {baseline['label']}"
        return f"{opening} {change}; 95% interval {span([low, high], cost)}."
    if finite(high) and high < 0:
        return f"{opening} It costs {size} more than {baseline['label']}; 95% interval {span([-high, -low], cost)}."
    return f"{opening} It cannot be told apart from {baseline['label']}: the saving is {span([low, high], cost)}."


def bound_in_words(results: Data) -> list[str]:
    bound = results.get("bound")
    if not bound:
        return []
    if bound["lower_bound"] is None:
        return [f"There is no lower bound for this plant. {bound['declined']}"]
    sentence = f"No policy without inspections can cost less than {number(bound['lower_bound'], 4)}"
    if bound.get("gap") is not None:
        sentence += f"; this plan is at most {percent(math.ceil(1000 * bound['gap']) / 1000)} above it"
    elif results.get("best") and result_labelled(results, results["best"])["parameters"]["t_insp"]:
        sentence += "; this plan inspects, so it may go lower"
    exact = [f"The optimum itself is {number(bound['optimum'], 4)}."] if bound["optimum"] is not None else []
    return [f"{sentence}.", *exact]


def simpler_rival(results: Data) -> Data | None:
    """The best fixed thresholds, when `lookahead` has won: what the simpler plan would cost."""
    if results["best"] is None or "usual_ages" not in result_labelled(results, results["best"]):
        return None
    return next((r for r in results["results"] if r["policy"] == "thresholds" and r["meets_cap"]), None)


def plan_rows(plant: Plant, result: Data) -> list[dict[str, Any]]:
    """For each component, the plan's ages. Infinite means none; a policy of the user's has no rows."""
    parameters = with_infinity(result["parameters"] | result.get("usual_ages", {}))
    rows = []
    for component in plant.components:
        name, oldest = component.name, plant.horizon + component.age
        interval = min(parameters.get(f"interval.{name}", math.inf), component.max_age or math.inf)
        opportunity = parameters.get(f"opportunity.{name}", math.inf)
        if result["policy"] == "opportunistic" and interval < math.inf:
            opportunity = (1 - parameters["p"]) * interval
        period = (
            parameters[f"every.{name}"] * parameters["period"] if result["policy"] == "block" else math.inf
        )
        rows.append(
            {
                "component": name,
                "interval": interval if interval < oldest else math.inf,
                "opportunity": opportunity if opportunity < min(interval, oldest) else math.inf,
                "period": period if period < plant.horizon - plant.instant else math.inf,
            }
        )
    return [] if result.get("written_in_python") else rows


def plan_in_words(plant: Plant, result: Data) -> list[str]:
    parameters, unit = with_infinity(result["parameters"]), plant.time_unit
    lines = [f"{row['component']}: {_instruction(row, plant)}" for row in plan_rows(plant, result)]
    if not lines:
        lines = [f"{key} = {number(value)}" for key, value in parameters.items() if key != "t_insp"]
    elif "usual_ages" in result:
        lines.append(
            "These are the usual ages. The plan shifts them with the time left and with what else is replaced, "
            "so run 'omopt advise' at each stop."
        )
    elif result["policy"] == "opportunistic":
        lines.append(f"That is p = {parameters['p']:.3g}: a part may go up to {parameters['p']:.0%} early.")
    if parameters["t_insp"]:
        lines.append(
            f"At every stop, inspect for failures in the next {duration(parameters['t_insp'], unit)}. Replace a "
            "part before a failure that is foreseen, and put off one that is found sound for that long."
        )
    return lines


def _cycle(time: float, plant: Plant, limit: float = math.inf) -> str:
    """A round time in full. No other is rounded past `limit`, or down so that one more stop fits the horizon."""
    end, step = plant.horizon - plant.instant, 10.0 ** min(math.floor(math.log10(time)) - 2, 0)
    if float(f"{time:.6g}") != time:
        nearest = round(time / step) * step
        time = nearest + step * (end // nearest > end // time)
        time -= step * (time > limit)
    return duration(time, plant.time_unit, digits=6)


def _instruction(row: Data, plant: Plant) -> str:
    interval, opportunity, period = row["interval"], row["opportunity"], row["period"]
    oldest = float(plant.life_limits[plant.positions[row["component"]]])
    early = (
        f"from {duration(opportunity, plant.time_unit)} if the plant is stopped anyway"
        if opportunity
        else "at every stop"
    )
    if period < math.inf:
        limit = f", and at {_cycle(interval, plant, oldest)} old at the latest" if interval < math.inf else ""
        return f"replace every {_cycle(period, plant)} by the calendar{limit}"
    if interval < math.inf:
        latest = f"replace at {_cycle(interval, plant, oldest)}"
        return f"{latest} at the latest, or {early}" if opportunity < math.inf else latest
    return f"no planned replacement; {f'replace {early}' if opportunity < math.inf else 'run to failure'}"


def notes(plant: Plant, results: Data) -> list[str]:
    """What to know before acting on the results."""
    lines = []
    tied = [r["label"] for r in results["results"] if r["tied_with_best"] and r["label"] != results["best"]]
    if tied and results["best"]:
        lines.append(f"These histories cannot tell {results['best']} apart from: {', '.join(tied)}.")
    for result in results["results"]:
        lines += [f"{result['label']}: {line}" for line in _notes_on(plant, result)]
    return [*lines, plant.graph.notice] if plant.graph.notice else lines


def _notes_on(plant: Plant, result: Data) -> list[str]:
    lines = []
    if not result["meets_cap"]:
        lines.append(
            f"not safely within the cap, with {number(result['failures']['mean'])} failures on average."
        )
    if near := result.get("p_near_best"):
        best = f"the best p is {result['parameters']['p']:.2f}"
        lines.append(
            "p hardly matters here: any from 0 to 1 is within 0.5% of the best."
            if near == [0, 1]
            else f"{best}; any from {near[0]:.2f} to {near[1]:.2f} is within 0.5% of it."
        )
    edges = result.get("at_edge", [])
    for edge in edges[:4]:
        key, value, (low, high) = edge["parameter"], edge["value"], edge["range"]
        natural = (key == "p" and round(value, 2) in (0, 1)) or (key == "t_insp" and value == 0)
        priced_out = key == "t_insp" and value >= 0.99 * plant.inspection.longest_reach
        advice = (
            "" if natural else " Price a longer reach." if priced_out else " A wider range may do better."
        )
        lines.append(
            f"{key} = {number(value)} is at the edge of its range, {number(low)} to {number(high)}.{advice}"
        )
    if len(edges) > 4:
        lines.append(f"{len(edges) - 4} more parameters are at the edge of their ranges.")
    if price := result.get("break_even_price"):
        lines.append(inspection_note(price, "this policy without them"))
    return lines


def inspection_note(price: Data, rival: str) -> str:
    opening = "inspections are free in this plant, so the answer ignores what they would cost."
    if price["mean"] <= 0:
        return f"{opening} Even so they save nothing against {rival}: there is no price at which they break even."
    return (
        f"{opening} Against {rival}, they break even at a price of {with_interval(price, digits=3)} a stop."
    )


RANKING_HEADER = ("Plan", "Mean cost", "Saving", "Saved", "Stops", "Failures")
RISK_HEADER = ("Plan", "Cheaper than baseline", "Cheaper than best", "95th percentile", "Mean beyond it")


def ranking_rows(results: Data) -> list[list[str]]:
    usual = result_labelled(results, results["baseline"])["cost"]["mean"]
    return [
        [
            result["label"],
            with_interval(result["cost"], usual),
            *(
                ("baseline", "")
                if result["label"] == results["baseline"]
                else (
                    with_interval(result["saving"], usual),
                    percent(result["saving"]["mean"] / usual) if usual else "",
                )
            ),
            *(
                with_interval(result[key], max(result[key]["mean"], 1) if result[key]["mean"] > 0.1 else None)
                for key in ("stops", "failures")
            ),
        ]
        for result in results["results"]
    ]


def risk_rows(results: Data) -> list[list[str]]:
    usual = result_labelled(results, results["baseline"])["cost"]["mean"]
    rivals = results["baseline"], results["results"][0]["label"]
    return [
        [
            result["label"],
            *(
                percent(result["cheaper_than"][rival]) if rival in result["cheaper_than"] else ""
                for rival in rivals
            ),
            *(
                with_interval({"mean": bad["value"], "ci": bad["ci"]}, usual)
                for bad in result["bad_outcome"].values()
            ),
        ]
        for result in results["results"]
    ]


COST_KINDS = {
    "work": "Replacement work",
    "surplus": "Failure surplus",
    "fixed": "Fixed cost of stops",
    "setups": "Set-ups",
    "inspection": "Inspection",
}
SWEPT = {
    "fixed_cost": "Fixed cost of a stop",
    "lifetime_factor": "Factor on all lifetimes",
    "surplus_factor": "Factor on all failure surpluses",
    "max_failures": "Cap on the mean number of failures",
    "horizon": "Horizon",
}


def sweep_table(sweep: Data) -> tuple[list[str], list[list[str]]]:
    """A row for each value and a column for each plan; where it was tuned again, also what holding it loses."""
    header, rows = [sweep["over"]], []
    for cell in sweep["cells"]:
        header, row = [sweep["over"]], [f"{cell['value']:g}"]
        held = {result["label"]: result for result in cell.get("held", [])}
        for result in cell["results"]:
            header.append(result["label"])
            row.append(with_interval(result["cost"]) if result["meets_cap"] else "none found")
            if held:
                header.append("lost if held")
                row.append(with_interval(held[result["label"]]["regret"], result["cost"]["mean"]))
        rows.append(row)
    return header, rows


def price_of_simplicity(results: Data, rival: Data) -> str:
    best, behind = results["results"][0]["cost"]["mean"], rival["behind_best"]
    if rival["tied_with_best"]:
        return "Fixed ages need no program at a stop, and these histories cannot show that they cost more."
    extra = f"{with_interval(behind, best)} ({percent(behind['mean'] / best)})"
    return f"Fixed ages need no program at a stop. They cost {extra} more."
