"""Whole jobs on crews. A job is done by one crew, without a break."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

_MOST_STEPS = 20_000  # of one search, after which the best layout so far stands
_ROUNDING = 1e-9  # of a length


class Slot(NamedTuple):
    crew: int  # from 0
    start: float
    end: float


class Layout(NamedTuple):
    slots: dict[int, Slot]  # by job
    is_proven: bool  # whether no other is shorter

    @property
    def length(self) -> float:
        return max((slot.end for slot in self.slots.values()), default=0.0)

    def loads(self, crews: int) -> list[float]:
        """By crew, when it has finished."""
        loads = [0.0] * crews
        for slot in self.slots.values():
            loads[slot.crew] = max(loads[slot.crew], slot.end)
        return loads


def is_within(length: float, limit: float) -> bool:
    return length <= limit * (1 + _ROUNDING)


def shortest_layout(jobs: Mapping[int, float], crews: float) -> Layout:
    """`jobs` has each one's length. With infinitely many crews, each job has its own."""
    loads = [0.0] * int(min(crews, len(jobs)))
    search = _Search(jobs, loads, _MOST_STEPS)
    lengths = list(jobs.values())
    least = max(max(lengths), sum(lengths) / len(loads)) if jobs else 0.0
    best = search.longest_first()
    while not is_within(best.length, least):
        shorter = search.within(best.length * (1 - 3 * _ROUNDING))
        if shorter is None:
            break
        best = shorter
    return best._replace(is_proven=not search.gave_up)


def layout_within(
    jobs: Mapping[int, float], loads: Sequence[float], limit: float, steps: int = _MOST_STEPS
) -> tuple[Layout | None, bool]:
    """A layout in which these jobs end by `limit`, on crews that are busy until their `loads`.

    Also whether the answer is certain: the search may have given up.
    """
    search = _Search(jobs, loads, steps)
    by_rule = search.longest_first()
    return by_rule if is_within(by_rule.length, limit) else search.within(limit), not search.gave_up


class _Search:
    """Depth first, the longest job first, with a limit on its steps."""

    def __init__(self, jobs: Mapping[int, float], loads: Sequence[float], steps: int) -> None:
        self._jobs, self._loads, self._steps = jobs, loads, steps
        self._order = sorted(jobs, key=lambda job: -jobs[job])
        self.gave_up = False

    def longest_first(self) -> Layout:
        """Each job goes to the crew that is free first."""
        loads, crews = list(self._loads), []
        for job in self._order:
            crews.append(loads.index(min(loads)))
            loads[crews[-1]] += self._jobs[job]
        return self._layout(crews)

    def within(self, limit: float) -> Layout | None:
        lengths = [self._jobs[job] for job in self._order]
        limit *= 1 + _ROUNDING
        shortest = min((length for length in lengths if length), default=math.inf)
        # Each entry has the crews of the first jobs, the loads, and the work that is left.
        stack: list[tuple[tuple[int, ...], list[float], float]] = [((), list(self._loads), sum(lengths))]
        while stack:
            crews, loads, left = stack.pop()
            if len(crews) == len(lengths):
                return self._layout(crews)
            self._steps -= 1
            if self._steps < 0:
                self.gave_up = True
                return None
            length = lengths[len(crews)]
            if length and left > sum(limit - load for load in loads if load + shortest <= limit):
                continue
            for load in sorted(set(loads)):  # crews with one load are alike; the fullest is tried first
                if load + length <= limit:
                    crew, after = loads.index(load), loads.copy()
                    after[crew] += length
                    stack.append(((*crews, crew), after, left - length))
        return None

    def _layout(self, crews: Sequence[int]) -> Layout:
        loads, slots = list(self._loads), {}
        for job, crew in zip(self._order, crews, strict=True):
            slots[job] = Slot(crew, loads[crew], loads[crew] + self._jobs[job])
            loads[crew] = slots[job].end
        return Layout(slots, is_proven=False)
