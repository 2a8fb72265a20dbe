"""One history in plain Python, a stop at a time. It asks the policy itself, so it serves those that users write."""

import math
from collections.abc import Callable, Iterable, Iterator
from itertools import compress
from typing import Any

from omopt.common.errors import InputError
from omopt.common.schema import as_number
from omopt.plant.plant import MAX_STOPS
from omopt.policies.grouping.penalties import new_jobs
from omopt.policies.policy import Policy
from omopt.policies.rules import next_date
from omopt.policies.stop import Stop
from omopt.simulation.engines import control_variate, downtime_rules, moments, repair_rules, stop_rules
from omopt.simulation.engines.events import Event
from omopt.simulation.engines.extras import OUT, RUNNING, WAITING, Extras
from omopt.simulation.engines.group_rules import wait_for_members
from omopt.simulation.engines.grouping_rules import plan_next_group
from omopt.simulation.engines.setting import Setting, with_lists
from omopt.simulation.engines.state import new_parts
from omopt.simulation.engines.stop_rules import Occasion
from omopt.simulation.engines.weights import weights_at
from omopt.simulation.stop_counts import too_many_stops

# For a component's index: how long its next part lasts, and whether an inspection can see that failure coming.
NextLife = Callable[[int], tuple[float, bool]]


class History:
    """The parts in place, and what a plan does with them at a stop.

    Attributes:
        parts: Their times, by component.
        seen: What the policy was shown at the last stop.
        down: The downtime so far.
    """

    def __init__(self, setting: Setting, installed: list[float], number: int = 0) -> None:
        self._setting, self._number = setting, number
        plan, names = setting.plan, setting.plant.names
        self.parts = with_lists(new_parts(len(names)))
        self.down = 0.0
        if setting.extras:
            moments.start_roster(setting.site, setting.rules, setting.extras)
        self.seen = Stop(
            plant=plan.plant,
            parameters=plan.parameters,
            _rules=setting.rules,
            _gains=plan.gains,
            _penalties=plan.penalties,
            time=0.0,
            installed=dict(zip(names, installed, strict=True)),
            due_times={},
        )

    def events(self, next_life: NextLife) -> Iterator[Event]:
        """What happens from time 0 to the end of the history."""
        for i, installed in enumerate(self.seen.installed.values()):
            self.put_in(i, installed, next_life(i))
            control_variate.begin_life(
                self._setting.scoring,
                self.parts,
                i,
                0.0,
                -installed,
                weights_at(self._setting.site.weights, 0.0)[2],
            )
        return self.events_after(stop_rules.first_occasion(), next_life)

    def events_after(self, now: Occasion, next_life: NextLife) -> Iterator[Event]:
        """The same from a later moment, with the parts that are in place."""
        site, rules, extras = self._setting.site, self._setting.rules, self._setting.extras
        for _ in range(moments.MOMENTS_A_STOP * MAX_STOPS if extras else MAX_STOPS + 1):
            last, now = now, self.next_moment(now)
            if now.time >= site.end:
                scoring, totals = self._setting.scoring, self._setting.totals
                control_variate.end_history(
                    site, scoring, extras, self.parts, totals, self._number, last.clock, self.down
                )
                return
            if extras is None:
                yield self.attend(now, next_life)
                continue
            yield from self.arrive(last, now, next_life)
            if moments.is_stop(rules, extras, self.parts, now, self.down):
                yield self.attend(now, next_life)
            else:
                yield from self._make_round(now)
        raise too_many_stops(self._setting.plant)

    def next_moment(self, last: Occasion) -> Occasion:
        setting, parts = self._setting, self.parts
        self.plan_ahead(last.clock)
        if setting.extras:
            return moments.next_moment(setting.site, setting.extras, parts, last, self.down)
        first_call = min(min(parts.fails), min(parts.due))  # the least `call_time`, without a call a part
        return stop_rules.next_occasion(setting.site, last, self.down, first_call)

    def plan_ahead(self, now: float) -> None:
        """Under `grouping`, plan the next stop, unless a user's policy has its own due times."""
        setting, plan = self._setting, self._setting.plan
        if plan.penalties is not None and type(plan.policy).due_time is Policy.due_time:
            jobs = new_jobs(len(self.parts.due))
            plan_next_group(setting.rules, plan.penalties, jobs, setting.extras, self.parts, now, self.down)

    def arrive(self, last: Occasion, now: Occasion, next_life: NextLife) -> Iterator[Event]:
        """What happens to the members of groups, whether the plant stops or not."""
        setting, parts, names = self._setting, self.parts, self._setting.plant.names
        assert setting.extras is not None and setting.timing is not None
        renewed: Any = [0] * len(names)
        state = (
            setting.site,
            setting.rules,
            setting.timing,
            setting.extras,
            parts,
            setting.totals,
            self._number,
        )
        failures_before = list(setting.extras.roster.failures)
        count, work, surplus = moments.arrive(*state, last, now, self.down, renewed)
        failed = [
            after > before
            for before, after in zip(failures_before, setting.extras.roster.failures, strict=True)
        ]
        if count:
            self._see(now, self._failed(now), [], {})
        reasons = {}
        for i in renewed[:count]:
            reasons[names[i]] = "failed" if failed[i] else "due"
            self._renew(i, now, next_life)
        left_failed = tuple(name for name in compress(names, failed) if name not in reasons)
        if reasons or left_failed:
            cost = now.discount * (work + surplus)
            yield Event(
                time=now.time,
                cost=cost,
                reasons=reasons,
                is_stop=False,
                work=work,
                surplus=surplus,
                left_failed=left_failed,
            )

    def _make_round(self, now: Occasion) -> Iterator[Event]:
        setting, price = self._setting, self._setting.site.inspection_price
        assert setting.extras is not None
        state = setting.site, setting.rules, setting.extras, self.parts, setting.totals, self._number
        if moments.make_round(*state, now, self.down):
            found = tuple(self._foreseen(now))
            yield Event(
                time=now.time, cost=now.discount * price, is_stop=False, inspection=price, found=found
            )

    def put_in(self, i: int, installed: float, life: tuple[float, bool], now: float = 0.0) -> None:
        """Install a part at the running time `now`, which is that of `seen`, and ask the policy when it is due."""
        setting, policy, seen = self._setting, self._setting.plan.policy, self.seen
        name, (lasts, shows) = setting.plant.names[i], life
        answer = policy.due_time(name, installed + seen._down, seen)
        wanted = answer if type(answer) is float else as_number(answer)
        if math.isnan(wanted):
            raise InputError(f"{policy.name}.due_time: expected a time or math.inf, got {answer!r}.")
        date = next_date(setting.rules, i, seen.time + setting.site.instant)
        if date < math.inf and wanted != Policy.due_time(policy, name, installed + seen._down, seen):
            date = math.inf  # a user's policy has overruled the calendar
        self.parts.date[i], self.parts.shows[i] = date, shows
        if setting.extras:
            setting.extras.roster.unworn[i] = installed
        stop_rules.install(
            setting.site, setting.rules, self.parts, i, now, installed, now + lasts, wanted - seen._down
        )

    def _renew(self, i: int, now: Occasion, next_life: NextLife) -> None:
        setting, scoring = self._setting, self._setting.scoring
        if scoring.multiple[i]:
            control_variate.end_life(
                setting.site, scoring, self.parts, setting.totals, self._number, i, now.clock
            )
        self.put_in(i, now.clock, next_life(i), now.clock)
        if scoring.multiple[i]:
            control_variate.begin_life(scoring, self.parts, i, now.clock, 0.0, now.weight)

    def attend(self, stop: Occasion, next_life: NextLife) -> Event:
        """Inspect, decide, charge and replace."""
        setting = self._setting
        plant, site, totals, extras = setting.plant, setting.site, setting.totals, setting.extras
        surplus = self._examine(stop)

        wanted = self._wanted(stop)
        work = plant.graph.price(wanted)
        for node, paid in work.paid.items():
            stop_rules.charge_work(totals, node, paid, stop)
        renewed = [node for node in work.paid if node < len(plant.names)]
        repairs = repair_rules.charge_repairs(extras, totals, renewed, stop) if extras else 0.0
        cost = stop_rules.charge_stop(site, totals, self._number, stop, work.cost + repairs, surplus)
        length, lost_production = self._take_time(renewed, stop)

        reasons = {}
        for i in renewed:
            reasons[plant.names[i]] = self._reason(plant.names[i], i in wanted)
            stop_rules.count_replacement(totals, self._number, i, stop)
            self._renew(i, stop, next_life)
        if extras:
            self._mend_and_restart(extras, stop, length, next_life)
        elif length:
            for i in range(len(plant.names)):
                downtime_rules.keep_date(setting.rules, self.parts, i, stop.clock, self.down)
        return Event(
            time=stop.time,
            shutdown=stop.in_shutdown,
            reasons=reasons,
            fixed=stop.fixed_cost,
            inspection=site.inspection_price,
            work=work.cost,
            repairs=repairs,
            surplus=surplus,
            lost_production=lost_production,
            cost=stop.discount * (cost + lost_production),
            duration=length,
            mended=tuple(compress(plant.names, extras.roster.mended)) if extras else (),
        )

    def _wanted(self, stop: Occasion) -> set[int]:
        """The components to replace. Those to mend are marked."""
        plant, extras, parts = self._setting.plant, self._setting.extras, self.parts
        chosen = {plant.index_of(name) for name in self._setting.plan.policy.choose(self.seen) or ()}
        wanted = chosen | {i for i in range(len(plant.names)) if stop_rules.must_go(parts, i, stop)}
        if extras is None:
            return wanted
        for i in range(len(plant.names)):
            extras.roster.mended[i] = repair_rules.may_be_mended(extras, parts, i, stop) and i not in chosen
        return {i for i in wanted if not (extras.roster.mended[i] or extras.groups.online[i])}

    def _mend_and_restart(self, extras: Extras, stop: Occasion, length: float, next_life: NextLife) -> None:
        site, scoring, totals = self._setting.site, self._setting.scoring, self._setting.totals
        for i, is_mended in enumerate(extras.roster.mended):
            if is_mended:
                control_variate.end_life(site, scoring, self.parts, totals, self._number, i, stop.clock)
                life_if_new, self.parts.shows[i] = next_life(i)
                repair_rules.mend(extras, self.parts, i, stop.clock, life_if_new)
                control_variate.begin_life(
                    scoring, self.parts, i, stop.clock, stop.clock - extras.roster.unworn[i], stop.weight
                )
        moments.restart(self._setting.site, self._setting.rules, extras, stop, length)

    def _take_time(self, renewed: list[int], stop: Occasion) -> tuple[float, float]:
        """Count the downtime of a stop. Returns its length and what that costs."""
        site, timing, totals = self._setting.site, self._setting.timing, self._setting.totals
        if timing is None:
            return 0.0, 0.0
        extras = self._setting.extras
        length = downtime_rules.length_of(timing, extras, self.parts, renewed, stop)
        if extras:
            moments.blame_callers(site, self._setting.rules, extras, self.parts, totals, stop, length)
        else:
            downtime_rules.blame_downtime(site, totals, self.parts, renewed, stop, length)
        self.down += length
        return length, downtime_rules.charge_downtime(site, timing, totals, self._number, stop, length)

    def _examine(self, stop: Occasion) -> float:
        """Count the failures, inspect the rest, and set `seen` to what was found. Returns the surplus."""
        setting, parts = self._setting, self.parts
        site, rules, totals = setting.site, setting.rules, setting.totals
        due = [name for name, time in zip(setting.plant.names, parts.due, strict=True) if time <= stop.edge]
        if setting.extras:
            surplus = moments.examine(site, rules, setting.extras, parts, totals, self._number, stop)
            failed = self._failed(stop)
        else:
            surplus, failed = 0.0, self._failed(stop)
            for i in range(len(parts.due)):
                if i in failed:
                    surplus += stop_rules.charge_failure(site, totals, self._number, i, stop)
                elif rules.t_insp:
                    stop_rules.inspect(site, rules, parts, i, stop)
        self._see(stop, failed, due, self._foreseen(stop) if rules.t_insp else {})
        return surplus

    def _failed(self, now: Occasion) -> list[int]:
        return [i for i in range(len(self.parts.due)) if stop_rules.has_failed(self.parts, i, now)]

    def _foreseen(self, now: Occasion) -> dict[str, float]:
        """The failure times that an inspection shows."""
        site, extras, parts = self._setting.site, self._setting.extras, self.parts
        foreseen = {}
        for i, name in enumerate(self._setting.plant.names):
            is_running = extras is None or extras.roster.duty[i] == RUNNING
            if (
                is_running
                and stop_rules.is_foreseen(site, parts, i, now)
                and not stop_rules.has_failed(parts, i, now)
            ):
                foreseen[name] = parts.fails[i] + now.down
        return foreseen

    def _see(self, now: Occasion, failed: list[int], due: list[str], foreseen: dict[str, float]) -> None:
        parts, names, extras = self.parts, self._setting.plant.names, self._setting.extras
        self.seen = Stop(
            plant=self.seen.plant,
            parameters=self.seen.parameters,
            _rules=self.seen._rules,
            _gains=self.seen._gains,
            _penalties=self.seen._penalties,
            time=now.time,
            installed=self._by_name(parts.installed, now.down),
            due_times=self._by_name(parts.due, now.down),
            failed=frozenset([names[i] for i in failed]),
            due=frozenset(due),
            foreseen=foreseen,
            rescheduled=frozenset(compress(names, parts.rescheduled)),
            shutdown=now.in_shutdown,
            memory=self.seen.memory,
            shutdown_duration=now.free_time,
            _down=now.down,
            **(_roster_as_seen(names, extras, now) if extras else {}),
        )

    def _by_name(self, running_times: Iterable[float], down: float) -> dict[str, float]:
        """The times as a policy sees them."""
        times = [time + down for time in running_times] if down else running_times
        return dict(zip(self._setting.plant.names, times, strict=True))

    def _reason(self, name: str, wanted: bool) -> str:
        if name in self.seen.failed:
            return "failed"
        if name in self.seen.due:
            return "due"
        if not wanted:
            return "needed"
        return "foreseen" if name in self.seen.foreseen else "opportunity"


def _roster_as_seen(names: tuple[str, ...], extras: Extras, now: Occasion) -> dict[str, Any]:
    roster = extras.roster
    return {
        "waiting": frozenset(name for name, duty in zip(names, roster.duty, strict=True) if duty == WAITING),
        "out": {name: roster.since[i] for i, name in enumerate(names) if roster.duty[i] == OUT},
        "wear": {
            name: now.clock - roster.unworn[i] for i, name in enumerate(names) if extras.repairs.mendable[i]
        },
        "_wait": wait_for_members(extras, now),
    }
