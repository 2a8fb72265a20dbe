"""Months by their names."""

from collections.abc import Iterable

from omopt.plant.seasons import MONTH_NAMES, MONTHS


def months_in_words(months: Iterable[int]) -> str:
    """As in "March and September to November", for numbers from 1. A run may pass the new year."""
    chosen, phrases = set(months), []
    if len(chosen) == MONTHS:
        return "every month"
    for first in sorted(chosen):
        if (first - 1 or MONTHS) in chosen:
            continue
        run = [first]
        while run[-1] % MONTHS + 1 in chosen:
            run.append(run[-1] % MONTHS + 1)
        names = [MONTH_NAMES[month - 1] for month in run]
        phrases += names if len(names) <= 2 else [f"{names[0]} to {names[-1]}"]
    return joined(phrases)


def joined(phrases: list[str], word: str = "and") -> str:
    """As in "a, b and c"."""
    return f" {word} ".join(filter(None, [", ".join(phrases[:-1]), *phrases[-1:]]))
