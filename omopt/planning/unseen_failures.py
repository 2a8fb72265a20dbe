"""Hidden parts and members on standby may have failed since they were last known to work."""

import math
from typing import NamedTuple

import numpy as np

from omopt.common.arrays import Flags, Floats
from omopt.planning.facts import Known
from omopt.planning.past import Past
from omopt.plant.plant import Plant
from omopt.plant.service import service_curve
from omopt.policies.plan import Plan
from omopt.policies.state import RUNNING, WAITING
from omopt.simulation.engine.start import Start
from omopt.simulation.features.proof_tests import last_and_next_tests
from omopt.simulation.streams import Stream, draw_lifetimes, uniforms


def last_tests(plant: Plant, plan: Plan, start: Start) -> Floats:
    """By component, in running time. Time 0 counts as a test."""
    if plan.condition is None:
        return np.zeros(len(plant.names))
    return last_and_next_tests(plan.condition, start, plant.instant)[0]


def with_tests(start: Start, plant: Plant, plan: Plan, known: Known) -> Start:
    past, clock = Past(plant, known.now, known.late_shutdown), start.time - start.down
    told = [
        clock - past.run_since(known.tested[name]) if name in known.tested else math.nan
        for name in plant.names
    ]
    start = start._replace(tested=np.array(told))
    waited = np.where(start.duty == WAITING, clock - last_tests(plant, plan, start), 0.0)
    for group in plant.condition.evident_groups:
        members = [plant.positions[name] for name in group.members]
        running = [clock - start.installed[i] for i in members if start.duty[i] == RUNNING]
        if group.spare == 1 and start.broken[members].any():
            waited[members] = 0.0  # it has been called on, and is not said to have failed
        elif group.spare == 1 and running:
            waited[members] = np.minimum(waited[members], max(running))  # it ran until one of them took over
    return start._replace(waited=waited)


def after_tests(start: Start, is_tested: Flags) -> Start:
    """If today's tests find nothing."""
    return start._replace(
        tested=np.where(is_tested, start.time - start.down, start.tested),
        waited=np.where(is_tested, 0.0, start.waited),
    )


class Hidden(NamedTuple):
    """A hidden part that is not known to have failed, by its ages."""

    component: int
    sound: float  # at which it surely worked
    passed: float  # at which it last passed a test, which may have missed a failure
    today: float
    group: str  # with a common cause, if it is in one
    exposure: float  # the common causes that are expected since any member was last seen to work

    def chance(self, plant: Plant) -> float:
        """That it has failed by today."""
        missed = self._missed(plant)
        works = missed * self._lasts(plant, self.sound, self.today)
        works += (1 - missed) * self._lasts(plant, self.passed, self.today)
        return 1 - works * math.exp(-self.exposure)

    def draw(self, plant: Plant, seed: int, stream: Stream, histories: range) -> tuple[Floats, Flags | None]:
        """What is left of its life, which is 0 if it has failed, and whether tests miss that failure."""
        component, share = plant.components[self.component], plant.condition.own_share[self.component]

        # Whether it has failed is drawn apart, so one that works has the luck that a new part would have.
        aged = component.model_copy(update={"age": self.today, "level": None})
        left = draw_lifetimes(aged, seed, stream, histories, range(1), share)[0]

        def uniform(channel: str) -> Floats:
            return uniforms(f"{seed}/{stream.value}/{channel}", histories, range(1))[0]

        is_missed = uniform(f"detection/{component.name}") > 1 - self._missed(plant)
        works = np.where(
            is_missed, *(self._lasts(plant, age, self.today) for age in (self.sound, self.passed))
        )
        has_failed = uniform(f"unseen/{component.name}") > works
        is_struck = uniform(f"earlier cause/{self.group}") > math.exp(-self.exposure)
        return np.where(has_failed | is_struck, 0.0, left), is_missed if plant.detections[
            self.component
        ] < 1 else None

    def _missed(self, plant: Plant) -> float:
        """The chance that its failure is one that tests miss. Each test that it passes makes that likelier."""
        found = float(plant.detections[self.component])
        if found == 1:
            return 0.0
        return (1 - found) / (1 - found + found * self._lasts(plant, self.sound, self.passed))

    def _lasts(self, plant: Plant, since: float, until: float) -> float:
        before, after = plant.components[self.component].lifetime.cumulative_hazard([since, until]).tolist()
        return (
            math.exp(plant.condition.own_share[self.component] * (before - after))
            if before < math.inf
            else 0.0
        )


def hidden_parts(plant: Plant, plan: Plan, start: Start, known: Known) -> dict[int, Hidden]:
    """By component. A part of time 0 worked then, unless its last test is told. A level is as good as a test."""
    clock, last, parts = start.time - start.down, last_tests(plant, plan, start), {}
    for i in np.flatnonzero(plant.condition.hidden & ~start.broken).tolist():
        age = max(clock - float(start.installed[i]), 0.0)
        sound = 0.0 if plant.names[i] in known.tested else max(age - clock, 0.0)
        parts[i] = Hidden(i, sound, max(age - (clock - float(last[i])), sound), age, "", 0.0)
    for group in plant.groups:
        members = [i for i in map(plant.positions.__getitem__, group.members) if i in parts]
        if group.common_cause and members:
            mean_life = service_curve(plant.components[members[0]].lifetime).roughly(math.inf)
            exposure = group.common_cause * min(parts[i].today - parts[i].passed for i in members) / mean_life
            parts |= {i: parts[i]._replace(group=group.name, exposure=exposure) for i in members}
    return {i: part for i, part in parts.items() if math.isnan(start.level[i])}


def chances_on_standby(plant: Plant, start: Start) -> Floats:
    """By component, that it has failed while it waited."""
    lives = np.array([component.dormant_life or math.inf for component in plant.components])
    return -np.expm1(-start.waited / lives)
