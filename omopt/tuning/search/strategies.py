"""The sampler `auto`: which stages a search goes through, by the kind and number of its parameters.

A *share* is the fraction of the whole budget that a stage may spend. A *spread* is the first step of CMA-ES,
as a relative change: wide while a search explores, narrow when it finishes. Neither follows from theory:
`experiments/tuning_quality.py` measures what they reach. Changing one changes the trials, so an interrupted
run could no longer be replayed.
"""

import math

import optuna

from omopt.policies.block import Block
from omopt.policies.lookahead.policy import Lookahead
from omopt.policies.ranges import OPPORTUNITY_AGES, stem_of
from omopt.tuning.search import starts
from omopt.tuning.search.samplers import over_whole_ranges, refine, sample, sample_whole_ranges, stage_seed
from omopt.tuning.search.scans import (
    COARSE_GRID,
    across,
    one_at_a_time,
    overtaken_at,
    share_the_pace,
    try_values,
    zoom,
)
from omopt.tuning.search.trials import Trial, Trials
from omopt.tuning.space import component_of

_TRIALS_A_DIMENSION = 8  # with fewer, CMA-ES learns nothing
_LEAST_STAGES = 2  # of CMA-ES, for a search over all parameters to be worth starting

# thresholds
_AGES_A_COMPONENT = 2  # its interval and its opportunity age
_LONE_SHARE = 0.07
_LONE_SHARE_WITHOUT_RACE = 0.4  # its few parameters are then the best use of the budget
_PACE_SHARE = 0.06
_RACING_PACE_SETTERS = 3  # with the lone components' plan they are four, whom two rounds bring down to one
_RACE_ROUNDS = ((0.3, 0.3), (0.2, 0.25))  # the spread and the share of each
_RACE_SCAN_SHARE = 0.06  # for each rival that goes on

# lookahead
_PLANNED_SHARES = (0.4, 1.7)  # well below and well above the default
_RATE_LOWERED = 3  # times; the first trial's rate counts a component's own stops too, so it tends to be high
_RATE_RAISED = 2
_BOLDNESSES = (0, 0.5, 1)  # the ends and the middle of its range
_SHARED_SPREAD = 0.25
_SHARED_SHARE = 0.25
_SHARED_SHARE_WITHOUT_CORRECTIONS = 0.9
_STEPS_SHARE = 0.02  # for the parameters on which the cost depends in steps
_LAST_SPREAD = 0.15

# block
_CALENDARS_SHARE = 0.2

# any other policy
_SCAN_SHARE = 0.1
_EXPLORE_SHARE = 0.2
_EXPLORE_BATCH = 8
_REFINE_SPREAD = 0.3
_REFINE_SHARE = 0.3

# the polish
_POLISH_TRIALS_A_DIMENSION = 60  # so many pay for one round, and four times as many for two longer ones
_POLISH_SCAN_PART = 3  # a third of a round goes to its scans
_POLISH_SPREAD = 0.08


def search(trials: Trials) -> None:
    """Spend the budget. What was found is then in `trials.done` and `trials.finalists`."""
    problem = trials.problem
    if problem.sampler != "auto" and trials.space:
        sample_whole_ranges(trials, problem.sampler)
        return
    trials.run("start", [problem.start])
    if not trials.space:
        return
    if len(trials.space) == 1:
        [key] = trials.space
        zoom(trials, key)
    elif isinstance(problem.policy, Lookahead):
        _search_lookahead(trials)
    elif isinstance(problem.policy, Block):
        _search_calendars(trials)
    elif _keys(trials, "opportunity"):
        _search_thresholds(trials)
    else:
        _search_anything(trials)


def _search_thresholds(trials: Trials) -> None:
    """Find good starts, race them if the budget allows it, and polish the winner."""
    ages = _AGES_A_COMPONENT * len(trials.plant.names)
    can_race = _is_enough(trials.problem.budget.trials, ages)
    lone_share = _LONE_SHARE if can_race else _LONE_SHARE_WITHOUT_RACE
    starts.from_lone_components(trials, trials.share(lone_share))
    start = _scan_reach(trials, trials.best)
    pace_setters = starts.pace_setters(trials, start, trials.share(_PACE_SHARE))
    if can_race:
        _race(trials, [start, *pace_setters[:_RACING_PACE_SETTERS]])
    else:
        _race(trials, [trials.best])
    share_the_pace(trials, trials.best)
    _polish(trials)


def _race(trials: Trials, rivals: list[Trial]) -> None:
    """Refine each rival. The better half has its intervals scanned, and goes on to the next round."""
    intervals = _keys(trials, "interval")
    for spread, share in _RACE_ROUNDS:
        count = trials.share(share) // len(rivals)
        refined = [refine(trials, rival, _in_use(trials, rival), spread, count) for rival in rivals]
        half = max(1, len(refined) // 2)
        rivals = []
        for rival in trials.ranked(refined)[:half]:
            rivals.append(one_at_a_time(trials, rival, intervals, trials.share(_RACE_SCAN_SHARE)))


def _search_lookahead(trials: Trials) -> None:
    """Move the shared parameters first, and each component's corrections only if the budget allows it."""
    best = _scan_lookahead(trials)
    shared = _shared_lookahead_keys(trials)
    if not shared or _is_enough(trials.left, len(trials.space)):
        share, last_keys = _SHARED_SHARE, list(trials.space)
    else:
        share, last_keys = _SHARED_SHARE_WITHOUT_CORRECTIONS, shared
    best = refine(trials, best, shared, _SHARED_SPREAD, trials.share(share))
    stepped = _keys(trials, "t_insp") + _keys(trials, "boldness")
    best = one_at_a_time(trials, best, stepped, trials.share(_STEPS_SHARE))
    refine(trials, best, last_keys, _LAST_SPREAD, trials.left)


def _scan_lookahead(trials: Trials) -> Trial:
    """Take the rate of stops from the first trial, and try far values of the parameters that matter most."""
    pilot = trials.best
    rate = starts.pilot_rate(trials, pilot)
    guesses = [pilot.parameters | {"rate": rate} | pressure for pressure in starts.pressures(trials)]
    trials.run("pilot", guesses)
    best = _scan_reach(trials, trials.best)
    rates = (rate / _RATE_LOWERED, rate * _RATE_RAISED)
    far_values = {"planned_share": _PLANNED_SHARES, "rate": rates, "boldness": _BOLDNESSES}
    for key, values in far_values.items():
        if key in trials.space:
            best = try_values(trials, best, key, values)
    return best


def _shared_lookahead_keys(trials: Trials) -> list[str]:
    """The parameters that belong to no single component, and that CMA-ES can learn something about."""
    problem = trials.problem
    inspects = "t_insp" in trials.space or "t_insp" in problem.policy.parameters
    left_out = {"boldness"}
    if not problem.caps and not inspects:
        # The weight of a failure says little that its share does not, unless failures are capped or foreseen.
        left_out.add("failure_weight")
    return [key for key in _shared_keys(trials) if key not in left_out]


def _search_calendars(trials: Trials) -> None:
    """The multiples are whole numbers, so it is steps all the way, from one calendar after another."""
    rivals = starts.block_calendars(trials, trials.share(_CALENDARS_SHARE))
    if not rivals:
        rivals = [trials.best]
    for rival in rivals:
        trials.finalists.append(_descend(trials, rival).parameters)


def _descend(trials: Trials, start: Trial) -> Trial:
    """Scan every parameter again and again, until no step helps."""
    best = start
    while trials.left:
        moved = _scan_all(trials, best, trials.left)
        if moved is best:
            break
        best = moved
    return best


def _search_anything(trials: Trials) -> None:
    """Start from scaled intervals, or where there are none from random points. Then refine and polish."""
    if _keys(trials, "interval"):
        trials.run("start", starts.scaled_intervals(trials))
        one_at_a_time(trials, trials.best, _shared_keys(trials), trials.share(_SCAN_SHARE))
    else:
        sampler = optuna.samplers.RandomSampler(seed=stage_seed(trials))
        decode = over_whole_ranges(trials.space)
        count = trials.share(_EXPLORE_SHARE)
        sample(trials, "explore", sampler, decode, len(trials.space), count, _EXPLORE_BATCH, trials.best)
    refine(trials, trials.best, _in_use(trials, trials.best), _REFINE_SPREAD, trials.share(_REFINE_SHARE))
    _polish(trials)


def _polish(trials: Trials) -> None:
    """Scans and fine CMA-ES in turn, until the budget is spent."""
    one_round = _POLISH_TRIALS_A_DIMENSION * len(trials.space)
    rounds = max(1, round(math.sqrt(trials.left / one_round)))
    for rounds_left in range(rounds, 0, -1):
        best = _scan_all(trials, trials.best, trials.left // (_POLISH_SCAN_PART * rounds_left))
        keys = _in_use(trials, best) or list(trials.space)
        refine(trials, best, keys, _POLISH_SPREAD, trials.left // rounds_left)


def _is_enough(count: int, dimensions: int) -> bool:
    """Whether so many trials let CMA-ES learn in so many dimensions, in more than one stage."""
    return count >= _LEAST_STAGES * _TRIALS_A_DIMENSION * dimensions


def _scan_all(trials: Trials, start: Trial, count: int) -> Trial:
    return one_at_a_time(trials, start, list(reversed(trials.space)), count)


def _scan_reach(trials: Trials, start: Trial) -> Trial:
    if "t_insp" not in trials.space:
        return start
    return try_values(trials, start, "t_insp", across(trials, "t_insp", COARSE_GRID))


def _keys(trials: Trials, stem: str) -> list[str]:
    return [key for key in trials.space if stem_of(key) == stem]


def _shared_keys(trials: Trials) -> list[str]:
    return [key for key in trials.space if not component_of(key)]


def _in_use(trials: Trials, trial: Trial) -> list[str]:
    """The parameters but for the ages that are never reached."""
    keys = []
    for key, bounds in trials.space.items():
        never = bounds.high if stem_of(key) in ("interval", *OPPORTUNITY_AGES) else math.inf
        if stem_of(key) in ("in_shutdown", "fitting"):
            never = min(never, overtaken_at(trial.parameters, key))
        if trial.parameters[key] < never:
            keys.append(key)
    return keys
