"""One history, a step of the loop at a time, with a record of what happens: for traces, advice and schedules."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cache
from itertools import compress
from typing import Any

import numpy as np

from omopt.common.defaults import SEED
from omopt.compiling.calls import Call, call_now, in_order
from omopt.plant.plant import Plant
from omopt.policies.plan import Plan
from omopt.policies.state import FAILED
from omopt.simulation.assembly import new_loop
from omopt.simulation.draws import Source, no_failures
from omopt.simulation.engine import loop
from omopt.simulation.engine.accounts import new_totals
from omopt.simulation.engine.start import Start
from omopt.simulation.stop_counts import ran_without_end
from omopt.simulation.streams import Stream

_DRAWN_AT_ONCE = 64  # lifetimes of each component


@dataclass(slots=True, kw_only=True)
class Entry:
    """A stop, or something that happened without one. `cost` is discounted, and the amounts that make it up are not."""

    time: float
    cost: float
    # For each part replaced: failed, due, foreseen, opportunity or needed.
    reasons: dict[str, str] = field(default_factory=dict)
    is_stop: bool = True
    shutdown: bool = False
    fixed: float = 0.0
    inspection: float = 0.0
    work: float = 0.0
    repairs: float = 0.0
    surplus: float = 0.0
    lost_production: float = 0.0
    duration: float = 0.0
    mended: tuple[str, ...] = ()
    left_failed: tuple[str, ...] = ()  # members that have failed just now, and stay so until a stop
    found: tuple[str, ...] | None = None  # in a round: the parts whose failures it foresaw


def event_log(
    plant: Plant, plan: Plan, span: float, seed: int, stream: Stream, history: int
) -> Iterator[Entry]:
    """What happens in one history."""
    source = Source(plant, seed, stream, range(history, history + 1))
    return Stepper(plant, replace(plan, boosts=None), span, source).entries()


class Stepper:
    """Without a `source` of lifetimes, nothing fails."""

    def __init__(
        self, plant: Plant, plan: Plan, span: float, source: Source | None = None, start: Start | None = None
    ) -> None:
        size = len(plant.names)
        draws = source.draw(np.full(size, _DRAWN_AT_ONCE)) if source else no_failures(size)
        source = source or Source(plant, SEED, Stream.REPORT, range(1))
        self.plant, self.plan = plant, plan
        self.loop = own = new_loop(
            source, plan, span, draws, new_totals(plant, 1, False), in_python=True, start=start
        )
        self.state, self.event, self.parts = (
            own.history.state,
            own.history.state.event,
            own.history.state.parts,
        )
        self._calls = cache(lambda step: in_order(Call(step, own)))

    def take(self, *steps: Callable[[Any], None]) -> None:
        """Steps of `engine/loop.py`."""
        for step in steps:
            call_now(self._calls(step))

    def entries(self) -> Iterator[Entry]:
        """From the start to the end."""
        call_now(self.loop.start)
        while True:
            self.take(loop.look_ahead, loop.move_on)
            if self.event.time >= self.state.plant.end:
                return
            if self.event.number > self.loop.most_events:
                raise ran_without_end(self.plant, self.plan)
            yield from self.go_through_event()

    def go_through_event(self) -> list[Entry]:
        """The one to which the loop has moved on."""
        beside = self.arrive()
        if not self.event.is_stop:
            return [*beside, *self._between()]
        self.take(loop.examine)
        return [*beside, self.decide_and_apply()]

    def arrive(self) -> list[Entry]:
        """What happens to the members of groups, if anything."""
        had_failed, bill = self.parts.duty == FAILED, self.loop.history.bill
        self.take(loop.arrive)
        reasons = {self.plant.names[i]: "failed" if self.parts.failed[i] else "due" for i in self._renewed()}
        left_failed = self._names((self.parts.duty == FAILED) & ~had_failed)
        if not reasons and not left_failed:
            return []
        amounts = {"work": bill.work, "surplus": bill.surplus}
        return [self._entry(amounts, is_stop=False, reasons=reasons, left_failed=left_failed)]

    def _between(self) -> Iterator[Entry]:
        call_now(self.loop.between)
        if self.loop.history.bill.is_round:
            found = self._names(self.parts.foreseen < np.inf)
            yield self._entry({"inspection": self.state.plant.inspection_price}, is_stop=False, found=found)

    def decide_and_apply(self) -> Entry:
        """At a stop that has been examined."""
        parts, bill = self.parts, self.loop.history.bill
        call_now(self.loop.history.policy.choose)
        is_needed, to_mend = ~(self.state.wanted | parts.forced), parts.to_mend.copy()
        causes = [parts.failed, parts.came_due, is_needed, parts.foreseen < np.inf]
        why = np.select(causes, ["failed", "due", "needed", "foreseen"], "opportunity").tolist()
        self.take(loop.apply)
        renewed = sorted(self._renewed())
        to_mend[renewed] = False
        amounts = {"fixed": self.event.fixed_cost, "inspection": self.state.plant.inspection_price}
        amounts |= {name: getattr(bill, name) for name in ("work", "repairs", "surplus", "lost_production")}
        return self._entry(
            amounts,
            reasons={self.plant.names[i]: why[i] for i in renewed},
            shutdown=self.event.in_shutdown,
            duration=bill.length,
            mended=self._names(to_mend),
        )

    def _entry(self, amounts: dict[str, Any], **more: Any) -> Entry:
        cost = self.event.discount * sum(amounts.values())
        return Entry(time=self.event.time, cost=cost, **(amounts | more))

    def _renewed(self) -> list[int]:
        return self.state.renewed.entries[: self.state.renewed.count].tolist()

    def _names(self, flags: Any) -> tuple[str, ...]:
        return tuple(compress(self.plant.names, flags.tolist()))
