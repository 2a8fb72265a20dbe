"""The options that say how `omopt tune` searches, and for what."""

import math
import tomllib
from dataclasses import dataclass
from typing import Annotated, Any

import typer

from omopt.cli.options import OptionGroup, assignments, number_or_text
from omopt.common.errors import InputError

_PANEL = "How it searches"
Storage = Annotated[
    str | None,
    typer.Option(
        metavar="PATH|URL", help="Copy the trials to this Optuna journal or database.", rich_help_panel=_PANEL
    ),
]


def _option(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text, rich_help_panel=_PANEL)


@dataclass(frozen=True)
class Searching(OptionGroup):
    trials: Annotated[int | None, _option("N", "For each policy. Default: by the problem's size.")] = None
    histories: Annotated[int | None, _option("N", "Behind each trial. Default: by the problem's size.")] = (
        None
    )
    budget: Annotated[int | None, _option("N", "Simulated histories in all, the same for each policy.")] = (
        None
    )
    sampler: Annotated[
        str | None,
        _option("NAME", "auto (default), staged, tpe, cmaes, grid, random, qmc, gp, or FILE.py:CLASS."),
    ] = None
    pruner: Annotated[str | None, _option("NAME", "wilcoxon, median, hyperband, or another of Optuna's.")] = (
        None
    )
    callback: Annotated[
        list[str] | None, _option("FILE.py:NAME", "A function to call after each trial. Repeatable.")
    ] = None
    objective: Annotated[
        str | None, _option("NAME", "mean (default), cvar95 for the worst 5% of histories, or FILE.py:NAME.")
    ] = None
    front: Annotated[
        list[str] | None,
        _option("NAME", "Also find the front of cost against failures, availability or cvar95. Repeatable."),
    ] = None
    storage: Storage = None

    def keys_of_a_search(self) -> dict[str, Any]:
        """For each entry of the study that is tuned."""
        keys = {"trials": self.trials, "histories": self.histories, "callbacks": self.callback or None}
        keys |= {
            "sampler": _name_or_table("--sampler", self.sampler),
            "pruner": _name_or_table("--pruner", self.pruner),
        }
        return {key: value for key, value in keys.items() if value is not None}

    def keys_of_the_study(self) -> dict[str, Any]:
        objectives = list(dict.fromkeys(["cost", *self.front])) if self.front else None
        return {
            "budget": self.budget,
            "objective": self.objective,
            "objectives": objectives,
            "storage": self.storage,
        }


def _name_or_table(flag: str, text: str | None) -> Any:
    """A table is written as in a study's file."""
    if text is None or not text.lstrip().startswith("{"):
        return text
    try:
        return tomllib.loads(f"table = {text}")["table"]
    except tomllib.TOMLDecodeError:
        example = '{ name = "tpe", n_startup_trials = 20 }'
        raise InputError(f"{flag}: expected a name, or a table such as {example}, got {text}.") from None


def ranges_of(texts: list[str]) -> dict[str, Any]:
    """From the values of --search."""
    ranges: dict[str, Any] = {text: "default" for text in texts if "=" not in text}
    for key, text in assignments("--search", [text for text in texts if "=" in text], "KEY=LOW:HIGH").items():
        ranges[key] = _range(key, text)
    return ranges


def _range(key: str, text: str) -> Any:
    from omopt.plant.times import as_time

    is_list = "," in text and ":" not in text
    parts = [part.strip() for part in text.split("," if is_list else ":")]
    kinds = {"log": "log", "int": "integer"}
    table: dict[str, Any] = {kinds[part]: True for part in parts[2:] if part in kinds}
    numbers = parts if is_list else parts[:2] + [part for part in parts[2:] if part not in kinds]
    are_numbers = all(
        not math.isnan(as_time(part, power=None)) or (is_list and part == "none") for part in numbers
    )
    if not are_numbers or not (is_list or len(numbers) in (2, 3)):
        raise InputError(
            f'--search {key}: expected LOW:HIGH, such as 0:1 or 6mo:2y, got "{text}". After them may come :log, '
            ":int or a step. Choices are written as 90,180,none."
        )
    values = [number_or_text(part) for part in numbers]
    if is_list:
        return {"choices": values}
    return table | dict(zip(("low", "high", "step"), values, strict=False)) if len(parts) > 2 else values
