"""The stages for a plant with readings or hidden failures: a guess, coarse scans, and then surveys and races in turn.

As in `strategies.py`, the numbers follow from no theory: `experiments/benchmark_condition.py` measures what they reach.
"""

from collections.abc import Callable, Sequence

from omopt.policies.block import Block
from omopt.policies.fleet import fleet_domain
from omopt.policies.ranges import stem_of
from omopt.tuning.search import starts
from omopt.tuning.search.axes import axes_of, moved, tidied
from omopt.tuning.search.condition_moves import Changes, fitting_cycles, guessed_plans, leaps, omissions
from omopt.tuning.search.races import FOR_A_DUEL, race, with_best_changes
from omopt.tuning.search.scans import COARSE_GRID, across, try_values
from omopt.tuning.search.surveys import Surveyor
from omopt.tuning.search.trials import Trial, Trials, Values
from omopt.tuning.space import component_of

# Each survey's widest step, and how much of the way it goes. The later ones average the noise of those before.
_FIRST_SURVEYS = ((0.45, 0.9), (0.4, 0.9))
_MIDDLE_SURVEYS = ((0.35, 0.8), (0.3, 0.8))
_LATE_SURVEY, _LAST_SURVEYS = (0.3, 0.7), ((0.25, 0.6), (0.25, 0.45))
_SURVEY_SHARE, _LEAPS_SHARE, _OMISSIONS_SHARE, _SCANS_SHARE, _STARTS_SHARE = 0.07, 0.11, 0.12, 0.06, 0.03
_SCAN_FACTORS = (0.25, 0.5, 2.0, 4.0)
_FAILED_MEMBERS = (1, 2, 3, 4, 6, 9, 14, 22, 40)  # that call a stop
_RIVAL_STARTS = 3


def search_in_lots(trials: Trials) -> None:
    """What was found is then in `trials.estimates`, with the best last."""
    surveyor = Surveyor(trials)
    values = surveyed(surveyor, best_start(surveyor), *_FIRST_SURVEYS)
    values = changed(surveyor, values, leaps(trials, values), _LEAPS_SHARE)
    values = surveyed(surveyor, values, *_MIDDLE_SURVEYS)
    # There may be more leaps than trials for them, so this time the last come first.
    from_the_end = {name: own[::-1] for name, own in reversed(leaps(trials, values).items())}
    values = surveyed(surveyor, changed(surveyor, values, from_the_end, _LEAPS_SHARE), _LATE_SURVEY)
    values = changed(surveyor, values, omissions(trials, values), _OMISSIONS_SHARE, simpler=True)
    finish(surveyor, values, _LAST_SURVEYS)


def finish(surveyor: Surveyor, values: Values, surveys: Sequence[tuple[float, float]]) -> None:
    """The last surveys, and the search's estimates: under caps, one at each of several margins."""
    trials = surveyor.trials
    for_caps = trials.share(_SURVEY_SHARE) if trials.caps else 0
    trials.allowed -= for_caps
    values = surveyed(surveyor, values, *surveys)
    fitted = changed(surveyor, values, fitting_cycles(trials, values), _LEAPS_SHARE)
    if not trials.may_settle and fitted == values:
        fitted = _with_what_is_left(surveyor, values, surveys[-1])
    trials.allowed += for_caps
    trials.estimates = [*surveyor.at_margins(trials.left), fitted]
    if not trials.may_settle:  # a user who has set the trials gets them all
        trials.run("confirm", [fitted] * trials.left, lots=trials.fresh_lots(trials.left))


def go_on_in_lots(surveyor: Surveyor, leaps_from: Callable[[Trials, Values], Changes] = leaps) -> None:
    """Spend what is allowed on one more estimate, after the weights of the score have changed."""
    trials = surveyor.trials
    values = trials.estimates[-1]
    values = surveyed(surveyor, values, _FIRST_SURVEYS[0])
    values = with_best_changes(surveyor, values, leaps_from(trials, values), trials.left // 2)
    trials.estimates.append(_with_what_is_left(surveyor, values, _MIDDLE_SURVEYS[0]))


def best_start(surveyor: Surveyor, first_scans: Callable[[Trials, Trial], Trial] | None = None) -> Values:
    """Until here all trials have the same histories. The defaults are left out: they would never come to read."""
    trials, first = surveyor.trials, len(surveyor.trials.done)
    guessed = trials.run("guess", guessed_plans(trials))
    if not guessed:
        return trials.best.parameters
    best = trials.best_of(guessed)
    best = _scanned(trials, first_scans(trials, best) if first_scans else best)
    stems = set(map(stem_of, trials.space))
    if isinstance(trials.problem.policy, Block):
        starts.block_calendars(trials, trials.share(_SCANS_SHARE))
    elif stems & {"opportunity", "alarm", "in_campaign"} == {"opportunity"}:  # else those set the pace
        starts.pace_setters(trials, best, trials.share(_STARTS_SHARE))
    rivals = [trial for trial in trials.ranked(trials.done[first:])[:_RIVAL_STARTS] if trial is not best]
    if not trials.left:
        return trials.best_of([best, *rivals]).parameters
    winners = race(surveyor, best.parameters, [rival.parameters for rival in rivals], 2 * FOR_A_DUEL)
    return tidied(trials.problem, (rivals[winners[0]] if winners else best).parameters)


def _scanned(trials: Trials, best: Trial) -> Trial:
    """Far values of the parameters whose guess may be far out."""
    stop_at = trials.left - trials.share(_SCANS_SHARE)
    for key in trials.space:
        if stem_of(key) == "call" and not trials.space[key].is_listed:
            best = try_values(trials, best, key, _FAILED_MEMBERS)
        elif key == "t_round" or fleet_domain(key, trials.plant):
            continue
        elif not component_of(key) and trials.left > stop_at:
            best = try_values(trials, best, key, across(trials, key, COARSE_GRID))
    for axis in axes_of(trials.problem, best.parameters):
        key, values = axis[0], best.parameters
        if stem_of(key) in ("t_round", "test", "interval") and trials.left > stop_at:
            far = [values | moved(values, axis, factor * values[key]) for factor in _SCAN_FACTORS]
            best = trials.best_of([best, *trials.run("scan", far, to_beat=best)])
    return best


def surveyed(surveyor: Surveyor, values: Values, *surveys: tuple[float, float]) -> Values:
    for widest, gain in surveys:
        values = surveyor.survey(values, surveyor.trials.share(_SURVEY_SHARE), widest, gain)
    return values


def changed(
    surveyor: Surveyor, values: Values, changes: dict[str, list[Values]], share: float, simpler: bool = False
) -> Values:
    return with_best_changes(surveyor, values, changes, surveyor.trials.share(share), simpler)


def _with_what_is_left(surveyor: Surveyor, values: Values, survey: tuple[float, float]) -> Values:
    left = None
    while surveyor.trials.left != left:
        left = surveyor.trials.left
        values = surveyed(surveyor, values, survey)
    return values
