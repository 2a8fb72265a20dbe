"""One history of a fleet, with a record of what happens: for traces, advice and schedules."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from omopt.compiling.calls import Call, Calls, call_now, in_order
from omopt.compiling.jit import step
from omopt.plant.plant import Plant
from omopt.policies.plan import Plan
from omopt.simulation.draws import Source
from omopt.simulation.engine.accounts import new_totals
from omopt.simulation.engine.history import Loop
from omopt.simulation.fleet import loop
from omopt.simulation.fleet.assembly import Listening, Member, Outset, new_fleet, of_units
from omopt.simulation.fleet.board import HAS_ASKED, HAS_DELIVERED, HAS_GONE_DOWN, HAS_ORDERED, NEWS
from omopt.simulation.log import Entry, Recorder, draws_for_a_log
from omopt.simulation.stop_counts import ran_without_end
from omopt.simulation.streams import Stream


def fleet_log(plant: Plant, plan: Plan, span: float, seed: int, stream: Stream, history: int) -> list[Entry]:
    """What happens in one history."""
    source = Source(plant, seed, stream, of_units(plant, range(history, history + 1)))
    return FleetLog(plant, plan, span, [Member(source, plan, draws_for_a_log(source))]).entries()


class _StopNow(NamedTuple):
    fleet: loop.FleetLoop
    unit: int


class FleetLog:
    """Its entries have the times of the fleet's clock. The arguments are those of `new_fleet`."""

    def __init__(
        self,
        plant: Plant,
        plan: Plan,
        span: float,
        members: Sequence[Member],
        outset: Outset = Outset(),  # noqa: B008
    ) -> None:
        self._plant, self._plan, self._span = plant, plan, span
        self._entries: list[Entry] = []
        self.recorders: list[Recorder] = []  # by member
        totals = new_totals(plant, plant.sharing.units // len(members), False)
        listening = Listening(in_order(Call(self._hear_news)), self._steps)
        self.fleet = new_fleet(
            plant, plan, span, members, totals, outset=outset, in_python=True, listening=listening
        )

    def entries(self) -> list[Entry]:
        """From the start to the end."""
        call_now(in_order(Call(loop.run, self.fleet)))
        if self.fleet.board.is_endless:
            raise ran_without_end(self._plant, self._plan)
        if self.fleet.board.news.accrued:
            self._add(Entry(time=self._span, cost=0.0, is_stop=False, news="end"))
        return self._entries

    def stop_now(self, unit: int) -> list[Entry]:
        """The first instant, in which this unit stops whatever the bays, the month and the campaigns are."""
        stop = Call(_stop_now, _StopNow(self.fleet, unit))
        call_now(in_order(Call(loop.begin, self.fleet), Call(loop.gather, self.fleet), stop))
        return self._entries

    def _steps(self, member: Member, its_loop: Loop) -> tuple[Calls, Calls, Calls, Calls]:
        recorder = Recorder(member.source.plant, member.plan, its_loop)
        self.recorders.append(recorder)

        def noting(entries: Callable[[], Iterable[Entry]]) -> Calls:
            def note() -> None:
                name = self._plant.sharing.names[self.fleet.board.unit]
                for entry in entries():
                    times = {"time": entry.time / member.pace, "duration": entry.duration / member.pace}
                    self._add(replace(entry, unit=name, **times))  # type: ignore[arg-type]

            return in_order(Call(note))

        stop = noting(lambda: [recorder.decide_and_apply()])
        return noting(recorder.arrive), noting(recorder.between), stop, noting(recorder.finish)

    def _hear_news(self) -> None:
        board, sharing = self.fleet.board, self._plant.sharing
        news = board.news
        entry = Entry(time=board.time, cost=news.cost, is_stop=False, news=NEWS[news.kind])
        if news.kind in (HAS_ASKED, HAS_GONE_DOWN):
            entry.unit = sharing.names[news.subject]
        if news.kind in (HAS_ORDERED, HAS_DELIVERED):
            entry.spares = {list(sharing.store.shelves)[news.subject]: news.count}
        self._add(entry)

    def _add(self, entry: Entry) -> None:
        news = self.fleet.board.news
        entry.accrued, news.accrued = news.accrued, 0.0
        self._entries.append(entry)


@step
def _stop_now(own: _StopNow) -> None:
    loop.start_stop(own.fleet, own.unit, True)
