"""One history, a step of the loop at a time, with a record of what happens: for traces, advice and schedules."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cache
from itertools import compress
from typing import Any

import numpy as np

from omopt.common.arrays import Flags
from omopt.common.defaults import SEED
from omopt.compiling.calls import Call, call_now, in_order
from omopt.plant.plant import Plant
from omopt.policies.plan import Plan
from omopt.policies.state import FAILED, RUNNING
from omopt.simulation.assembly import new_loop
from omopt.simulation.draws import LifetimeDraws, Source, no_failures
from omopt.simulation.engine import loop
from omopt.simulation.engine.accounts import PLAIN_CHECKS, new_totals
from omopt.simulation.engine.history import Loop
from omopt.simulation.engine.start import Start
from omopt.simulation.stop_counts import ran_without_end
from omopt.simulation.streams import Stream

_DRAWN_AT_ONCE = 64  # lifetimes of each component
_ON_THE_BILL = ("work", "repairs", "surplus", "lost_production", "checks")


@dataclass(slots=True, kw_only=True)
class Entry:
    """A stop, or something that happened without one. `cost` is discounted, and the amounts that make it up are not."""

    time: float
    cost: float
    # For each part replaced: failed, due, alarm, watch, foreseen, opportunity or needed.
    reasons: dict[str, str] = field(default_factory=dict)
    is_stop: bool = True
    shutdown: bool = False
    fixed: float = 0.0
    inspection: float = 0.0
    work: float = 0.0
    repairs: float = 0.0
    surplus: float = 0.0
    lost_production: float = 0.0
    checks: float = 0.0  # readings and tests
    duration: float = 0.0
    mended: tuple[str, ...] = ()
    left_failed: tuple[str, ...] = ()  # members that have failed just now, and stay so until a stop
    found: tuple[str, ...] | None = (
        None  # in a round: the parts whose failures it foresaw, or that raised an alarm
    )
    read: dict[str, float] = field(default_factory=dict)
    tested: tuple[str, ...] = ()
    staying_failed: float = 0.0  # since the entry before. It is discounted, and not in `cost`
    # In a fleet:
    unit: str | None = None
    news: str | None = None  # what has happened, if it is one of `fleet/board.py`'s NEWS
    spares: dict[str, int] = field(default_factory=dict)  # ordered or delivered, by shelf
    accrued: float = 0.0  # as `staying_failed`, for spares on the shelf, units that wait and a campaign


def event_log(
    plant: Plant, plan: Plan, span: float, seed: int, stream: Stream, history: int
) -> Iterator[Entry]:
    """What happens in one history."""
    source = Source(plant, seed, stream, range(history, history + 1))
    return Stepper(plant, replace(plan, boosts=None), span, source).entries()


def draws_for_a_log(source: Source) -> LifetimeDraws:
    """The loop draws more as it needs them."""
    return source.draw(np.full(len(source.plant.names), _DRAWN_AT_ONCE))


class Recorder:
    """Takes the steps of a loop, and says what has happened in each."""

    def __init__(self, plant: Plant, plan: Plan, own: Loop) -> None:
        self.plant, self.plan, self.loop, size = plant, plan, own, len(plant.names)
        self.state, self.event, self.parts = (
            own.history.state,
            own.history.state.event,
            own.history.state.parts,
        )
        # Both are since the last entry.
        self._checked, self._staying_failed = own.history.totals.by_node[PLAIN_CHECKS, :size], 0.0
        self._has_test = np.array([component.test is not None for component in plant.components])
        self._calls = cache(lambda step: in_order(Call(step, own)))

    def take(self, *steps: Callable[[Any], None]) -> None:
        """Steps of `engine/loop.py`."""
        for step in steps:
            call_now(self._calls(step))

    def finish(self) -> Iterator[Entry]:
        """Parts that have stayed failed since the last entry have one of their own."""
        call_now(self.loop.finish)
        cost, self._staying_failed = self._staying_failed + self.loop.history.bill.staying_failed, 0.0
        if cost:
            yield Entry(time=self.state.plant.end, cost=0.0, is_stop=False, staying_failed=cost)

    def arrive(self) -> list[Entry]:
        """What happens to the members of groups, and the tests that need no stop, if anything."""
        had_failed, bill, why = self.parts.duty == FAILED, self.loop.history.bill, self.parts.alarmed.copy()
        self.take(loop.arrive)
        self._staying_failed += bill.staying_failed
        causes = np.select([self.parts.failed, why], ["failed", "alarm"], "due").tolist()
        reasons = {self.plant.names[i]: causes[i] for i in self._renewed()}
        left_failed = self._names((self.parts.duty == FAILED) & ~had_failed)
        if not (reasons or left_failed or self._checked.any()):
            return []
        amounts = {"work": bill.work, "surplus": bill.surplus, "checks": bill.checks}
        tested = self._names(self._checked > 0)
        return [self._entry(amounts, is_stop=False, reasons=reasons, left_failed=left_failed, tested=tested)]

    def between(self) -> Iterator[Entry]:
        bill, was_alarmed = self.loop.history.bill, self.parts.alarmed.copy()
        bill.checks = 0.0
        call_now(self.loop.between)
        if bill.is_round:
            found = self._names((self.parts.foreseen < np.inf) | (self.parts.alarmed & ~was_alarmed))
            amounts = {"inspection": self.state.plant.inspection_price, "checks": bill.checks}
            yield self._entry(amounts, is_stop=False, found=found, read=self._read())

    def decide_and_apply(self) -> Entry:
        """At a stop that has been examined."""
        parts, bill = self.parts, self.loop.history.bill
        call_now(self.loop.history.policy.choose)
        call_now(self.state.ration)
        why = self.reasons(is_needed=~(self.state.wanted | parts.forced))
        to_mend, read, tested = parts.to_mend.copy(), self._read(), self.tested()
        self.take(loop.apply)
        renewed = sorted(self._renewed())
        to_mend[renewed] = False
        amounts = {"fixed": self.event.fixed_cost, "inspection": self.state.plant.inspection_price}
        amounts |= {name: getattr(bill, name) for name in _ON_THE_BILL}
        return self._entry(
            amounts,
            reasons={self.plant.names[i]: why[i] for i in renewed},
            shutdown=self.event.in_shutdown,
            duration=bill.length,
            mended=self._names(to_mend),
            read=read,
            tested=tested,
        )

    def reasons(self, is_needed: Flags) -> list[str]:
        """By component, why a stop that has been examined would replace it."""
        parts = self.parts
        causes = {
            "failed": parts.failed | (parts.dead_from <= self.event.edge),
            "alarm": parts.alarmed,
            "due": parts.came_due,
            "needed": is_needed,
            "foreseen": parts.foreseen < np.inf,
            "watch": parts.forced & self.plant.condition.is_read,
        }
        return np.select([*causes.values()], [*causes], "opportunity").tolist()

    def tested(self) -> tuple[str, ...]:
        """Since the last entry. A member is read while it runs, and tested while it waits."""
        is_read = (self.parts.read_at == self.event.time) & (self.parts.duty == RUNNING)
        return self._names((self._checked > 0) & self._has_test & ~is_read)

    def _entry(self, amounts: dict[str, Any], **more: Any) -> Entry:
        cost = self.event.discount * sum(amounts.values())
        more |= {"staying_failed": self._staying_failed}
        self._checked[:], self._staying_failed = 0.0, 0.0
        return Entry(time=self.event.time, cost=cost, **(amounts | more))

    def _read(self) -> dict[str, float]:
        """The readings of this event."""
        is_fresh = self.parts.read_at == self.event.time
        return dict(zip(self._names(is_fresh), self.parts.reading[is_fresh].tolist(), strict=True))

    def _renewed(self) -> list[int]:
        return self.state.renewed.entries[: self.state.renewed.count].tolist()

    def _names(self, flags: Any) -> tuple[str, ...]:
        return tuple(compress(self.plant.names, flags.tolist()))


class Stepper(Recorder):
    """For a single plant. Without a `source` of lifetimes, nothing fails."""

    def __init__(
        self, plant: Plant, plan: Plan, span: float, source: Source | None = None, start: Start | None = None
    ) -> None:
        draws = draws_for_a_log(source) if source else no_failures(len(plant.names))
        source = source or Source(plant, SEED, Stream.REPORT, range(1))
        totals = new_totals(plant, 1, False)
        super().__init__(
            plant, plan, new_loop(source, plan, span, draws, totals, in_python=True, start=start)
        )

    def entries(self) -> Iterator[Entry]:
        """From the start to the end."""
        call_now(self.loop.start)
        while True:
            self.take(loop.look_ahead, loop.move_on)
            if self.event.time >= self.state.plant.end:
                yield from self.finish()
                return
            if self.event.number > self.loop.most_events:
                raise ran_without_end(self.plant, self.plan)
            yield from self.go_through_event()

    def go_through_event(self) -> list[Entry]:
        """The one to which the loop has moved on."""
        beside = self.arrive()
        if not self.event.is_stop:
            return [*beside, *self.between()]
        self.take(loop.examine)
        return [*beside, self.decide_and_apply()]
