"""Stages that try every parameter at once from one plan, and then take all the good moves together.

Given when the plant stops, each component's ages hardly affect the others'. So what each move does by itself says
much about what they do together, and a round of two trials a parameter does the work of many generations.
"""

from collections.abc import Iterable, Mapping, Sequence

from omopt.tuning.search.samplers import nudge
from omopt.tuning.search.trials import Trial, Trials, Values

_FURTHEST = 2.0  # steps that a parabola may lead
_STRIDES = (0.5, 0.8, 1.15)  # of the whole move, since the parameters do affect each other a little
_JOINED = (2, 3, 5, 8, 13, 21, 34)  # how many of the best moves are tried together


def by_parabolas(trials: Trials, start: Trial, keys: Sequence[str], step: float) -> tuple[Trial, list[str]]:
    """Nudge each parameter either way, and move them all to the lowest points of their parabolas.

    Returns:
        The best trial, which may be `start`, and the keys with those to which the cost is most sensitive first.
    """
    keys = keys[: max(trials.left - len(_STRIDES), 0) // 2]
    space, values = trials.space, start.parameters
    probes = [values | {key: nudge(space[key], values[key], side * step)} for key in keys for side in (-1, 1)]
    tried = trials.run("probe", probes)
    moves, sensitivity = {}, {}
    for key, below, above in zip(keys, tried[::2], tried[1::2], strict=True):
        down, up = trials.score(below) - trials.score(start), trials.score(above) - trials.score(start)
        sensitivity[key] = abs(down) + abs(up)
        is_inside = space[key].low < below.parameters[key] and above.parameters[key] < space[key].high
        if down + up > 0 and is_inside:
            moves[key] = step * min(max((down - up) / (2 * (down + up)), -_FURTHEST), _FURTHEST)
        elif min(down, up) < 0:
            moves[key] = step if up < down else -step
    candidates = []
    for stride in _STRIDES if moves else ():
        candidates.append(
            values | {key: nudge(space[key], values[key], stride * move) for key, move in moves.items()}
        )
    best = trials.best_of([start, *tried, *trials.run("descend", candidates)])
    return best, sorted(keys, key=sensitivity.__getitem__, reverse=True)


def by_leaps(trials: Trials, start: Trial, leaps: Mapping[str, Iterable[Values]]) -> Trial:
    """Try each leap by itself, and then the best ones together. Those under one name exclude each other."""
    moves: list[tuple[str, Values]] = []
    for name, changes in leaps.items():
        for change in changes:
            move = {key: trials.space[key].clip(value) for key, value in change.items()}
            if start.parameters | move != start.parameters and (name, move) not in moves:
                moves.append((name, move))
    tried = trials.run("scan", [start.parameters | move for _, move in moves], to_beat=start)
    best_moves: dict[str, Values] = {}
    for trial, (name, move) in sorted(
        zip(tried, moves, strict=False), key=lambda pair: trials.score(pair[0])
    ):
        if trials.score(trial) < trials.score(start):
            best_moves.setdefault(name, {key: trial.parameters[key] for key in move})
    values, joined = start.parameters, []
    for count, move in enumerate(best_moves.values(), start=1):
        values = values | move
        if count in _JOINED or count == len(best_moves) > 1:
            joined.append(values)
    return trials.best_of([start, *tried, *trials.run("descend", joined, to_beat=start)])
