"""The staged search: which stages a search goes through, by the kind and number of its parameters.

A *share* is the fraction of the whole budget that a stage may spend. A *spread* is the first step of CMA-ES,
as a relative change: wide while a search explores, narrow when it finishes. Neither follows from theory:
`experiments/tuning_quality.py` measures what they reach. Changing one changes the trials, so an interrupted
run could no longer be replayed.
"""

import math
from collections.abc import Sequence

import optuna

from omopt.policies.block import Block
from omopt.policies.lookahead.policy import Lookahead
from omopt.policies.policy import all_parameters
from omopt.policies.ranges import OPPORTUNITY_AGES, stem_of, typical_ages
from omopt.tuning.search import starts
from omopt.tuning.search.descent import by_leaps, by_parabolas
from omopt.tuning.search.for_fleets import search_fleet
from omopt.tuning.search.in_lots import search_in_lots
from omopt.tuning.search.leaps import leaps_from, onto_one_calendar
from omopt.tuning.search.samplers import over_whole_ranges, refine, sample, stage_seed
from omopt.tuning.search.scans import (
    COARSE_GRID,
    across,
    one_at_a_time,
    overtaken_at,
    share_the_pace,
    try_values,
    zoom,
)
from omopt.tuning.search.trials import START, Trial, Trials, Values
from omopt.tuning.space import component_of

_TRIALS_A_DIMENSION = 8  # with fewer, CMA-ES learns nothing
_LEAST_STAGES = 2  # of CMA-ES, for a search over all parameters to be worth starting

_EARLIER_STARTS = 3  # of the trials that another release made in this search
_SETTLED = 3e-4  # of the cost: a round that gains less is the last

# thresholds
_LONE_TRIALS = 42
_LONE_SHARE = 0.2  # at most
_PACE_TRIALS = 32
_PACE_SHARE = 0.1
_MOST_FOR_A_PACE = 24  # components; with more, failures alone stop the plant often enough
_RIVALS = 2  # pace setters that race the best other start, in a plant with few components
_WITHIN_REACH = 0.025  # of the best cost: a rival that starts further behind does not catch up
_FEW_COMPONENTS = 10
_STEPS = (0.3, 0.2, 0.15, 0.12, 0.12, 0.1)  # of the rounds, as relative changes
_STEPS_IN_NOISE = (0.35, 0.25, 0.2)  # finer ones would only fit it
_LEAST_ROUNDS = 2
_ROUNDS_WITH_LEAPS = 3
_COUPLED = 6  # parameters to which the cost is most sensitive; they interact, so CMA-ES moves them
_COUPLED_TRIALS = 51
_COUPLED_SPREAD = 0.1

# lookahead
_PLANNED_SHARES = (0.4, 1.7)  # well below and well above the default
_RATE_LOWERED = 3  # times; the first trial's rate counts a component's own stops too, so it tends to be high
_RATE_RAISED = 2
_BOLDNESSES = (0, 0.5, 1)  # the ends and the middle of its range
_SHARED_SPREAD = 0.25
_SHARED_TRIALS_A_DIMENSION = 10
_MOST_SHARED_TRIALS = 51
_SHARED_SHARE = 0.5  # at most
_STEPS_SHARE = 0.02  # for the parameters on which the cost depends in steps
_LOOKAHEAD_STEPS = (0.3, 0.2, 0.15)
_MOST_CORRECTED = 4  # components; with more, the shared parameters leave little for each one's own to gain
_LAST_SPREAD = 0.15

# block
_CALENDARS_SHARE = 0.2

# any other policy
_RIVAL_REACHES = 2
_SCAN_SHARE = 0.1
_EXPLORE_SHARE = 0.2
_EXPLORE_BATCH = 8
_REFINE_SPREAD = 0.3
_REFINE_SHARE = 0.3

# the polish
_POLISH_TRIALS_A_DIMENSION = 60  # so many pay for one round, and four times as many for two longer ones
_POLISH_SCAN_PART = 3  # a third of a round goes to its scans
_POLISH_SPREAD = 0.08


def try_starts(trials: Trials, others: Sequence[Values] = ()) -> None:
    """Try the defaults, and then these other plans. Every start is a finalist."""
    problem = trials.problem
    own = [all_parameters(problem.policy, problem.plant) | values for values in ({}, *others)]
    earlier = sorted(trials.earlier, key=lambda trial: trial.cost)[:_EARLIER_STARTS]
    starts = own + [own[0] | trial.parameters for trial in earlier]
    trials.starts = [_as_given(trials, values) for values in starts]
    trials.run(START, starts)


def search(trials: Trials) -> None:
    """Go on from the starts, through the stages. What was found is then in `trials.done` and `trials.finalists`."""
    problem = trials.problem
    if not trials.space:
        return
    if len(trials.space) == 1:
        [key] = trials.space
        zoom(trials, key)
    elif problem.budget.in_lots and problem.plant.sharing.is_fleet:
        search_fleet(trials)
    elif problem.budget.in_lots:
        search_in_lots(trials)
    elif isinstance(problem.policy, Lookahead):
        _search_lookahead(trials)
    elif isinstance(problem.policy, Block):
        _search_calendars(trials)
    elif _keys(trials, "opportunity"):
        _search_thresholds(trials)
    else:
        _search_anything(trials)


def _as_given(trials: Trials, values: Values) -> Values:
    """A start as it is, since a default range holds no "none". A range that the user has set is kept to."""
    own_ranges = trials.problem.own_ranges
    return {
        key: bounds.clip(values[key]) if key in own_ranges else values[key]
        for key, bounds in trials.space.items()
    }


def _search_thresholds(trials: Trials) -> None:
    """Find good starts, race them, and descend from the winner."""
    _scan_common(trials, trials.best)
    starts.from_lone_components(trials, min(_LONE_TRIALS, trials.share(_LONE_SHARE)))
    start = _scan_common(trials, trials.best)
    trials.finalists.append(start.parameters)
    count = min(_PACE_TRIALS, trials.share(_PACE_SHARE)) if len(trials.plant.names) <= _MOST_FOR_A_PACE else 0
    pace_setters = starts.pace_setters(trials, start, count)
    if len(trials.plant.names) <= _FEW_COMPONENTS:
        within_reach = (1 + _WITHIN_REACH) * trials.score(trials.best)
        rivals = [rival for rival in [start, *pace_setters[:_RIVALS]] if trials.score(rival) <= within_reach]
        for rival in rivals if len(rivals) > 1 else ():
            by_parabolas(trials, rival, _in_use(trials, rival), _STEPS[0])
    descend_in_rounds(trials)
    if not trials.may_settle:
        polish(trials)


def descend_in_rounds(trials: Trials) -> None:
    """Small steps and leaps in turn, until a round gains next to nothing."""
    is_noisy = trials.problem.budget.is_noisy
    for number, step in enumerate(_STEPS_IN_NOISE if is_noisy else _STEPS, start=1):
        before = trials.score(trials.best)
        best, sensitive = by_parabolas(trials, trials.best, _in_use(trials, trials.best), step)
        trials.finalists.append(best.parameters)
        if number <= _ROUNDS_WITH_LEAPS and trials.left > len(trials.space) + len(sensitive):
            onto_one_calendar(trials, best, _in_use(trials, best), step)
            leaps = leaps_from(trials, best, _in_use(trials, best), step)
            best = share_the_pace(trials, by_leaps(trials, best, leaps))
            best = trials.best
        if number == _LEAST_ROUNDS and not is_noisy:
            coupled = sorted(
                _in_use(trials, best), key=lambda key: sensitive.index(key) if key in sensitive else 0
            )
            refine(trials, best, coupled[:_COUPLED], _COUPLED_SPREAD, _COUPLED_TRIALS)
        if number >= _LEAST_ROUNDS and trials.score(trials.best) > before * (1 - _SETTLED):
            return


def _search_lookahead(trials: Trials) -> None:
    """Move the shared parameters first, and each component's corrections only in a small plant."""
    best = _scan_lookahead(trials)
    shared = _shared_lookahead_keys(trials)
    count = min(_SHARED_TRIALS_A_DIMENSION * len(shared), _MOST_SHARED_TRIALS, trials.share(_SHARED_SHARE))
    best = refine(trials, best, shared, _SHARED_SPREAD, count)
    stepped = _keys(trials, "t_insp") + _keys(trials, "t_round") + _keys(trials, "boldness")
    best = one_at_a_time(trials, best, stepped, trials.share(_STEPS_SHARE))
    keys = shared
    if not shared or len(trials.plant.names) <= _MOST_CORRECTED:
        keys = shared + [key for key in trials.space if component_of(key)]
    for step in _LOOKAHEAD_STEPS:
        before = trials.score(best)
        best, _ = by_parabolas(trials, best, keys, step)
        trials.finalists.append(best.parameters)
        if trials.score(best) > before * (1 - _SETTLED):
            break
    if not trials.may_settle:
        refine(
            trials,
            best,
            list(trials.space) if _is_enough(trials.left, len(trials.space)) else keys,
            _LAST_SPREAD,
            trials.left,
        )


def _scan_lookahead(trials: Trials) -> Trial:
    """Take the rate of stops from the first trial, and try far values of the parameters that matter most."""
    pilot = trials.best
    rate = starts.pilot_rate(trials, pilot)
    guesses = [pilot.parameters | {"rate": rate} | pressure for pressure in starts.pressures(trials)]
    trials.run("pilot", guesses)
    best = _scan_common(trials, trials.best)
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
        trials.finalists.append(_descend(trials, _scan_common(trials, rival)).parameters)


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
    _race_reaches(trials, _scan_common(trials, trials.best))
    if _keys(trials, "interval"):
        trials.run("start", starts.scaled_intervals(trials))
        one_at_a_time(trials, trials.best, _shared_keys(trials), trials.share(_SCAN_SHARE))
    else:
        sampler = optuna.samplers.RandomSampler(seed=stage_seed(trials))
        decode = over_whole_ranges(trials.space)
        count = trials.share(_EXPLORE_SHARE)
        sample(trials, "explore", sampler, decode, len(trials.space), count, _EXPLORE_BATCH, trials.best)
    if _keys(trials, "interval") and trials.may_settle:
        descend_in_rounds(trials)
        return
    keys = _in_use(trials, trials.best)
    count = min(trials.share(_REFINE_SHARE), _POLISH_TRIALS_A_DIMENSION * len(keys))
    refine(trials, trials.best, keys, _REFINE_SPREAD, count)
    polish(trials)


def _race_reaches(trials: Trials, leader: Trial) -> None:
    """A longer reach wants fewer opportunities, so a corner of the price may pay only once the rest has moved."""
    if "t_insp" not in trials.space:
        return
    corners = {reach for reach, _ in trials.plant.inspection.price}
    within_reach = (1 + _WITHIN_REACH) * trials.score(leader)
    rivals = [
        trial
        for trial in trials.ranked(trials.done)
        if trial.parameters["t_insp"] in corners and trials.score(trial) <= within_reach
    ]
    keys = [key for key in _shared_keys(trials) if key != "t_insp" and key in _in_use(trials, leader)]
    for rival in rivals[:_RIVAL_REACHES] if len(rivals) > 1 and keys else ():
        best, _ = by_parabolas(trials, rival, keys, _STEPS[0])
        trials.finalists.append(best.parameters)


def polish(trials: Trials) -> None:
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


def _scan_common(trials: Trials, start: Trial) -> Trial:
    """Try the whole range of each parameter that every policy has."""
    best = start
    if "t_round" in trials.space and "t_insp" in trials.space:  # a round is of no use without a reach
        far_sighted = start.parameters | {"t_insp": trials.space["t_insp"].high}
        rounds = [far_sighted | {"t_round": value} for value in across(trials, "t_round", COARSE_GRID)]
        best = trials.best_of([best, *trials.run("scan", rounds, to_beat=best)])
    for stem in ("call", "t_insp", "t_round"):
        for key in _keys(trials, stem):
            best = try_values(trials, best, key, across(trials, key, COARSE_GRID))
    return best


def _keys(trials: Trials, stem: str) -> list[str]:
    return [key for key in trials.space if stem_of(key) == stem]


def _shared_keys(trials: Trials) -> list[str]:
    return [key for key in trials.space if not component_of(key)]


def _in_use(trials: Trials, trial: Trial) -> list[str]:
    """The parameters but for whole numbers, and the ages that are never reached."""
    keys = []
    for key, bounds in trials.space.items():
        never = bounds.high if stem_of(key) in ("interval", *OPPORTUNITY_AGES) else math.inf
        if stem_of(key) in OPPORTUNITY_AGES:
            never = min(never, overtaken_at(trial.parameters, key))
        if trial.parameters[key] < never and not bounds.is_discrete:
            keys.append(key)
    # If the budget does not reach them all, those of the components that cost most come first.
    plant = trials.plant
    spending = dict(
        zip(plant.names, (plant.graph.alone + plant.surpluses) / typical_ages(plant), strict=True)
    )
    return sorted(keys, key=lambda key: -spending.get(component_of(key), math.inf))
