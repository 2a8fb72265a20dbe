"""What a plan's histories came to."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from itertools import compress
from typing import TYPE_CHECKING, Any

from omopt.common.arrays import Floats
from omopt.common.errors import InputError
from omopt.common.warnings import HasWarnings
from omopt.plant.plant import Plant
from omopt.plant.span import USUAL_BIAS
from omopt.policies.fleet import never_calls_a_campaign
from omopt.policies.plan import Plan
from omopt.policies.policy import Policy
from omopt.simulation.engine.accounts import (
    HAZARD,
    LOSSES_BEHIND,
    Totals,
    unavailabilities,
)
from omopt.simulation.estimate import Estimate, estimate, widened
from omopt.simulation.fleet.figures import bay_load, figures_of_shelves
from omopt.simulation.in_worlds import default_worlds, departures
from omopt.simulation.log import Entry
from omopt.simulation.plausible import Plausible, by_world, plausible_of
from omopt.simulation.splits import cost_by_kind, downtime_by_cause, figures_by_component
from omopt.simulation.streams import Stream
from omopt.simulation.traces import entries_of, traced
from omopt.simulation.unseen import Unseen
from omopt.simulation.workers import Workers

if TYPE_CHECKING:
    import pandas as pd

_ALL_SEEN = Unseen()
_NONE = Estimate(0.0, 0.0, (0.0, 0.0))  # certain, even from one history


class Outcome(HasWarnings):
    """What `simulate` returns: a plan's figures, with the histories behind them.

    `cost`, `stops`, `failures` and `downtime` are each an `Estimate`: of the total up to the plant's horizon, or
    if it has none, of the long-run rate. `per` says which.

    Example:
        >>> import omopt
        >>> outcome = omopt.simulate(omopt.load_plant("configs/pair.toml"), omopt.Age(), replications=1000)
        >>> outcome.to_frame().shape
        (1000, 3)
        >>> sorted(outcome.trace(0)[0])
        ['cost', 'replaced', 'shutdown', 'time']
    """

    def __init__(
        self,
        plant: Plant,
        plan: Plan,
        seed: int,
        stream: Stream,
        totals: Totals,
        unseen: Unseen = _ALL_SEEN,
        drift: float = 0.0,
    ) -> None:
        self._plant, self._plan, self._seed, self._stream, self._totals = plant, plan, seed, stream, totals
        self._unseen, self._drift = unseen, drift

    @property
    def policy(self) -> Policy:
        """The policy, with every parameter set."""
        return self._plan.pinned()

    @property
    def parameters(self) -> dict[str, float]:
        """Every parameter of the plan, flat, as in `interval.seal`."""
        return dict(self._plan.parameters)

    @property
    def replications(self) -> int:
        """The number of histories."""
        return len(self._totals.cost)

    @property
    def per(self) -> str | None:
        """What the figures are for: a "year" or a "time unit", or None if they are totals up to a horizon."""
        return self._plant.per

    @cached_property
    def cost(self) -> Estimate:
        """The cost, discounted if the plant says so. With no horizon, that is the equivalent cost a year."""
        return self._estimate(self._costs, self._unseen.cost, self._unseen.aftermath)

    @property
    def _costs(self) -> Floats:
        """By history, what the mean cost is estimated from."""
        totals = self._totals
        return totals.cost - totals.control_variate if totals.control_variate.any() else totals.cost

    @property
    def by_hazard(self) -> list[str]:
        """The components and groups whose failures are too dear and too rare to be counted. Mostly there is none.

        The mean `cost` has what their hazard leads one to expect. A single history has what happened in it.
        """
        plant, sampled = self._plant, self._totals.by_node[LOSSES_BEHIND]
        groups = [
            group.name
            for group in plant.condition.evident_groups
            if sampled[plant.positions[group.members[0]]]
        ]
        names = [*compress(plant.names, self._totals.by_node[HAZARD] > 0), *groups]
        return [name for name in names if name not in self.unseen]

    @property
    def unseen(self) -> list[str]:
        """Those for which that cannot be done. The mean may leave their cost out, and its interval allows for it."""
        return list(self._unseen.names)

    @property
    def unsettled(self) -> float:
        """The share by which a long-run figure may be off, if the longest histories were still too short. Mostly 0."""
        return self._drift

    @cached_property
    def plausible(self) -> Plausible | None:
        """Where lifetimes are uncertain, what the plan may really cost. `cost` is that at the stated values."""
        worlds = default_worlds(self._plant, [self._plan])
        if worlds is None:
            return None
        [own] = departures(self._plant, [self._plan], worlds, self._seed, Workers(1))
        return plausible_of(by_world(self.cost.mean, own))

    @cached_property
    def stops(self) -> Estimate:
        """The number of stops, shutdowns included."""
        return self._estimate(self._totals.stops)

    @cached_property
    def failures(self) -> Estimate:
        """The number of failures."""
        return self._estimate(self._totals.failures, self._unseen.failures)

    @cached_property
    def downtime(self) -> Estimate:
        """The time in stops and waiting for them, shutdowns included, by the calendar. It is added over the units."""
        if not self._plant.has_durations:
            return _NONE
        return self._estimate(self._totals.downtime, self._plant.clocks.on_calendar(self._unseen.downtime))

    @cached_property
    def availability(self) -> Estimate:
        """The fraction of the time for which the plant runs."""
        down, period = self.downtime, self._plant.calendar_period
        low, high = down.ci
        return Estimate(1 - down.mean / period, down.std / period, (1 - high / period, 1 - low / period))

    @cached_property
    def unavailability(self) -> dict[str, Estimate]:
        """For each hidden part and each group of such, the share of the running time for which it has failed."""
        shares = unavailabilities(self._plant, self._totals).T
        names = [safeguard.name for safeguard in self._plant.condition.safeguards]
        further = self._unseen.unavailability or [0.0] * len(names)
        estimates = (self._estimate(share, more) for share, more in zip(shares, further, strict=True))
        return {
            name: replace(each, ci=(max(each.ci[0], 0.0), min(each.ci[1], 1.0)))
            for name, each in zip(names, estimates, strict=True)
        }

    @cached_property
    def campaigns(self) -> Estimate:
        """The number of campaigns."""
        if not self._plant.sharing.campaign:
            return _NONE
        return self._estimate(self._totals.campaigns)

    @property
    def bay_load(self) -> float:
        """The mean share of a fleet's bays that are in use."""
        return bay_load(self._plant, self._totals) if self._plan.fleet else 1 - self.availability.mean

    @property
    def spares(self) -> dict[str, dict[str, float]]:
        """For each shelf, the plan's `stock` and `batch`, and the mean figures.

        Those are the spares `used`, the `orders`, the spares `on_shelf`, the costs of `holding` and `ordering`, and
        `stock_out`: the chance that a part which fails or comes due finds no spare free.
        """
        return figures_of_shelves(self._plant, self._plan.fleet, self._totals) if self._plan.fleet else {}

    @property
    def waits_for_ever(self) -> bool:
        """Whether the plan never calls the campaign that a failed unit needs."""
        return never_calls_a_campaign(self._plant, self._plan.fleet)

    def _estimate(self, values: Floats, unseen: float = 0.0, least_reach: float = 0.0) -> Estimate:
        # A long-run rate keeps a trace of the history's start, which shows when lives are all but fixed.
        if self.per:
            least_reach = max(least_reach, max(USUAL_BIAS, self._drift) * float(values.mean()))
        return widened(estimate(values, least_reach=least_reach), 0.0, unseen)

    @property
    def by_kind(self) -> dict[str, float]:
        """The mean cost, split by what it pays for."""
        return cost_by_kind(self._plant, self._totals)

    @property
    def downtime_by_cause(self) -> dict[str, float]:
        """The mean downtime in stops after `failures`, in `planned` ones, in `shutdowns`, and in their `overrun`.

        In a fleet, also that of waiting for a `bay`, a `spare`, a `campaign` or an open `season`. A wait with
        several causes is put down to the first of a closed month, a missing spare and a missing campaign.
        """
        return downtime_by_cause(self._plant, self._totals)

    @property
    def by_component(self) -> dict[str, dict[str, float]]:
        """For each name, the mean `replacements` and `failures`, and the mean cost of `work` and `surplus`.

        Where stops take time, also the `downtime` of the stops that it called. Where parts are mended, also
        the number of `repairs`, whose cost is in `work`. A group's surplus goes to the member that failed last.
        Where parts are read or can stay failed, also the number of `checks`, which are readings or tests, the
        replacements `on_condition`, and the `failed_cost`, with a like share of its group's.
        """
        return figures_by_component(self._plant, self._totals)

    def trace(self, history: int = 0) -> list[dict[str, Any]]:
        """The stops of one history: the `time`, the `cost`, and why each component was `replaced`.

        Where stops take time, each has its `duration` too, and where parts are mended, the names `mended`. With
        groups or rounds, what happens between the stops has its entries as well, so that the costs add up: `stop`
        is false in those, `left_failed` names the members that stay failed, and a `round` lists what it `found`.
        Where parts are read or can stay failed, each has what was `read` and `tested`, and in its cost the
        `failed_cost` since the entry before. In a fleet, each has its `unit`, and in its cost what has `accrued`
        for spares on the shelf, units that wait and a campaign. One that is no stop may be the `event` "asks", "down",
        "order" or "delivery" of `spares`, "call", "campaign begins", "campaign ends" or "end".
        """
        if not 0 <= history < self.replications:
            raise InputError(f"history: expected 0 to {self.replications - 1}, got {history}.")
        return [traced(self._plant, self._plan, entry) for entry in self._events(history)]

    def _events(self, history: int) -> Iterator[Entry]:
        return iter(entries_of(self._plant, self._plan, self._seed, self._stream, history))

    def to_frame(self) -> "pd.DataFrame":
        """One row a history: cost, stops and failures, and where stops take time, downtime and availability."""
        return frame_of(self._plant, self._totals)

    def to_dict(self) -> dict[str, Any]:
        """The plan and its figures, as JSON has them."""
        figures = {
            "policy": self._plan.policy.name,
            "parameters": self.parameters,
            "replications": self.replications,
            "per": self.per,
            "cost": self.cost.to_dict(),
            "stops": self.stops.to_dict(),
            "failures": self.failures.to_dict(),
            "downtime": self.downtime.to_dict(),
            "availability": self.availability.to_dict(),
            "by_kind": self.by_kind,
            "by_component": self.by_component,
        }
        if self._plant.has_durations:
            figures["downtime_by_cause"] = self.downtime_by_cause
        if self.unavailability:
            figures["unavailability"] = {name: each.to_dict() for name, each in self.unavailability.items()}
        if self._plan.fleet:
            figures["campaigns"] = self.campaigns.to_dict()
        if self._plant.fleet and self._plant.fleet.bays:
            figures["bay_load"] = self.bay_load
        if self.plausible:
            figures["plausible"] = self.plausible.to_dict()
        for key in ("spares", "waits_for_ever", "by_hazard", "unseen", "unsettled"):
            if getattr(self, key):
                figures[key] = getattr(self, key)
        return figures

    def __repr__(self) -> str:
        low, high = self.cost.ci
        per = f" a {self.per}" if self.per else ""
        return f"<Outcome of {self._plan.policy.name}: cost {self.cost.mean:.6g}{per} (95%: {low:.6g} to {high:.6g})>"


def frame_of(plant: Plant, totals: Totals) -> "pd.DataFrame":
    import pandas as pd

    counts = float if plant.per else int
    columns = {
        "cost": totals.cost,
        "stops": totals.stops.astype(counts),
        "failures": totals.failures.astype(counts),
    }
    if plant.has_durations:
        columns |= {"downtime": totals.downtime, "availability": 1 - totals.downtime / plant.calendar_period}
    if plant.sharing.campaign:
        columns["campaigns"] = totals.campaigns.astype(counts)
    for safeguard, shares in zip(plant.condition.safeguards, unavailabilities(plant, totals).T, strict=True):
        columns[f"unavailability.{safeguard.name}"] = shares
    return pd.DataFrame(columns, pd.RangeIndex(len(totals.cost), name="history"))
