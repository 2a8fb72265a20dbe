"""Leaps through much noise: rivals of the present plan meet lot after lot of histories, and poor ones drop out."""

import math
from collections.abc import Mapping, Sequence
from statistics import fmean, stdev

from omopt.tuning.search.axes import tidied
from omopt.tuning.search.surveys import Surveyor, bare_score
from omopt.tuning.search.trials import Trial, Values

_HEATS = (1, 1, 2, 4, 4)  # lots
_GO_ON = 1 / 3  # of the rivals, from each heat
FOR_A_DUEL = 16  # trials
_FEWEST_KEPT, _FEWEST_LOTS = 3, 4
_TRIALS_A_RIVAL = 3  # about
_CLEARLY, _LIKELY = 2.3, 0.7  # standard errors: for a leap to gain, and for an omission to lose nothing
_FOR_SIMPLICITY = 5e-4  # of the cost: what a plan may lose by having a number less
_BEYOND_A_CAP = 8  # as in `penalty.py`


def race(
    surveyor: Surveyor, present: Values, rivals: Sequence[Values], count: int, simpler: bool = False
) -> list[int]:
    """The places of the rivals that beat the present plan, best first. If they are `simpler`, a tie will do.

    It takes at most `count` trials.
    """
    trials, allowance = surveyor.trials, _FOR_SIMPLICITY * simpler
    stop_at = max(trials.left - count, 0)
    behind: dict[int, list[float]] = {place: [] for place in range(len(rivals))}
    running = list(behind)
    for heat in _HEATS:
        field = [present, *(rivals[place] for place in running)]
        heat = min(heat, (trials.left - stop_at) // len(field))
        if not running or heat < 1:
            break
        lots = [lot for lot in trials.fresh_lots(heat) for _ in field]
        tried = trials.run("race", field * heat, lots=lots)
        for first in range(0, len(tried), len(field)):
            size = abs(bare_score(trials, tried[first])) or 1.0
            to_beat, *merits = (_merit(surveyor, trial, size) for trial in tried[first : first + len(field)])
            for place, merit in zip(running, merits, strict=True):
                behind[place].append(merit - to_beat)
        kept = len(running) if simpler else max(math.ceil(len(running) * _GO_ON), _FEWEST_KEPT)
        hopeful = [place for place in running if _bound(behind[place], -1) <= allowance]
        still_open = [place for place in hopeful if _is_open(behind[place], simpler)]
        running = sorted(still_open, key=lambda place: fmean(behind[place]))[:kept]
    caution = _LIKELY if simpler else _CLEARLY
    judged = [place for place, gaps in behind.items() if len(gaps) >= (2 if simpler else _FEWEST_LOTS)]
    winners = [place for place in judged if _bound(behind[place], caution) <= allowance]
    winners = [place for place in winners if simpler or any(behind[place])]
    return sorted(winners, key=lambda place: fmean(behind[place]))


def _is_open(gaps: list[float], simpler: bool) -> bool:
    """A rival that makes no difference at all needs no more lots."""
    return any(gaps) or (simpler and len(gaps) < 2)


def _bound(gaps: list[float], errors: float) -> float:
    """Their mean, and so many standard errors."""
    if len(gaps) < 2:
        return math.copysign(math.inf, errors)
    return fmean(gaps) + errors * stdev(gaps) / math.sqrt(len(gaps))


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
    # If they are too many, each name has its first.
    for rank in range(max(map(len, changes.values()), default=0)):
        for name, change in ((name, own[rank]) for name, own in changes.items() if rank < len(own)):
            rival = tidied(problem, present | change)
            if rival != present and rival not in rivals and len(rivals) < count // _TRIALS_A_RIVAL:
                entries.append((name, change))
                rivals.append(rival)
    winners = race(surveyor, present, rivals, count, simpler)
    if not winners:
        return present
    best, together = rivals[winners[0]], dict(present)
    for change in dict(entries[place] for place in reversed(winners)).values():
        together |= change
    together = tidied(problem, together)
    is_no_worse = together != best and race(surveyor, best, [together], FOR_A_DUEL, simpler=True)
    return together if is_no_worse else best


def _merit(surveyor: Surveyor, trial: Trial, size: float) -> float:
    """A cap counts by its price, and by a penalty where it is broken by more than chance."""
    merit = bare_score(surveyor.trials, trial) / size
    for name, cap in surveyor.trials.caps.items():
        share = trial.capped_means[name] / (cap or 1.0)
        beyond = max(share - 1 - _CLEARLY * surveyor.spreads.get(name, 0.0), 0.0)
        merit += surveyor.prices.get(name, 0.0) * share + _BEYOND_A_CAP * beyond
    return merit
