"""The stages for a fleet. They are those of `in_lots.py`, with more for the counts, the campaigns and the seasons.

The numbers follow from no theory: `experiments/benchmark_fleet.py` measures what they reach.
"""

from omopt.tuning.search import fleet_moves
from omopt.tuning.search.axes import count_keys, tidied
from omopt.tuning.search.condition_moves import Changes, leaps, omissions
from omopt.tuning.search.fleet_moves import fleet_leaps, neighbours, season_keys
from omopt.tuning.search.in_lots import best_start, changed, finish, go_on_in_lots, surveyed
from omopt.tuning.search.surveys import Surveyor
from omopt.tuning.search.trials import Trial, Trials, Values

# Each survey's widest step, and how much of the way it goes.
_FIRST_SURVEYS = ((0.4, 0.9), (0.35, 0.9))
_MIDDLE_SURVEY, _LATE_SURVEY, _OF_THE_COUNTS = (0.3, 0.8), (0.25, 0.7), (0.12, 1.0)
_LAST_SURVEYS = ((0.22, 0.6), (0.2, 0.5))
_LEAPS_SHARE, _OMISSIONS_SHARE, _NEIGHBOURS_SHARE, _COUNTS_SHARE = 0.08, 0.07, 0.04, 0.04
_FOR_THE_END = 0.3  # of the trials: a survey more, the counts, and the last surveys
_FOR_A_LAST_SURVEY = 0.12
_CHECKS = 6  # lots
_FAR_COUNT = 1.0  # of its scale
_SEASON_STEP = 0.15  # a month's low factor brings the work of many others forward
_SCANS = (
    fleet_moves.listings,
    fleet_moves.gatherings,
    fleet_moves.stores,
    fleet_moves.waits,
    fleet_moves.leanings,
)


def search_fleet(trials: Trials) -> None:
    """What was found is then in `trials.estimates`, with the best last."""
    seasons, counts = set(season_keys(trials)), set(count_keys(trials.problem))
    surveyor = _surveyor(trials)
    values = best_start(surveyor, _scanned)
    if all(values[key] == 1 for key in seasons):
        surveyor.held = seasons
    values = surveyed(surveyor, values, *_FIRST_SURVEYS)
    values = changed(surveyor, values, _leaps(trials, values), _LEAPS_SHARE)
    surveyor.held = set()
    values = surveyed(surveyor, values, _MIDDLE_SURVEY)
    # There may be more leaps than trials for them, so this time the last come first.
    from_the_end = {name: own[::-1] for name, own in reversed(_leaps(trials, values).items())}
    values = surveyed(surveyor, changed(surveyor, values, from_the_end, _LEAPS_SHARE), _LATE_SURVEY)
    values = changed(surveyor, values, omissions(trials, values), _OMISSIONS_SHARE, simpler=True)
    while trials.left > _FOR_THE_END * trials.allowed:
        left, values = trials.left, surveyed(surveyor, values, _LATE_SURVEY)  # with what the races have left
        if trials.left == left:
            break
    if counts:
        surveyor.held = set(trials.space) - counts
        values = surveyor.survey(values, trials.share(_COUNTS_SHARE), *_OF_THE_COUNTS)
        values = _among_neighbours(surveyor, values)
    # A step in a count is too coarse for the last surveys, unless there is nothing else to move.
    surveyor.held = counts if counts != set(trials.space) else set()
    finish(surveyor, values, _LAST_SURVEYS)


def go_on_in_fleet(trials: Trials) -> None:
    """One more estimate, for a front."""
    go_on_in_lots(_surveyor(trials), _leaps)


def _surveyor(trials: Trials) -> Surveyor:
    return Surveyor(trials, steps=dict.fromkeys(season_keys(trials), _SEASON_STEP), checks=_CHECKS)


def _among_neighbours(surveyor: Surveyor, values: Values) -> Values:
    """Step by one in a count for as long as that clearly gains, and a last survey can be paid for."""
    trials, before = surveyor.trials, None
    while values != before and trials.left > _FOR_A_LAST_SURVEY * trials.allowed:
        before, values = values, changed(surveyor, values, neighbours(trials, values), _NEIGHBOURS_SHARE)
    return values


def _scanned(trials: Trials, best: Trial) -> Trial:
    """One kind of decision after another. Each is guessed from the plant alone, and so may be far out."""
    for scan in _SCANS:
        tried = [trial.parameters for trial in trials.done]
        candidates = []
        for change in scan(trials, best.parameters):
            candidate = tidied(trials.problem, best.parameters | change)
            if candidate not in tried and candidate not in candidates:
                candidates.append(candidate)
        best = trials.best_of([best, *trials.run("scan", candidates, to_beat=best)])
    return best


def _leaps(trials: Trials, values: Values) -> Changes:
    changes = fleet_leaps(trials, values)
    for others in (neighbours(trials, values, _FAR_COUNT), leaps(trials, values)):
        for name, own in others.items():
            changes[name] = [*changes.get(name, ()), *own]
    return changes
