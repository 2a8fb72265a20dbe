"""The state of a history, as one record, and the places at which a feature joins the loop."""

from dataclasses import dataclass
from typing import NamedTuple

from omopt.common.arrays import Flags, Ints, Places
from omopt.compiling.blocks import Kept
from omopt.compiling.calls import Call, Calls
from omopt.policies.state import Hooks, State
from omopt.simulation.draws import LifetimeDraws
from omopt.simulation.engine.accounts import Bill, Totals
from omopt.simulation.engine.control_variate import Scoring


@dataclass
class Ahead:
    """What comes next. A feature may bring `call` and `work` forward."""

    stop: float = 0.0  # the running time at which a part that is in no group next fails or is due
    call: float = 0.0  # that of the next event. One that would fall within a stop waits for its end
    work: float = 0.0  # by the calendar: the next event that does not wait so, such as the end of a job
    last_clock: float = 0.0  # of the event before


class History(NamedTuple):
    state: State
    policy: Hooks
    watched: Places  # the components whose failures and due times no feature looks out for
    is_member: Flags
    ahead: Kept[Ahead]
    draws: LifetimeDraws
    used: Kept[Ints]  # by component, the lifetimes taken from the draws
    draw_more: Calls  # may refill those of a component that has run out
    scoring: Scoring
    bill: Bill
    totals: Totals


class Feature(NamedTuple):
    """What a feature does, in the order in which the loop asks."""

    start: Call | None = None  # at time 0, before the parts are put in
    look_ahead: Call | None = None  # to enter its next event in `Ahead`
    arrive: Call | None = None  # at every event, which it may make a stop
    between: Call | None = None  # at an event that is no stop
    examine: Call | None = None  # at a stop, before the policy chooses
    veto: Call | None = None  # after it has, to strike parts from `wanted` and `forced`
    price: Call | None = None  # once `renewed` is listed, to add to the bill
    settle: Call | None = None  # once that is charged, before the new parts are put in
    restart: Call | None = None  # after they are
    finish: Call | None = None  # at the end of the history
    started: Call | None = None  # at time 0, once the parts are in


class Loop(NamedTuple):
    """A history with the calls of all its features, place by place."""

    history: History
    most_events: int
    start: Calls
    look_ahead: Calls
    arrive: Calls
    between: Calls
    examine: Calls
    veto: Calls
    price: Calls
    settle: Calls
    restart: Calls
    finish: Calls
