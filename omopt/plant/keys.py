"""The keys of a plant as a list, out of its JSON schema: for the template, the reference and forms."""

from collections.abc import Iterator
from functools import cache
from typing import Any, NamedTuple

from omopt.plant.plant import Plant


class Key(NamedTuple):
    name: str
    description: str
    schema: dict[str, Any]  # of its values, but for None: with their `type`, `unit` and bounds
    default: Any
    holds: tuple[str, ...]  # the kinds of record that it holds, if any


@cache
def keys_of(record: str = "Plant") -> list[Key]:
    """`record` is a name in the schema, such as "Component"."""
    whole = Plant.model_json_schema()
    keys = []
    for name, own in (whole if record == "Plant" else whole["$defs"][record])["properties"].items():
        schema = own | own.get("anyOf", [{}])[0]
        keys.append(Key(name, own["description"], schema, own.get("default"), tuple(_records_in(own))))
    return keys


def _records_in(schema: dict[str, Any]) -> Iterator[str]:
    if "$ref" in schema:
        yield schema["$ref"].rpartition("/")[2]
    for inner in [*schema.get("anyOf", ()), *([schema["items"]] if "items" in schema else ())]:
        yield from _records_in(inner)
