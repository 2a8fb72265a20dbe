"""The errors that a user can act on."""

from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches

_MOST_LISTED = 12
_MOST_LIKELY = 3

Location = tuple[str | int, ...]


class InputError(ValueError):
    """Bad input. The message names the place, the value and the remedy. It is a `ValueError`.

    Example:
        >>> import omopt
        >>> try:
        ...     omopt.Opportunistic(p=40)
        ... except omopt.InputError as error:
        ...     print(error)
        p: expected a number from 0 to 1, got 40.
    """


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
    nearest = get_close_matches(word.casefold(), by_folded, n=1)
    if nearest:
        return f'Did you mean "{by_folded[nearest[0]]}"?'
    names = list(by_folded.values())
    ending = ", ..." if len(names) > _MOST_LISTED else "."
    return f"Choose from: {', '.join(names[:_MOST_LISTED])}{ending}"


def likeliest(word: str, known: Iterable[str]) -> list[str]:
    """The few known words that are most like this one, however little that is."""
    by_folded = {name.casefold(): name for name in known}
    return [by_folded[name] for name in get_close_matches(word.casefold(), by_folded, _MOST_LIKELY, cutoff=0)]


def suggest_key(word: str, known: Collection[str]) -> str:
    """As `suggest`, for keys and columns, of which there are too many to list."""
    if len(known) <= _MOST_LIKELY or get_close_matches(word.casefold(), [name.casefold() for name in known]):
        return suggest(word, known)
    return f"The nearest are: {', '.join(likeliest(word, known))}."


@contextmanager
def placed(place: str) -> Iterator[None]:
    """Put a place, such as a file's name, before the message of any InputError raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}" if place else str(error)) from None
