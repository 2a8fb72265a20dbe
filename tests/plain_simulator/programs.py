"""The policies whose parameters are not ages, from their descriptions in docs/policies.md."""

import math
from itertools import pairwise, product

from omopt.policies.grouping.penalties import CELLS_IN_INTERVAL
from omopt.policies.lookahead import gains as tables
from tests.plain_simulator.parts import PlainPlan


def stakes(simulator, name):
    """What a planned stop for the component alone costs, and what its failure adds."""
    plant, component = simulator.plant, simulator.components[name]
    work = simulator.prices.price({name})[0]
    if name in simulator.online:
        return work, component.failure_surplus
    planned = plant.fixed_cost + work + plant.downtime_cost * (plant.stop_duration + component.duration)
    if repair := component.repair:
        downtime = plant.downtime_cost * (plant.stop_duration + repair.duration)
        return planned, plant.fixed_cost + repair.cost + component.failure_surplus + downtime
    longer = simulator.job(name, True) - component.duration
    return planned, component.failure_surplus + plant.downtime_cost * longer


class PlainRisk(PlainPlan):
    """For Weibull lifetimes."""

    def __init__(self, simulator, parameters):
        ages = {}
        for name, component in simulator.components.items():
            planned, surplus = stakes(simulator, name)
            shape, scale = component.lifetime.shape, component.lifetime.scale
            cheapest = min(simulator.prices.arcs_into[name].values())
            for kind, key, cost in (
                ("interval", "due_risk", planned),
                ("opportunity", "opportunity_risk", cheapest),
            ):
                ages[f"{kind}.{name}"] = math.inf
                if shape > 1 and surplus > 0:
                    hazard = parameters[key] * cost / surplus
                    ages[f"{kind}.{name}"] = scale * (hazard * scale / shape) ** (1 / (shape - 1))
        super().__init__("thresholds", parameters | ages, simulator.instant)


class PlainGrouping(PlainPlan):
    """For Weibull lifetimes of shape 2, whose penalties are parabolas. It tries every way to cut the jobs into runs."""

    def __init__(self, simulator, parameters):
        self.simulator, plant = simulator, simulator.plant
        self.tentative = {
            name: min(parameters["stretch"] * parameters[f"interval.{name}"], component.max_age or math.inf)
            for name, component in simulator.components.items()
        }
        own = {
            f"interval.{name}": age if name in simulator.online else math.inf
            for name, age in self.tentative.items()
        }
        super().__init__("age", parameters | own, simulator.instant)
        self.stop_cost = plant.fixed_cost + plant.downtime_cost * plant.stop_duration

    def jobs(self, names, now):
        """In order, each with the running time until its date, and until it can be put off no longer."""
        jobs = []
        for name in self.simulator.parts:
            part = self.simulator.parts[name]
            if name not in names or name in self.simulator.online or self.tentative[name] == math.inf:
                continue
            date, latest = self.tentative[name] - part.age, part.max_age - part.age
            if part.rescheduled:
                date = latest = part.due_in(now)
            if not self.within(self.simulator.horizon, now + date):
                jobs.append((name, date, latest))
        return sorted(jobs, key=lambda job: job[1])

    def penalty(self, job, time):
        name, date, _ = job
        component, interval = self.simulator.components[name], self.tentative[name]
        planned, surplus = stakes(self.simulator, name)
        bend = max(surplus, 0) / component.lifetime.scale**2
        rate = 2 * bend * interval
        if interval == component.max_age:  # it would rather go later
            rate = max(rate, (planned + bend * interval**2) / interval)
        age = interval + time - date
        last_step, rise = self.last_step(name)
        square = max(age, 0) ** 2 - (1 - rise) * max(age - last_step, 0) ** 2
        return bend * (square - interval**2) - rate * (age - interval)

    def last_step(self, name):
        """omopt's table holds the hazard at a life limit. The age at which that step begins, and how much it rises."""
        limit, step = self.simulator.components[name].max_age, self.tentative[name] / CELLS_IN_INTERVAL
        return (math.inf, 1.0) if limit is None else (limit // step * step, limit % step / step)

    def best_time(self, group):
        low = max(group[0][1], 0)
        high = max(min(group[-1][1], *(latest for _, _, latest in group)), low)

        def penalty(time):
            return sum(self.penalty(job, time) for job in group)

        # The sum is a parabola between the times at which a part would be new, or begin its last step.
        corners = {low, high}
        for name, date, _ in group:
            new = date - self.tentative[name]
            corners |= {min(max(new + age, low), high) for age in (0, self.last_step(name)[0])}
        corners = sorted(corners)
        times = list(corners)
        for left, right in pairwise(corners):
            first, middle, last = penalty(left), penalty((left + right) / 2), penalty(right)
            if first + last > 2 * middle:
                share = (3 * first - 4 * middle + last) / (4 * (first + last - 2 * middle))
                times.append(left + min(max(share, 0), 1) * (right - left))
        return min((penalty(time), time) for time in times)

    def best_grouping(self, jobs):
        """Its cost, its first group, and that one's time."""
        stop_cost = self.parameters["stop_weight"] * (self.stop_cost + self.simulator.inspection_price())
        best = (math.inf if jobs else 0.0), [], math.inf
        for cuts in product([True, False], repeat=len(jobs) - 1) if jobs else ():
            groups = [[jobs[0]]]
            for job, is_cut in zip(jobs[1:], cuts, strict=True):
                groups.append([job]) if is_cut else groups[-1].append(job)
            cost = sum(stop_cost + self.best_time(group)[0] for group in groups)
            if cost < best[0]:
                best = cost, groups[0], self.best_time(groups[0])[1]
        return best

    def plan_ahead(self, now):
        parts = self.simulator.parts
        for name in parts.keys() - self.simulator.online:
            if not parts[name].rescheduled:
                parts[name].due_age = parts[name].max_age
        planned = [name for name, part in parts.items() if part.state == "running" and not part.came_due]
        _, first, time = self.best_grouping(self.jobs(planned, now))
        for name, _, _ in first:
            if not parts[name].rescheduled:
                parts[name].due_age = min(parts[name].due_age, parts[name].age + time)

    def also_chosen(self, now, shutdown, wanted, failed):
        jobs = self.jobs(self.simulator.parts.keys() - wanted, now)
        costs = [
            sum(self.penalty(job, 0) for job in jobs[:taken]) + self.best_grouping(jobs[taken:])[0]
            for taken in range(len(jobs) + 1)
        ]
        taken = max(taken for taken, cost in enumerate(costs) if cost == min(costs))
        return {name for name, _, _ in jobs[:taken]}


class PlainLookahead(PlainPlan):
    """It takes the lone components' `gains` from omopt, as it takes the lifetimes. The choice among sets is its own."""

    def __init__(self, simulator, parameters, gains):
        self.simulator, self.gains = simulator, gains
        self.places = {name: place for place, name in enumerate(simulator.components)}
        limits = {
            f"interval.{name}": component.lifetime.longest for name, component in simulator.components.items()
        }
        super().__init__("age", parameters | limits, simulator.instant)

    def install(self, component, now, age, life):
        part, down = super().install(component, now, age, life), self.simulator.down
        part.installed = now - down - age
        own_stop = tables.own_stop_time(self.gains, self.places[component.name], part.installed, down)
        part.due_age = min(part.due_age, float(own_stop) - part.installed)
        return part

    def gain(self, name, now):
        part, down, place = self.simulator.parts[name], self.simulator.down, self.places[name]
        warning = self.simulator.components[name].warning
        reach = self.reach if warning is None else min(self.reach, warning)
        is_foreseen = part.shows and self.within(part.life_left, reach)
        if reach == 0 or not (is_foreseen or self.simulator.detection(name) == 1):
            return tables.gain_at(self.gains, place, now, down, part.installed)
        ends, clock = is_foreseen or part.max_age <= part.age + reach, now - down
        known = part.installed, clock + reach, clock + part.due_in(now), ends
        return tables.gain_after_inspection(self.gains, place, now, down, *known)

    def also_chosen(self, now, shutdown, wanted, failed):
        simulator = self.simulator
        gain = {name: 0.0 if name in wanted else self.gain(name, now) for name in self.places}

        def above(level):
            return [
                name
                for name, i in self.places.items()
                if gain[name] > self.gains.grids[i][level] and name not in wanted
            ]

        def net(names):
            work, renewed = simulator.prices.price(names)
            length = simulator.length(renewed, failed, shutdown)
            return sum(gain[name] for name in renewed) - work - self.gains.delay_price * length

        guessed = sorted(above("guessed_from"), key=lambda name: (simulator.components[name].duration, name))
        is_timed = simulator.plant.stops_take_time or simulator.t_round < math.inf
        cut_at = range(len(guessed) + 1) if is_timed else [len(guessed)]
        best = max((wanted | set(guessed[:count]) for count in cut_at), key=net)
        while True:
            changed = max((best ^ {name} for name in above("considered_from")), key=net, default=best)
            if net(changed) <= net(best) + 1e-10 * self.gains.unit:
                return best if net(best) > net(wanted) else set()
            best = changed
