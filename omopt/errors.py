"""The errors that a user can act on."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches

Location = tuple[str | int, ...]


class InputError(ValueError):
    """Bad input. The message names the place, the value and the remedy."""


class FieldError(InputError):
    """Bad input at a known key, so that a file's reader can name the row or the column instead."""

    def __init__(self, location: Location, problem: str, place: str = "") -> None:
        super().__init__(location, problem, place)
        self.location, self.problem, self.place = location, problem, place

    def __str__(self) -> str:
        return f"{self.place}: {self.problem}" if self.place else self.problem


class OutsideError(RuntimeError):
    """A fault that is not in the input: a cluster that does not answer, a folder in use."""


def suggest(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known word, or else lists them."""
    by_folded = {name.casefold(): name for name in known}
    if nearest := get_close_matches(word.casefold(), by_folded, n=1):
        return f'Did you mean "{by_folded[nearest[0]]}"?'
    names = list(by_folded.values())
    return f"Choose from: {', '.join(names[:12])}{', ...' if len(names) > 12 else '.'}"


@contextmanager
def placed(place: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}" if place else str(error)) from None
