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
from omopt.simulation.fleet.campaigns import list_parts
from omopt.simulation.log import Entry, Recorder, draws_for_a_log
from omopt.simulation.stop_counts import ran_without_end
from omopt.simulation.streams import Stream


def fleet_log(plant: Plant, plan: Plan, span: float, seed: int, stream: Stream, history: int) -> list[Entry]:
    """What happens in one history."""
    source = Source(plant, seed, stream, of_units(plant, range(history, history + 1)))
    return FleetLog(plant, plan, span, [Member(source, plan, draws_for_a_log(source))]).entries()


def on_clock(entry: Entry, pace: float) -> Entry:
    """With the times of a clock that goes so many times faster."""
    return replace(entry, time=entry.time * pace, duration=entry.duration * pace)


class _StopNow(NamedTuple):
    fleet: loop.FleetLoop
    unit: int
    in_campaign: bool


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
        self._is_enough: Callable[[Entry], bool] | None = None
        self._deciding: dict[int, Callable[[Recorder], Entry]] = {}  # by unit, for its next stop
        totals = new_totals(plant, plant.sharing.units // len(members), False)
        listening = Listening(in_order(Call(self._hear_news)), self._steps)
        self.fleet = new_fleet(
            plant, plan, span, members, totals, outset=outset, in_python=True, listening=listening
        )

    def entries(self) -> list[Entry]:
        """From the start to the end."""
        self._run()
        if self.fleet.board.news.accrued:
            self._add(Entry(time=self._span, cost=0.0, is_stop=False, news="end"))
        return self._entries

    def follow(self, end: float, is_enough: Callable[[Entry], bool]) -> None:
        """To this end, of which no plan is told, or to the instant of an entry that `is_enough`. It is left there."""
        self.fleet.board.end, self._is_enough = end, is_enough
        self._run()

    def begin(self) -> None:
        """Put the fleet in the state of its start, as often as one likes."""
        self._entries = []
        call_now(in_order(Call(loop.begin, self.fleet)))

    def stop_now(self, unit: int, decide: Callable[[Recorder], Entry]) -> list[Entry]:
        """The first instant, once begun. A unit that gets no stop in it has one all the same, after the others.

        `decide` takes the place of its recorder's `decide_and_apply`.
        """
        fleet, in_campaign = self.fleet, self.fleet.board.in_campaign
        self._deciding = {unit: decide}
        call_now(in_order(Call(loop.gather, fleet), Call(loop.start_stops, fleet)))
        if self._deciding:
            call_now(in_order(Call(_stop_now, _StopNow(fleet, unit, in_campaign))))
        recorder = self.recorders[unit]
        if (
            recorder.loop.history.ahead.work <= recorder.event.time
        ):  # its inspection has made an online member due
            call_now(in_order(Call(loop.gather, fleet)))
        return self._entries

    def _run(self) -> None:
        call_now(in_order(Call(loop.run, self.fleet)))
        if self.fleet.board.is_endless:
            raise ran_without_end(self._plant, self._plan)

    def _steps(self, member: Member, its_loop: Loop) -> tuple[Calls, Calls, Calls, Calls]:
        recorder = Recorder(member.source.plant, member.plan, its_loop)
        self.recorders.append(recorder)

        def noting(entries: Callable[[], Iterable[Entry]]) -> Calls:
            def note() -> None:
                name = self._plant.sharing.names[self.fleet.board.unit]
                for entry in entries():
                    entry.unit = name
                    self._add(on_clock(entry, 1 / member.pace))

            return in_order(Call(note))

        stop = noting(
            lambda: [self._deciding.pop(self.fleet.board.unit, Recorder.decide_and_apply)(recorder)]
        )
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
        if self._is_enough and self._is_enough(entry):
            self.fleet.board.end = self.fleet.board.time


@step
def _stop_now(own: _StopNow) -> None:
    if own.in_campaign and not own.fleet.board.in_campaign:  # it has ended for lack of work
        list_parts(own.fleet.board, own.fleet.campaigns)
    loop.start_stop(own.fleet, own.unit, True)
