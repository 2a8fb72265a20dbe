"""Options that several commands share."""

import copy
import functools
import inspect
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, ClassVar, get_args

import typer

from omopt.common.errors import InputError

Json = Annotated[bool, typer.Option("--json", help="Print the result as JSON.")]
AllowCode = Annotated[
    bool,
    typer.Option(
        "--allow-code", help="Run policies and other code in Python files. Only for files that you trust."
    ),
]
Seed = Annotated[int, typer.Option(metavar="N", help="Seed of the random numbers.")]
Replications = Annotated[
    int | None,
    typer.Option(metavar="N", help="Histories behind the figures. Default: 100,000, fewer for slow plants."),
]
Out = Annotated[
    Path | None,
    typer.Option(metavar="DIR", help="The run folder. Default: one in runs/, named after the inputs."),
]
RunFolder = Annotated[Path, typer.Argument(metavar="RUN", help="A run folder.")]
MaxFailures = Annotated[
    float | None,
    typer.Option(metavar="X", help="Allow only plans with at most X failures: a year, or up to the horizon."),
]
MinAvailability = Annotated[
    float | None,
    typer.Option(
        metavar="X", help="Allow only plans under which the plant runs this share of the time, such as 0.97."
    ),
]
Settings = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="KEY=VALUE",
        help='Fix a parameter, such as p=0.4 or "interval.A=2 years", or a key of a fleet, such as bays=3. '
        "Repeatable.",
    ),
]
Intervals = Annotated[
    str | None,
    typer.Option(
        metavar="RULE", help="Rule for the intervals: wildeman (default), wildeman_full or renewal."
    ),
]


class OptionGroup:
    """Base of dataclasses whose fields are options. A command takes the group as one argument."""

    hidden: ClassVar[tuple[str, ...]] = ()  # the options that the help leaves out


def _options_of(group: type[OptionGroup]) -> Iterator[inspect.Parameter]:
    for parameter in inspect.signature(group).parameters.values():
        if parameter.name in group.hidden:
            kind, option = get_args(parameter.annotation)
            option = copy.copy(option)
            option.hidden = True
            parameter = parameter.replace(annotation=Annotated[kind, option])
        yield parameter


def with_option_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Show typer the fields of each OptionGroup argument in its place.

    One whose name an earlier option has taken gets "log" before it: `advise` has --log-failed.
    """
    groups: dict[
        str, tuple[Callable[..., Any], dict[str, str]]
    ] = {}  # with the outside names of their fields
    flat: list[inspect.Parameter] = []
    for parameter in inspect.signature(command).parameters.values():
        if inspect.isclass(parameter.annotation) and issubclass(parameter.annotation, OptionGroup):
            taken, options = {each.name for each in flat}, list(_options_of(parameter.annotation))
            outside = {each.name: f"log_{each.name}" if each.name in taken else each.name for each in options}
            groups[parameter.name] = parameter.annotation, outside
            flat += [option.replace(name=outside[option.name]) for option in options]
        else:
            flat.append(parameter)

    @functools.wraps(command)
    def flattened(**values: Any) -> None:
        for name, (group, outside) in groups.items():
            values[name] = group(**{field: values.pop(option) for field, option in outside.items()})
        command(**values)

    keyword_only = [parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY) for parameter in flat]
    flattened.__signature__ = inspect.Signature(keyword_only)  # type: ignore[attr-defined]
    flattened.__annotations__ = {parameter.name: parameter.annotation for parameter in flat}
    return flattened


def number_or_text(text: str) -> float | str:
    """The value of an option that takes a time: a number, or else a text, which may have a unit."""
    try:
        return float(text)
    except ValueError:
        return text


def assignments(flag: str, texts: list[str] | None, form: str = "KEY=VALUE") -> dict[str, Any]:
    """The KEY=VALUE pairs of a repeated flag. A key may hold "=" itself, since it may hold a name.

    In a value it is written with a backslash before it.
    """
    pairs: dict[str, str] = {}
    for text in texts or []:
        *before, value = re.split(r"(?<!\\)=", text)
        key, value = "=".join(before).strip(), value.strip().replace(r"\=", "=")
        if not key:
            raise InputError(f'{flag}: expected {form}, got "{text}".')
        if pairs.setdefault(key, value) != value:
            raise InputError(f"{flag}: {key} is given twice. Keep one.")
    return pairs


@dataclass(frozen=True)
class Machines(OptionGroup):
    jobs: Annotated[
        int | None,
        typer.Option(metavar="N", help="Cores to use. Default: all.", rich_help_panel="Where it runs"),
    ] = None
    scheduler: Annotated[
        str | None,
        typer.Option(
            metavar="ADDRESS", help="Send the work to this Dask scheduler.", rich_help_panel="Where it runs"
        ),
    ] = None
