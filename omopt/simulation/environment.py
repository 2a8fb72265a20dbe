"""A plant as a gymnasium environment."""

import math
from typing import Any

import numpy as np

from omopt.common.defaults import SEED
from omopt.common.errors import InputError
from omopt.common.schema import show
from omopt.plant.plant import MAX_STOPS, Plant
from omopt.policies.plan import make_plan
from omopt.policies.policy import Policy
from omopt.policies.run_to_failure import RunToFailure
from omopt.simulation.episodes import FLAGS, TIMES, Episodes
from omopt.simulation.settling import span_of
from omopt.simulation.simulate import check_seed
from omopt.simulation.stop_counts import refuse_too_many_stops
from omopt.simulation.workers import whole_number

try:
    from gymnasium import Env, spaces
except ImportError:  # the name must exist all the same, for `from omopt import *`
    Env, spaces = object, None  # type: ignore[assignment, misc]

Observation = dict[str, np.ndarray]
_LAST_HISTORY = 2**53
_ANY_LEVEL = 1e300  # noise has no bounds, and gymnasium warns of infinite ones


class Environment(Env):
    """A plant for a learning agent, as a `gymnasium.Env`. It needs `pip install 'omopt[gym]'`.

    An episode is a history. The agent acts at every stop, and at each `step` if it has one.

    - **Action:** 0 or 1 for each component, in the order of `plant.names`: whether to replace it. Parts that have
      failed or are due go in any case. Between stops, choosing a part stops the plant for it at once.
    - **Observation:** a dictionary. `time`, `is_stop` and `shutdown` have one entry. `age`, `wear`, `failed`, `due`,
      `foreseen`, `time_to_failure` and `waiting` have one for each component, as for an `ArrayPolicy`.
      Where the plant has readings, so have `has_reading`, the last `reading` of the part in place, and the
      `reading_age` since then. Both are 0 until it is read. Every such part is read, at its price, as under a
      policy of your own. True levels and failures that nobody has found are not shown.
    - **Reward:** minus what is spent from this decision until the next, discounted as the plant says. An episode's
      rewards add up to minus that history's cost.

    Args:
        plant: The plant.
        policy: A plan that the agent adds to: its due times, inspections and opportunities all apply. By default,
            `RunToFailure`.
        step: The time between the decisions that are at no stop. By default there are none.
        seed: Of the lifetimes, until `reset` is given another. Episodes are the histories of `simulate` with that
            seed, in order.

    Raises:
        InputError: If the plan does not fit the plant, or a history would have too many decisions.

    Example:
        >>> import omopt
        >>> plant = omopt.load_plant("configs/pair.toml")
        >>> environment = omopt.Environment(plant, step=10)
        >>> seen, _ = environment.reset(seed=1)
        >>> cost, is_over = 0.0, False
        >>> while not is_over:
        ...     seen, reward, is_over, _, _ = environment.step(seen["age"] >= 100)
        ...     cost -= reward
        >>> cost > 0
        True
    """

    def __init__(
        self, plant: Plant, policy: Policy | None = None, *, step: float | None = None, seed: int = SEED
    ) -> None:
        if spaces is None:
            raise ImportError("omopt.Environment needs gymnasium. Install it: pip install 'omopt[gym]'")
        if plant.sharing.is_fleet:
            raise InputError(
                "omopt.Environment does not cover fleets, spares or seasons. Remove those keys to train an agent on "
                "one unit, or write the policy as an omopt.ArrayPolicy, which runs on a fleet."
            )
        plant = plant.on_meter
        self.plant, self._plan = (
            plant,
            make_plan(RunToFailure() if policy is None else policy, plant, for_an_agent=True),
        )
        refuse_too_many_stops(plant, self._plan)
        self._span = span_of(plant, self._plan)
        self._step = _checked_step(step, self._span)
        self._seed, self._next_history = check_seed(seed), 0
        self._episodes: Episodes | None = None
        self._is_running, self._history, self._paid = False, 0, 0.0

        size = len(plant.names)
        longest = 2 * self._span + max(component.age for component in plant.components)
        self.action_space = spaces.MultiBinary(size)
        self.observation_space = spaces.Dict(
            {
                "time": spaces.Box(0, self._span, (1,), np.float64),
                "is_stop": spaces.MultiBinary(1),
                "shutdown": spaces.MultiBinary(1),
                **{name: spaces.Box(0, longest, (size,), np.float64) for name in TIMES},
                **{name: spaces.MultiBinary(size) for name in FLAGS},
            }
            | self._spaces_of_readings()
        )

    def _spaces_of_readings(self) -> dict[str, Any]:
        size = len(self.plant.names)
        if not self.plant.condition.is_read.any():
            return {}
        return {
            "has_reading": spaces.MultiBinary(size),
            "reading": spaces.Box(-_ANY_LEVEL, _ANY_LEVEL, (size,), np.float64),
            "reading_age": spaces.Box(0, self._span, (size,), np.float64),
        }

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, dict[str, Any]]:
        """Begin the next history, and run it up to the first decision.

        Args:
            seed: Start again, from the first history of this seed.
            options: `{"history": r}` picks the history, counting from 0.

        Returns:
            The observation, and the number of the `history` in a dictionary.
        """
        for key in set(options or ()) - {"history"}:
            raise InputError(f"reset: the only option is history, got {show(key)}.")
        if seed is not None:
            self._seed, self._next_history = check_seed(seed), 0
        super().reset(seed=None if seed is None else self._seed)
        history = whole_number(
            "history", (options or {}).get("history", self._next_history), 0, _LAST_HISTORY
        )
        episodes = self._episodes
        if episodes is None or episodes.seed != self._seed or history not in episodes.unplayed:
            episodes = Episodes(self.plant, self._plan, self._span, self._step, self._seed, history)
        episodes.begin(history)
        self._episodes, self._history, self._next_history = episodes, history, history + 1
        self._is_running, self._paid = True, 0.0
        return self._observe(episodes), {"history": history}

    def step(self, action: Any) -> tuple[Observation, float, bool, bool, dict[str, Any]]:
        """Replace the chosen parts, and run up to the next decision.

        Returns:
            The observation, the reward, whether the history is over, False (it is never cut short), and a dictionary
            with the number of the `history`. At the end, that also has its `cost`, `stops`, `failures` and `downtime`.
        """
        episodes = self._episodes
        if episodes is None or not self._is_running:
            raise InputError("step: no history is under way. Call reset first.")
        chosen = np.asarray(action)
        if chosen.shape != episodes.action.shape or not set(chosen.tolist()) <= {0, 1}:
            raise InputError(
                f"step: expected 0 or 1 for each of the {len(episodes.action)} components, got {action!r}."
            )
        episodes.action[:] = chosen
        self._is_running = False  # and stays so, if a user's policy raises
        episodes.go_on()
        self._is_running = not episodes.is_over

        totals, place = episodes.totals, episodes.event.history
        before, self._paid = self._paid, totals.cost.item(place)
        info: dict[str, Any] = {"history": self._history}
        if not self._is_running:
            info |= {
                name: getattr(totals, name).item(place) for name in ("cost", "stops", "failures", "downtime")
            }
        return self._observe(episodes), before - self._paid, not self._is_running, False, info

    def _observe(self, episodes: Episodes) -> Observation:
        event = episodes.event
        seen = {
            "time": np.array([min(event.time, self._span)]),
            "is_stop": np.array([event.is_stop], np.int8),
            "shutdown": np.array([event.in_shutdown], np.int8),
        }
        seen.update(zip(TIMES, episodes.times.copy(), strict=True))
        seen.update(zip(FLAGS, episodes.flags.astype(np.int8), strict=True))
        if self.plant.condition.is_read.any():
            is_read = ~np.isnan(episodes.parts.reading)
            seen["has_reading"] = is_read.astype(np.int8)
            seen["reading"] = np.where(is_read, episodes.parts.reading, 0.0)
            seen["reading_age"] = np.where(is_read, seen["time"] - episodes.parts.read_at, 0.0)
        return seen

    def __getstate__(self) -> dict[str, Any]:
        """A history under way lives in compiled code, so a copy starts between two."""
        return vars(self) | {"_episodes": None, "_is_running": False}


def _checked_step(step: float | None, span: float) -> float:
    if step is None:
        return math.inf
    if isinstance(step, bool) or not isinstance(step, int | float | np.number) or not step > 0:
        raise InputError(f"step: expected a positive time, got {show(step)}.")
    if span / step >= MAX_STOPS:
        raise InputError(
            f"step: {step:g} gives {span / step:,.0f} decisions in one history, which must have fewer than "
            f"{MAX_STOPS:,}. Check its unit, or lengthen it."
        )
    return float(step)
