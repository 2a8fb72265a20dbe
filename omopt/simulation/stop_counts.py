"""How much there is to simulate, estimated before any history runs."""

import math

import numpy as np

from omopt.common.arrays import Floats, Ints
from omopt.common.errors import InputError
from omopt.plant.calendar import periods_of, recurring
from omopt.plant.gamma_process import GammaProcess
from omopt.plant.mending import fails_ever_faster, failures_until
from omopt.plant.plant import MAX_STOPS, Plant
from omopt.plant.service import service_curve
from omopt.plant.sharing import WAITS_IN_A_SPAN
from omopt.plant.span import settling_time, span_of_cycles
from omopt.policies.plan import Plan

_SHORTEST_SERVICE = 1e-12  # of a history; it keeps the count for an interval of 0 finite
_SPARE_DEVIATIONS, _SPARE_PARTS = 3, 4  # above the expected number of parts, which is about Poisson
_SOONEST = 0.05  # about when a standard gamma process passes a level that is all but 0
_AFTER_A_LATE_START = 32  # times the wait for a calendar to begin, which then has 0.003% of the weight


class Endless(InputError):
    """A plan that cannot be simulated. In a search it is only a bad candidate."""


def estimated_span(plant: Plant, plan: Plan) -> float:
    """How long the plan's histories should need to be. `settling.py` puts that to the test."""
    if plant.horizon:
        return plant.horizon
    span = span_of_cycles(plant.outline, plant.span, _oldest_ages(plant, plan), plan.rules.period)
    if plan.fleet:
        span = max(
            span, settling_time(plant.shutdowns) + WAITS_IN_A_SPAN * _longest_cycle_of_fleet(plant, plan)
        )
    starts_late = plan.rules.offset > plan.rules.period.min()
    return max(span, _AFTER_A_LATE_START * plan.rules.offset) if starts_late else span


def _longest_cycle_of_fleet(plant: Plant, plan: Plan) -> float:
    """The time that a batch of spares lasts, or for which a campaign's call is put off; roughly."""
    rules, sharing = plan.fleet, plant.sharing
    assert rules
    rates = sharing.units * _replacements(plant, _oldest_ages(plant, plan), plant.span) / plant.span
    shelves = range(len(rules.batch))
    cycles = [(rules.batch[s] - 1) / rates[sharing.store.shelf_of == s].sum() for s in shelves]
    if sharing.campaign:
        gathering = (
            (rules.campaign_after - 1) / rates.sum() if rules.campaign_after <= sharing.units else math.inf
        )
        cycles.append(min(gathering, rules.campaign_wait))
    return float(min(max([0.0, *cycles]), plant.span))


def intervals_of(plan: Plan) -> Floats:
    return plan.decider.intervals(plan.rules)


def _oldest_ages(plant: Plant, plan: Plan) -> Floats:
    """The intervals. A part that is mended also goes at the first stop after any of its other ages, roughly."""
    rules, ages = plan.rules, intervals_of(plan)
    if not plant.mendable.any():
        return ages
    ages = ages.copy()
    between_shutdowns = min(periods_of(plant.shutdowns), default=math.inf)
    for i in np.flatnonzero(plant.mendable).tolist():
        component = plant.components[i]
        life = service_curve(component.lifetime).roughly(math.inf)
        ages[i] = min(ages[i], rules.opportunity[i] + life, rules.in_shutdown[i] + between_shutdowns)
        if plan.fleet:
            ages[i] = min(ages[i], plan.fleet.in_campaign[i] + life)
        if ages[i] == math.inf and fails_ever_faster(component):  # in some other way, or it is refused
            ages[i] = max(2 * life, rules.fitting[i] + life if rules.fitting[i] < math.inf else 0.0)
    return ages


def _replacements(plant: Plant, ages: Floats, span: float) -> Floats:
    """By component, how many lifetimes one history takes if each part is replaced at this age, or fails."""
    served = [service_curve(c.lifetime).roughly(age) for c, age in zip(plant.components, ages, strict=True)]
    for i in np.flatnonzero(plant.mendable).tolist():
        component = plant.components[i]
        age = min(float(ages[i]), span)
        served[i] = age / (1 + failures_until(component, age))
    return span / np.maximum(served, _SHORTEST_SERVICE * span)


def stops_called(plant: Plant, plan: Plan, span: float) -> Floats:
    """By component, about how often it would stop the plant if no opportunity were taken."""
    ages = np.minimum(intervals_of(plan) if plant.horizon else _oldest_ages(plant, plan), plan.rules.period)
    if plan.fleet:
        ages = ages * min(plan.fleet.season.min(), 1.0)
    if plan.condition:
        ages = np.minimum(ages, _ages_at(plant, plan.condition.alarm))
    return _replacements(plant, ages, span)


def _ages_at(plant: Plant, levels: Floats) -> Floats:
    """By component, when its mean level reaches this one. Wear comes in jumps, so even a low one takes a while."""
    ages = np.full(len(levels), np.inf)
    for i in np.flatnonzero(np.isfinite(levels)).tolist():
        wear = plant.components[i].lifetime
        assert isinstance(wear, GammaProcess)
        ages[i] = wear.scale * (wear.share(levels[i]) + _SOONEST / wear.shape) ** (1 / wear.power)
    return ages


def tests_within(plan: Plan, span: float) -> float:
    return 0.0 if plan.condition is None else float((span / plan.condition.test).sum())


def shutdowns_within(plant: Plant, span: float) -> float:
    return len(plant.calendar.times) * span / plant.span


def replacements(plant: Plant, plan: Plan, span: float) -> Floats:
    """By component, about how many parts one history takes, on the high side."""
    called = stops_called(plant, plan, span)
    earliest_ages = plan.decider.earliest_ages(plant, plan.rules)
    earliest_ages = np.where(
        plant.mendable & np.isinf(earliest_ages), _oldest_ages(plant, plan), earliest_ages
    )
    if plan.fleet:
        earliest_ages = np.minimum(earliest_ages, plan.fleet.in_campaign) * plan.fleet.season.min()
    if plan.condition:
        earliest_ages = np.minimum(earliest_ages, _ages_at(plant, plan.condition.watch))
    every_stop = called.sum() + shutdowns_within(plant, span)
    if plant.sharing.campaign:  # another unit's call may bring one
        every_stop *= plant.sharing.units
    return np.clip(_replacements(plant, earliest_ages, span), called, every_stop)


def parts_needed(plant: Plant, plan: Plan, span: float) -> Ints:
    """By component, a number of lifetimes that few histories exceed."""
    expected = replacements(plant, plan, span)
    return np.ceil(expected + _SPARE_DEVIATIONS * np.sqrt(expected) + _SPARE_PARTS).astype(np.int64)


def too_many_stops(plant: Plant, cause: str = "this plan", remedy: str = "") -> InputError:
    if not remedy and plant.horizon:
        remedy = (
            "Check the units of the horizon, the lifetimes and the intervals. "
            "If the plant goes on, leave the horizon out: its figures are then long-run rates."
        )
    elif not remedy:
        remedy = (
            f"With no horizon, a history is {plant.span:.3g} long, to span many of the longest lives and every "
            "shutdown that does not recur. Check the units of those and of the intervals, or give a horizon."
        )
    return Endless(f"{cause} would stop the plant more than {MAX_STOPS:,} times in one history. {remedy}")


def ran_without_end(plant: Plant, plan: Plan) -> InputError:
    """For a history that has passed the limit."""
    if not plan.has_own_rule:
        return too_many_stops(plant)
    hook = "due_in" if plan.policy._is_over_arrays else "due_time"
    return too_many_stops(
        plant, plan.policy.name, f"Check that its {hook} does not make a new part due at once."
    )


def refuse_endless(plant: Plant, plan: Plan) -> None:
    """Raise if the plan has no long-run cost, or would pass the limit on stops."""
    for name in never_renewed(plant, plan):
        raise Endless(
            f"{name} wears out, and this plan only ever mends it, which takes no wear away. It would fail ever "
            f"faster, so it has no long-run cost. Give it an interval.{name} or an opportunity age, give its "
            "repair a restoration, or give the plant a horizon."
        )
    refuse_too_many_stops(plant, plan)


def refuse_too_many_stops(plant: Plant, plan: Plan) -> None:
    """Raise if one component alone would pass the limit on stops, and name the setting behind that."""
    span = estimated_span(plant, plan)
    if span / plan.rules.t_round >= MAX_STOPS:
        raise Endless(
            f"t_round: {plan.rules.t_round:g} gives {span / plan.rules.t_round:,.0f} rounds in one history, which "
            f"must have fewer than {MAX_STOPS:,}. Check its unit, or lengthen it."
        )
    if plan.condition and tests_within(plan, span) >= MAX_STOPS:
        key = f"test.{plant.names[plan.condition.test.argmin()]}"
        raise Endless(
            f"{key}: with {plan.parameters[key]:g}, one history has {tests_within(plan, span):,.0f} tests, and it "
            f"must have fewer than {MAX_STOPS:,}. Check its unit, or lengthen it."
        )
    called = stops_called(plant, plan, span)
    if called.max() <= MAX_STOPS + 1:
        return
    index = int(called.argmax())
    name, cycle = plant.names[index], span / called[index]
    if min(intervals_of(plan)[index], plan.rules.period[index]) == 0:
        cause = f"{name}, whose planned stop costs nothing and whose interval is therefore 0,"
        remedy = f"Give it a preventive_cost or the plant a fixed_cost, or set interval.{name}."
        raise too_many_stops(plant, cause, remedy)
    if plant.mendable[index] and 2 * cycle < min(intervals_of(plan)[index], plan.rules.period[index]):
        remedy = f"Replace it sooner, with interval.{name}, or give its repair a restoration."
        raise too_many_stops(plant, f"{name}, mended again and again,", remedy)
    key = "period" if plan.rules.period[index] < 2 * cycle else f"interval.{name}"
    setting = "its lifetime"
    if plan.parameters.get(key, np.inf) < 2 * cycle:
        setting = f"{key} = {plan.parameters[key]:g}"
    raise too_many_stops(plant, f"{name}, replaced about every {cycle:.3g} ({setting}),")


def never_renewed(plant: Plant, plan: Plan) -> list[str]:
    """With no horizon: the parts that fail ever faster, since nothing ever replaces them."""
    if plant.horizon or not plant.mendable.any() or plan.has_own_rule:
        return []
    rules = plan.rules
    ages = np.minimum.reduce([intervals_of(plan), rules.opportunity, rules.period])
    if plan.fleet:
        ages = np.minimum(ages, plan.fleet.in_campaign)
    if periods_of(plant.shutdowns):
        ages = np.minimum(ages, rules.in_shutdown)
    names = []
    for i in np.flatnonzero(np.isinf(ages)).tolist():
        if fails_ever_faster(plant.components[i]) and not _is_renewed_in_passing(plant, plan, i):
            names.append(plant.names[i])
    return names


def _is_renewed_in_passing(plant: Plant, plan: Plan, i: int) -> bool:
    """Whether it is replaced after an inspection, because it fits another's stop, or since another needs it."""
    timing, rules = plant.timing, plan.rules
    others = [j for j in range(len(plant.names)) if j != i and not plant.online[j]]
    rooms = [shutdown.duration for shutdown in recurring(plant.shutdowns)]
    is_inspected = rules.t_insp > 0 and plant.pf_intervals[i] > 0 and plant.detections[i] > 0
    if is_inspected and (others or rooms or rules.t_round < math.inf):
        return True
    for j in others:
        job = timing.repair_duration[j] if plant.mendable[j] else timing.failure_duration[j]
        rooms.append(job if timing.crews > 1 else 0.0)
    if rules.fitting[i] < math.inf and timing.duration[i] <= max(rooms, default=-math.inf):
        return True
    return any(i in plant.graph.price([j]).paid for j in others if not plant.mendable[j])
