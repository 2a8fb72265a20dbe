"""What the release that wrote format 1 said of a run, which has no digests to know its files by.

It is frozen: it takes no word and no rounding from the rest of omopt, whose wording is free to change.
"""

import math
from collections.abc import Iterator
from typing import Any

from omopt.comparison.results import RankedPlan, Results
from omopt.plant.plant import Plant

_COUNTED = ("second", "minute", "hour", "day", "week", "month", "quarter", "year", "cycle", "mile")
_MOST_CELLS_LISTED = 15  # of a sweep


def statements(plant: Plant, results: Results) -> Iterator[str]:
    """The paragraphs, bullets and cells of the page, in order."""
    yield _recommendation(results)
    yield from _bound(results)
    if results.best is not None:
        yield from plan_in_words(plant, results.first)
        rivals = [plan for plan in results.results if plan.policy == "thresholds" and plan.meets_cap]
        if rivals and results[results.best].usual_ages is not None:
            yield _price_of_simplicity(results, rivals[0])
            yield from plan_in_words(plant, rivals[0])
    yield from results.notes
    yield from _tables(results)


def plan_rows(plant: Plant, plan: RankedPlan) -> Iterator[tuple[str, float, float, float]]:
    """Each component with its interval, opportunity age and period."""
    values = plan.parameters | (plan.usual_ages or {})
    for component in () if plan.written_in_python else plant.components:
        name, oldest = component.name, plant.span + component.age
        interval = min(values.get(f"interval.{name}", math.inf), component.max_age or math.inf)
        opportunity = values.get(f"opportunity.{name}", math.inf)
        if plan.policy == "opportunistic" and interval < math.inf:
            opportunity = (1 - values["p"]) * interval
        period = values[f"every.{name}"] * values["period"] if plan.policy == "block" else math.inf
        limits = (
            (interval, oldest),
            (opportunity, min(interval, oldest)),
            (period, plant.span - plant.instant),
        )
        interval, opportunity, period = (time if time < limit else math.inf for time, limit in limits)
        yield name, interval, opportunity, period


def plan_in_words(plant: Plant, plan: RankedPlan) -> list[str]:
    values = plan.parameters
    lines = [f"{row[0]}: {_instruction(plant, *row)}" for row in plan_rows(plant, plan)]
    if not lines:
        lines = [f"{key} = {_number(value)}" for key, value in values.items() if key != "t_insp"]
    elif plan.usual_ages is not None:
        lines.append(
            "These are the usual ages. The plan shifts them with the time left and with what else is replaced, "
            "so run 'omopt advise' at each stop."
        )
    elif plan.policy == "opportunistic":
        lines.append(f"That is p = {values['p']:.3g}: a part may go up to {values['p']:.0%} early.")
    if values["t_insp"]:
        lines.append(
            f"At every stop, inspect for failures in the next {_duration(plant, values['t_insp'])}. Replace a "
            "part before a failure that is foreseen, and put off one that is found sound for that long."
        )
    return lines


def _instruction(plant: Plant, name: str, interval: float, opportunity: float, period: float) -> str:
    early = (
        f"from {_duration(plant, opportunity)} if the plant is stopped anyway"
        if opportunity
        else "at every stop"
    )
    age = _cycle(plant, interval, plant.life_limits[plant.positions[name]]) if interval < math.inf else None
    if period < math.inf:
        limit = f", and at {age} old at the latest" if age else ""
        return f"replace every {_cycle(plant, period, math.inf)} by the calendar{limit}"
    if age:
        return (
            f"replace at {age} at the latest, or {early}" if opportunity < math.inf else f"replace at {age}"
        )
    return "no planned replacement; " + (f"replace {early}" if opportunity < math.inf else "run to failure")


def _recommendation(results: Results) -> str:
    most = results.max_failures
    cap = "" if most is None else f" with at most {most:g} failure{'' if most == 1 else 's'}"
    if results.best is None:
        fewest = min(results.results, key=lambda plan: plan.failures.mean)
        return (
            f"No plan was found{cap} on average. The fewest is {_number(fewest.failures.mean)}, "
            f"under {fewest.label}. Raise the cap, or allow inspections."
        )
    best, baseline = results[results.best], results[results.baseline]
    cost, (low, high) = best.cost.mean, best.saving.ci
    opening, size = (
        f"Best plan{cap}: {best.label}, at a mean cost of {_number(cost, 4)}.",
        abs(best.saving.mean),
    )
    if best is baseline:
        return f"{opening} No other plan was better." if len(results.results) > 1 else opening
    span = " to ".join(_if_known(end, cost) for end in ((-high, -low) if high < 0 else (low, high)))
    if low > 0:
        saving = f"{_number(size, 4, cost)} ({_percent(size / baseline.cost.mean)})"
        return f"{opening} It saves {saving} against {baseline.label}; 95% interval {span}."
    if high < 0:
        return f"{opening} It costs {_number(size, 4, cost)} more than {baseline.label}; 95% interval {span}."
    return f"{opening} It cannot be told apart from {baseline.label}: the saving is {span}."


def _bound(results: Results) -> Iterator[str]:
    bound, further = results.bound, ""
    if bound is None:
        return
    if bound.lower_bound is None:
        yield f"There is no lower bound for this plant. {bound.declined}"
        return
    if bound.gap is not None:
        further = f"; this plan is at most {_percent(math.ceil(1000 * bound.gap) / 1000)} above it"
    elif results.best and results[results.best].parameters["t_insp"]:
        further = "; this plan inspects, so it may go lower"
    yield f"No policy without inspections can cost less than {_number(bound.lower_bound, 4)}{further}."
    if bound.optimum is not None:
        yield f"The optimum itself is {_number(bound.optimum, 4)}."


def _price_of_simplicity(results: Results, rival: RankedPlan) -> str:
    if rival.tied_with_best:
        return "Fixed ages need no program at a stop, and these histories cannot show that they cost more."
    best, behind = results.first.cost.mean, rival.behind_best
    extra = f"{_with_interval(behind, best)} ({_percent(behind.mean / best)})"
    return f"Fixed ages need no program at a stop. They cost {extra} more."


def _tables(results: Results) -> Iterator[str]:
    usual = results[results.baseline].cost.mean
    for plan in results.results:
        saving = _with_interval(plan.saving, usual), _percent(plan.saving.mean / usual) if usual else ""
        yield from (plan.label, _with_interval(plan.cost, usual))
        yield from ("baseline", "") if plan.label == results.baseline else saving
        for count in (plan.stops, plan.failures):
            yield _with_interval(count, max(count.mean, 1) if count.mean > 0.1 else None)
    for plan in results.results:
        yield plan.label
        for rival in (results.baseline, results.first.label):
            yield _percent(plan.cheaper_than[rival]) if rival in plan.cheaper_than else ""
        yield from (
            _with_interval(bad, usual) for bad in (plan.bad_outcome.p95, plan.bad_outcome.mean_beyond)
        )
    for sweep in results.sweeps:
        for cell in sweep.cells if len(sweep.cells) <= _MOST_CELLS_LISTED else ():
            yield f"{cell.value:g}"
            regrets = {held.label: held.regret for held in cell.held or ()}
            for swept in cell.results:
                yield _with_interval(swept.cost) if swept.meets_cap else "none found"
                if regrets:
                    yield _with_interval(regrets[swept.label], swept.cost.mean)


def _number(value: float, digits: int = 3, like: float | None = None) -> str:
    size = abs(value if like is None else like)
    if not 1e-4 <= size < 1e15:
        return f"{value:.{digits}g}"
    decimals = max(0, digits - 1 - math.floor(math.log10(size)))
    text = f"{round(value, decimals) + 0.0:,.{decimals}f}"
    return text.rstrip("0").rstrip(".") if decimals and like is None else text


def _if_known(value: float, like: float) -> str:
    return _number(value, 4, like) if math.isfinite(value) else "?"


def _with_interval(figure: Any, like: float | None = None) -> str:
    value = figure.mean if hasattr(figure, "mean") else figure.value
    return f"{_number(value, 4, like or value)} ± {_if_known(figure.ci[1] - value, like or value)}"


def _percent(fraction: float) -> str:
    return f"{round(100 * fraction, 1) + 0.0:.1f}%"


def _duration(plant: Plant, time: float, digits: int = 3) -> str:
    text, unit = _number(time, digits), plant.time_unit
    is_counted = unit.rpartition(" ")[2].lower() in _COUNTED or unit == "time unit"
    return f"{text} {unit}s" if is_counted and text != "1" else f"{text} {unit}"


def _cycle(plant: Plant, time: float, limit: float) -> str:
    end, step = plant.span - plant.instant, 10.0 ** min(math.floor(math.log10(time)) - 2, 0)
    if float(f"{time:.6g}") != time:
        nearest = round(time / step) * step
        time = nearest + step * (end // nearest > end // time)
        time -= step * bool(time > limit)
    return _duration(plant, time, digits=6)
