"""How many plans a search tries, and on how many histories."""

from dataclasses import replace
from typing import NamedTuple

from omopt.common.errors import InputError
from omopt.comparison.aims import Mean
from omopt.comparison.cap import Caps
from omopt.plant.likeness import like_components
from omopt.plant.plant import Plant
from omopt.policies.fleet import SEASON_KEYS
from omopt.policies.lookahead.policy import Lookahead
from omopt.policies.opportunistic import Opportunistic
from omopt.policies.plan import Plan, make_plan
from omopt.policies.ranges import Range, is_searched_through_noise, stem_of
from omopt.simulation.assembly import runs_in_python
from omopt.simulation.batch import multiples_to_choose_by
from omopt.simulation.effort import effort
from omopt.simulation.fleet.figures import as_good_as
from omopt.simulation.workers import whole_number
from omopt.tuning.request import Tuning
from omopt.tuning.space import component_of

MAX_TRIALS = 1_000_000
MAX_HISTORIES = 10_000_000  # of a trial
_LEAST_BUDGET, _MAX_BUDGET = 1000, 10**12

# The work of a trial, in the units of `effort`, sets its histories. With too few, a search fits their noise;
# with more, it only takes longer. The numbers of a budget are such compromises, and not derived.
# Changing one changes the trials, so an interrupted run could no longer be replayed.
_TRIAL_WORK = 2**17.5  # some thousands of histories of the compressor
_TRIAL_WORK_FEW_PARAMETERS = 2**17  # where all components follow a few numbers, there is little noise to fit
_TRIAL_WORK_LOOKAHEAD = 2**16
_TRIAL_WORK_PYTHON = 2**22  # a history is so slow that less would leave only a handful
_FOR_NOISE = 5  # times the work, where taking off the control variate leaves much of the noise
_FEW_PARAMETERS = 4
_HISTORIES_STEP = 16  # histories run in step, so a trial has a multiple of this
_MOST_HISTORIES = 2**12

# A search that has settled ends before its budget does, unless the user has set that.
_TRIALS_A_PARAMETER = 30
_TRIALS_AN_AGE = 120  # for a search of each component's ages
_MOST_TRIALS_BY_COMPONENT = 720
_MANY_AGES, _TRIALS_FOR_MANY = 48, 480  # failures alone then set the pace, and leaps gain next to nothing
_TRIALS_UNDER_CAPS = (480, 1200)  # the cost has a corner at a cap, which only CMA-ES gets round
FOR_A_FRONT = 3  # times the trials
_MOST_TRIALS_LOOKAHEAD = 200  # each one solves every component alone before it simulates
_MOST_TRIALS_PYTHON = 400

# The choice judges only a few finalists, so each gets this many times the histories of a trial.
_CHOICE_FACTOR = 3
_CHOICE_FACTOR_PYTHON = 2
_CHOICE_SHARE = 0.15  # of a budget of histories that a user has set
_JUDGED = 15  # plans that this share pays for: the finalists, and simpler forms of the best

# Without a control variate, the work of the whole search is set, by the number of its parameters.
_WORK_A_PARAMETER, _LEAST_WORK, _MOST_WORK = 6e7, 4.5e8, 2.5e9
_TRIALS_IN_LOTS, _FEWEST_IN_LOTS, _MOST_IN_LOTS = 64, 480, 2400  # for each parameter, and in all
_FEWEST_IN_A_LOT = 4  # histories
_CHOICE_WITHOUT_CONTROL, _CHOICE_UNDER_CAPS = 0.03, 0.1  # of the search's histories, for each finalist

# A history of a fleet is the work of all its units, and its control variate does take some noise off.
_WORK_IN_A_FLEET, _LEAST_IN_A_FLEET, _MOST_IN_A_FLEET = 1.4e7, 3e7, 9e8
_FEWEST_IN_A_FLEET = 240  # trials
_CHOICE_UNDER_CAPS_IN_A_FLEET = 0.05  # it has more finalists
_SEASONS_AS = 3  # parameters: the twelve factors move the cost about as much as so many others

_USUAL_ROUND = 4  # times the shortest that is searched
_EAGER_P = 0.6  # a `p` that replaces many parts in each stop


class Budget(NamedTuple):
    """How many plans a search tries, and on how many histories."""

    trials: int
    histories: int  # behind each trial
    choice_histories: int  # behind each finalist
    may_settle: bool = True  # whether the search ends when it makes no more headway
    is_noisy: bool = False  # whether much noise is left in a trial when the control variate is taken off
    in_all: int | None = (
        None  # the most histories for the search and the choice together, if a user has set that
    )
    in_lots: bool = False  # whether there are many trials, each on a few histories that few others have met


def budget_of(
    plant: Plant, first_plan: Plan, space: dict[str, Range], span: float, caps: Caps, tuning: Tuning
) -> Budget:
    """What the user has asked for, and the defaults for the rest."""
    budget = _default_budget(plant, first_plan, space, span, caps, tuning)
    if tuning.trials is not None:
        budget = budget._replace(
            trials=whole_number("trials", tuning.trials, 1, MAX_TRIALS), may_settle=False
        )
    if tuning.histories is not None:
        histories = whole_number("histories", tuning.histories, 2, MAX_HISTORIES)
        factor = budget.choice_histories // budget.histories
        budget = budget._replace(histories=histories, choice_histories=factor * histories)
    if tuning.budget is not None:
        budget = _within(whole_number("budget", tuning.budget, _LEAST_BUDGET, _MAX_BUDGET), budget, tuning)
    for aim in tuning.aims:
        if min(budget.histories, budget.choice_histories) < aim.fewest_histories:
            raise InputError(
                f"the objective {aim.name} needs at least {aim.fewest_histories:,} histories for each plan that is "
                f"tried. Raise {'histories' if tuning.budget is None else 'the budget'}, or take a lower level."
            )
    return budget


def _within(in_all: int, usual: Budget, tuning: Tuning) -> Budget:
    """So many histories, divided among the trials and the choice."""
    if tuning.trials is not None and tuning.histories is not None:
        raise InputError("budget, trials and histories: any two of them settle the third. Leave one out.")
    for_choice = int(_CHOICE_SHARE * in_all)
    for_trials, histories = in_all - for_choice, usual.histories
    if tuning.histories is None:
        steps = min(for_trials // usual.trials, MAX_HISTORIES) // _HISTORIES_STEP
        histories = max(
            steps * _HISTORIES_STEP, _HISTORIES_STEP, *(aim.fewest_histories for aim in tuning.aims)
        )
    trials = for_trials // histories
    if trials < (tuning.trials or 1):
        raise InputError(
            f"budget: {in_all:,} histories pay for only {trials:,} trials of {histories:,} each. Raise it."
        )
    trials = min(tuning.trials or trials, MAX_TRIALS)
    return Budget(trials, histories, for_choice // _JUDGED, False, usual.is_noisy, in_all, usual.in_lots)


def _default_budget(
    plant: Plant, first_plan: Plan, space: dict[str, Range], span: float, caps: Caps, tuning: Tuning
) -> Budget:
    """From the problem's size alone, never from the clock, so that a search repeats on any machine."""
    if is_searched_through_noise(plant) and space:
        return _budget_without_control(plant, first_plan, space, span, caps, tuning)
    trials, trial_work = _trials_and_their_work(first_plan, space, caps)
    most, in_python = _MOST_HISTORIES, runs_in_python(first_plan)
    has_only_means = all(isinstance(aim, Mean) for aim in tuning.aims)
    is_noisy = bool(caps) or not has_only_means or _stays_noisy(plant, first_plan, space)
    if is_noisy and not in_python:
        trial_work, most = _FOR_NOISE * trial_work, _FOR_NOISE * most
    affordable = trial_work / _work_of_a_history(plant, first_plan, space, span)
    steps = max(round(affordable / _HISTORIES_STEP), 1)
    histories = max(min(steps * _HISTORIES_STEP, most), *(aim.fewest_histories for aim in tuning.aims))
    choice_factor = _CHOICE_FACTOR_PYTHON if in_python else _CHOICE_FACTOR
    if tuning.is_for_a_front:
        trials *= FOR_A_FRONT
    return Budget(max(trials, 1), histories, choice_factor * histories, not caps, is_noisy)


def _budget_without_control(
    plant: Plant, usual_plan: Plan, space: dict[str, Range], span: float, caps: Caps, tuning: Tuning
) -> Budget:
    """For a plant with readings, hidden failures or waiting, whose noise no control variate takes off."""
    followers = {name for names in like_components(plant) for name in names[1:]}
    size = max(sum(component_of(key) not in followers for key in space), 1)
    in_lots = size > 1 and tuning.uses_stages
    trials = _TRIALS_A_PARAMETER * size
    if in_lots:
        trials = min(max(_TRIALS_IN_LOTS * size, _FEWEST_IN_LOTS), _MOST_IN_LOTS)
    if runs_in_python(usual_plan):
        trials = min(trials, _MOST_TRIALS_PYTHON)
    work = min(max(_WORK_A_PARAMETER * size, _LEAST_WORK), _MOST_WORK)
    if not plant.condition.has_events:
        months = sum(key in SEASON_KEYS for key in space)
        weight = size - max(months - _SEASONS_AS, 0)
        work = min(max(_WORK_IN_A_FLEET * weight, _LEAST_IN_A_FLEET), _MOST_IN_A_FLEET)
    of_a_history = effort(plant, usual_plan, span)
    for_the_aims = max(aim.fewest_histories for aim in tuning.aims)
    fewest = as_good_as(_FEWEST_IN_A_LOT if in_lots else _HISTORIES_STEP, plant, for_the_aims)
    if plant.sharing.is_fleet:  # where even so few histories are too much work, the trials give way
        trials = min(trials, max(round(work / fewest / of_a_history), _FEWEST_IN_A_FLEET))
    histories = max(min(round(work / trials / of_a_history), _FOR_NOISE * _MOST_HISTORIES), fewest)
    under_caps = _CHOICE_UNDER_CAPS if plant.condition.has_events else _CHOICE_UNDER_CAPS_IN_A_FLEET
    for_choice = round(trials * histories * (under_caps if caps else _CHOICE_WITHOUT_CONTROL))
    if tuning.is_for_a_front:
        trials *= FOR_A_FRONT
    return Budget(trials, histories, max(for_choice, _CHOICE_FACTOR * histories), True, True, None, in_lots)


def _stays_noisy(plant: Plant, first_plan: Plan, space: dict[str, Range]) -> bool:
    """Whether much of the chance lies in the lengths of stops, in groups, or in failures that are not scored."""
    if plant.has_durations or plant.groups or "t_insp" in space:
        return True
    is_unscored = (multiples_to_choose_by(plant, first_plan) == 0) & (plant.surpluses > 0)
    return bool(is_unscored.any())


def _trials_and_their_work(plan: Plan, space: dict[str, Range], caps: Caps) -> tuple[int, float]:
    """The most trials, and the work that each may take."""
    trials = _TRIALS_A_PARAMETER * len(space)
    if runs_in_python(plan):
        return min(trials, _MOST_TRIALS_PYTHON), _TRIAL_WORK_PYTHON
    if isinstance(plan.policy, Lookahead):
        return min(trials, _MOST_TRIALS_LOOKAHEAD), _TRIAL_WORK_LOOKAHEAD
    if not any(map(component_of, space)) and len(space) <= _FEW_PARAMETERS:
        return trials, _TRIAL_WORK_FEW_PARAMETERS / max(len(space), 1)
    by_component = min(_TRIALS_AN_AGE * len(space), _MOST_TRIALS_BY_COMPONENT)
    if len(space) > _MANY_AGES:
        by_component = _TRIALS_FOR_MANY
    least, most = _TRIALS_UNDER_CAPS if caps else (0, 0)
    return max(by_component, least, min(trials, most)), _TRIAL_WORK


def _work_of_a_history(plant: Plant, first_plan: Plan, space: dict[str, Range], span: float) -> float:
    work = effort(plant, first_plan, span)
    if "t_round" in space:  # the first plan has no rounds, and a good one has many
        with_rounds = first_plan.rules._replace(
            t_round=_USUAL_ROUND * space["t_round"].low * plant.clocks.pace
        )
        work = effort(plant, replace(first_plan, rules=with_rounds), span)
    searches_opportunities = any(stem_of(key) in ("p", "opportunity") for key in space)
    if not plant.graph.is_tabulated and searches_opportunities:
        # The search moves on to plans that replace many parts at once, and large sets are slow to price.
        eager_plan = make_plan(Opportunistic(p=_EAGER_P), plant)
        work = max(work, effort(plant, eager_plan, span))
    return work
