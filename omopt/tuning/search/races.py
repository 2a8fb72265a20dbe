"""Leaps through much noise: rivals of the present plan meet lot after lot of histories, and poor ones drop out."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from omopt.tuning.search.axes import tidied
from omopt.tuning.search.surveys import Surveyor, bare_score
from omopt.tuning.search.trials import Trial, Values

_HEATS = (1, 1, 2, 4, 4)  # lots. Half of the rivals go on from each heat
_FEWEST_KEPT, _FEWEST_LOTS = 3, 4
TRIALS_A_RIVAL = 4  # about
_CLEARLY = 2.0  # standard errors, by which a leap must gain
_FOR_SIMPLICITY = 5e-4  # of the cost: what a plan may lose by having a number less
_BEYOND_A_CAP = 8  # as in `penalty.py`


def race(surveyor: Surveyor, present: Values, rivals: Sequence[Values], simpler: bool = False) -> list[int]:
    """The places of the rivals that beat the present plan, best first. If they are `simpler`, a tie will do."""
    trials, allowance = surveyor.trials, _FOR_SIMPLICITY * simpler
    behind: dict[int, list[float]] = {place: [] for place in range(len(rivals))}
    errors: dict[int, float] = {}
    for heat in _HEATS:
        field = [present, *(rivals[place] for place in behind)]
        if not behind or trials.left < heat * len(field):
            break
        lots = [lot for lot in trials.fresh_lots(heat) for _ in field]
        tried = trials.run("race", field * heat, lots=lots)
        for first in range(0, len(tried), len(field)):
            size = abs(bare_score(trials, tried[first])) or 1.0
            to_beat, *merits = (_merit(surveyor, trial, size) for trial in tried[first : first + len(field)])
            for place, merit in zip(behind, merits, strict=True):
                behind[place].append(merit - to_beat)
        errors = {place: _error(gaps) for place, gaps in behind.items()}
        hopeful = [place for place in behind if np.mean(behind[place]) - errors[place] <= allowance]
        hopeful = [place for place in hopeful if simpler or any(behind[place])]
        hopeful.sort(key=lambda place: float(np.mean(behind[place])))
        kept = len(hopeful) if simpler else max(math.ceil(len(behind) / 2), _FEWEST_KEPT)
        behind = {place: behind[place] for place in hopeful[:kept]}
    caution = 1.0 if simpler else _CLEARLY
    return [
        place
        for place, gaps in behind.items()
        if len(gaps) >= _FEWEST_LOTS and np.mean(gaps) + caution * errors[place] <= allowance
    ]


def with_best_changes(
    surveyor: Surveyor,
    present: Values,
    changes: Mapping[str, Sequence[Values]],
    count: int,
    simpler: bool = False,
) -> Values:
    """The plan with the changes that win, from about `count` trials. Those under one name exclude each other."""
    problem = surveyor.trials.problem
    entries: list[tuple[str, Values]] = []
    rivals: list[Values] = []
    for rank in range(
        max(map(len, changes.values()), default=0)
    ):  # if they are too many, each name has its first
        for name, change in ((name, own[rank]) for name, own in changes.items() if rank < len(own)):
            rival = tidied(problem, present | change)
            if rival != present and rival not in rivals and len(rivals) < count // TRIALS_A_RIVAL:
                entries.append((name, change))
                rivals.append(rival)
    winners = race(surveyor, present, rivals, simpler)
    if not winners:
        return present
    best, together = rivals[winners[0]], dict(present)
    for change in reversed(dict(entries[place] for place in reversed(winners)).values()):
        together |= change
    together = tidied(problem, together)
    return together if together != best and race(surveyor, best, [together], simpler=True) else best


def _merit(surveyor: Surveyor, trial: Trial, size: float) -> float:
    """A cap counts by its price, and by a penalty where it is broken by more than chance."""
    merit = bare_score(surveyor.trials, trial) / size
    for name, cap in surveyor.trials.caps.items():
        share = trial.capped_means[name] / (cap or 1.0)
        beyond = max(share - 1 - _CLEARLY * surveyor.spreads.get(name, 0.0), 0.0)
        merit += surveyor.prices.get(name, 0.0) * share + _BEYOND_A_CAP * beyond
    return merit


def _error(gaps: list[float]) -> float:
    return float(np.std(gaps, ddof=1)) / math.sqrt(len(gaps)) if len(gaps) > 1 else math.inf
