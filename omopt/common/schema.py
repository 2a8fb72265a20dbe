"""Validated, immutable records whose errors name the place, the value and the remedy."""

import json
import math
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from numbers import Real
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, NamedTuple, Self, TypeVar, get_args

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    SerializerFunctionWrapHandler,
    ValidationError,
    WithJsonSchema,
    model_serializer,
)
from pydantic_core import ErrorDetails

from omopt.common.errors import FieldError, Location, suggest_key

LARGEST_NUMBER = 1e100  # squares and sums of anything smaller stay finite
MISSING = "missing. Add it."  # the problem of a key that is needed and not given

_LONGEST_VALUE_SHOWN = 80  # characters
_YES, _NO = ("true", "yes", "y", "x", "1"), ("false", "no", "n", "0")
_KEYS_THAT_NAME_AN_ENTRY = ("name", "label", "component", "policy")
# By pydantic's type of error, where its own words are Python's and not the user's.
_EXPECTED = {"tuple_type": "a list", "model_type": "a table of keys", "dict_type": "a table of keys"}


def show(value: object) -> str:
    """A value as the user would have typed it."""
    text = json.dumps(value, ensure_ascii=False) if isinstance(value, str | bool) else str(value)
    if len(text) <= _LONGEST_VALUE_SHOWN:
        return text
    return text[: _LONGEST_VALUE_SHOWN - len("...")] + "..."


def as_number(value: object) -> float:
    """The value as a float; NaN for whatever is no number, so that it fails every comparison."""
    if isinstance(value, bool) or not isinstance(value, Real | str):
        return math.nan
    try:
        return float(value)
    except (ValueError, OverflowError):
        return math.nan


class Bounds(NamedTuple):
    """The numbers that a key takes. Its check, its error and its JSON schema all follow from this."""

    expected: str
    least: float
    may_be_least: bool = True
    most: float = math.inf
    is_whole: bool = False

    def accept(self, value: float) -> bool:
        is_above = value > self.least or (self.may_be_least and value == self.least)
        return (
            is_above and value <= self.most and value < LARGEST_NUMBER and not (self.is_whole and value % 1)
        )

    def schema(self, unit: str | None = None, *other_types: str) -> WithJsonSchema:
        kind = "integer" if self.is_whole else "number"
        keys: dict[str, Any] = {"type": [kind, *other_types] if other_types else kind}
        keys["minimum" if self.may_be_least else "exclusiveMinimum"] = self.least
        keys |= {"maximum": self.most} if self.most < math.inf else {}
        return WithJsonSchema(keys | ({"unit": unit} if unit else {}))

    def check(self) -> BeforeValidator:
        def checked(value: object) -> float:
            if not self.accept(as_number(value)):
                raise ValueError(f"expected {self.expected}, got {show(value)}.")
            return as_number(value)

        return BeforeValidator(checked)


def as_name(value: object) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int) or not str(value).strip():
        raise ValueError(f"expected a name, got {show(value)}.")
    return unicodedata.normalize("NFC", str(value).strip())


def is_no(value: object) -> bool:
    return str(value).strip().lower() in _NO


def is_yes_or_no(value: object) -> bool:
    return str(value).strip().lower() in _YES + _NO


def _flag(value: object) -> bool:
    if not is_yes_or_no(value):
        raise ValueError(f"expected true or false, got {show(value)}.")
    return not is_no(value)


ABOVE_ZERO, FROM_ZERO = Bounds("a positive number", 0, may_be_least=False), Bounds("a number, 0 or more", 0)
_ANY = Bounds("a number", -LARGEST_NUMBER)
_COUNT = Bounds("a whole number from 1", 1, most=2**53 - 1, is_whole=True)
_CHANCE = Bounds("a number from 0 to 1, such as 0.85", 0, most=1)
_SHARE = Bounds("a number above 0 and up to 1, such as 0.01", 0, may_be_least=False, most=1)
Number = Annotated[float, _ANY.check(), WithJsonSchema({"type": "number"})]
Positive = Annotated[float, ABOVE_ZERO.check(), ABOVE_ZERO.schema()]
NonNegative = Annotated[float, FROM_ZERO.check(), FROM_ZERO.schema()]
Cost = Annotated[float, FROM_ZERO.check(), FROM_ZERO.schema("money")]
Count = Annotated[int, _COUNT.check(), _COUNT.schema()]
Chance = Annotated[float, _CHANCE.check(), _CHANCE.schema()]
Share = Annotated[float, _SHARE.check(), _SHARE.schema()]
Name = Annotated[str, BeforeValidator(as_name)]
Flag = Annotated[bool, BeforeValidator(_flag)]

if TYPE_CHECKING:
    from pydantic._internal._model_construction import ModelMetaclass as _RecordType
else:

    class _RecordType(type(BaseModel)):
        """Makes a call such as `Plant(...)` raise a FieldError in place of pydantic's own error."""

        # Not __init__, which pydantic also calls for nested records, where the outer one knows the place.
        def __call__(cls, **fields: Any) -> Any:
            return validate(cls, fields, cls.__name__)


def key(description: str, default: Any = ..., **more: Any) -> Any:
    """A key with what it means, for the schema, the template, the reference and `help`. Its type has the rest."""
    return Field(default, description=description, **more)


class Record(BaseModel, metaclass=_RecordType):
    """Named values that are checked when it is made and never change. An unknown key is an error."""

    model_config = ConfigDict(frozen=True, extra="forbid", populate_by_name=True, defer_build=True)
    meter_keys: ClassVar[tuple[str, ...]] = ()  # its times that are on a plant's meter, not on the calendar

    @classmethod
    def __pydantic_init_subclass__(cls, **keywords: Any) -> None:
        """`help` shows the keys' own descriptions, in the place of the line "Args: the keys."."""
        own = [name for name in cls.__annotations__ if name in cls.model_fields] or cls.model_fields
        lines = [f"        {name}: {cls.model_fields[name].description}" for name in own]
        cls.__doc__ = cls.__doc__ and cls.__doc__.replace(" the keys.\n", "\n".join(["", *lines, ""]))

    def replace(self, **changes: Any) -> Self:
        """A validated copy with some values changed."""
        values = {name: getattr(self, name) for name in type(self).model_fields}
        return type(self)(**(values | changes))

    def model_copy(self, *, update: Mapping[str, Any] | None = None, deep: bool = False) -> Self:
        # pydantic's own would carry over what was cached for the old values.
        return self.replace(**(update or {}))


class GrowingRecord(Record):
    """A record whose `later_keys` are written only when they are set.

    A run is recognised by the keys of its plant and its study, so a stored one must not gain any.
    """

    later_keys: ClassVar[tuple[str, ...]] = ()

    @model_serializer(mode="wrap")
    def _without_unset_later_keys(self, serialize: SerializerFunctionWrapHandler) -> dict[str, Any]:
        keys = serialize(self)
        for name in self.later_keys:
            if (
                name in type(self).model_fields
                and getattr(self, name) == type(self).model_fields[name].default
            ):
                keys.pop(name, None)
        return keys


RecordT = TypeVar("RecordT", bound=Record)


def validate(model: type[RecordT], data: object, source: str) -> RecordT:
    """Build a record from plain data, or raise a FieldError for the first fault in it."""
    try:
        return model.model_validate(data)
    except ValidationError as failure:
        # A misspelt key is also a missing one, and the misspelling is the better news.
        error = min(failure.errors(), key=lambda error: error["type"] != "extra_forbidden")
    location, problem = _explain(error, model)
    place = [part for part in (source, *_place(location, data)) if part]
    raise FieldError(location, problem, ", ".join(place))


def _explain(error: ErrorDetails, model: type[Record]) -> tuple[Location, str]:
    """Where one of pydantic's errors lies, and the problem in the user's words."""
    location, kind = error["loc"], error["type"]
    cause = error.get("ctx", {}).get("error")
    if isinstance(cause, FieldError):
        return location + cause.location, cause.problem
    if cause is not None:
        return location, str(cause)
    if kind == "extra_forbidden":
        return location, f"unknown key. {suggest_key(str(location[-1]), _keys_at(model, location[:-1]))}"
    if kind == "missing":
        return location, MISSING
    if kind == "too_short":
        return location, "too few entries. Add one."
    expected = _EXPECTED.get(kind) or error["msg"].removeprefix("Input should be ")
    return location, f"expected {expected}, got {show(error['input'])}."


def records_in(annotation: Any) -> Iterator[type[Record]]:
    """The kinds of record that a field of this type can hold."""
    if isinstance(annotation, _RecordType):
        yield annotation  # type: ignore[misc]
    for argument in get_args(annotation):
        yield from records_in(argument)


def _keys_at(model: type[Record], location: Location) -> list[str]:
    """The keys that the record at this location may have."""
    for step in location:
        if step in model.model_fields:
            model = next(records_in(model.model_fields[str(step)].annotation), model)
    return [field.alias or name for name, field in model.model_fields.items()]


def _place(location: Location, data: Any) -> list[str]:
    """("components", 2, "lifetime", "shape") as ["components entry 3 (C)", "lifetime.shape"]."""
    parts: list[str] = []
    keys: list[str] = []
    for step in location:
        data = _child(data, step)
        if isinstance(step, str):
            keys.append(step)
            continue
        parts.append(_entry_title(".".join(keys), step, data))
        keys = []
    if keys:
        parts.append(".".join(keys))
    return parts


def _entry_title(list_key: str, index: int, entry: Any) -> str:
    title = f"{list_key} entry {index + 1}".strip()
    for name in _KEYS_THAT_NAME_AN_ENTRY:
        if own := _child(entry, name):
            return f"{title} ({own})"
    return title


def _child(data: Any, step: str | int) -> Any:
    """What the data hold at a key or an index, or None. They are not validated, so they may be anything."""
    if isinstance(step, int):
        return data[step] if isinstance(data, Sequence) and step < len(data) else None
    return data.get(step) if isinstance(data, Mapping) else getattr(data, step, None)
