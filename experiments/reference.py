"""Writes the tables of a plant's keys in docs/files.md, from the keys' own descriptions.

python -m experiments.reference
"""

import json
import re
from pathlib import Path

from omopt.common.time_units import NO_UNIT
from omopt.plant.keys import Key, keys_of
from omopt.plant.lifetimes import FAMILIES

PAGE = Path(__file__).parent.parent / "docs" / "files.md"
BETWEEN_MARKS = re.compile(r"(<!-- (\w+) -->\n).*?(<!-- end -->)", re.DOTALL)
HEADER = ["| Key | Takes | Default | Meaning |", "|---|---|---|---|"]
WORDS = {"string": "text", "boolean": "true or false", "array": "a list", "integer": "a whole number"}
FROM_FIT = ("hazard_age", "hazard_range", "observed_to")


def takes(key: Key) -> str:
    schema, kind = key.schema, key.schema.get("type")
    if key.holds:
        return "a list of tables" if kind == "array" else "a table"
    if kind == ["integer", "array"]:
        return f"a whole number from {schema['minimum']} to {schema['maximum']:,}, or a list"
    what = schema.get("unit") or WORDS.get(str(kind), "a number")
    if "exclusiveMinimum" in schema:
        return f"{what}, above {schema['exclusiveMinimum']}"
    if "minimum" in schema:
        most = schema.get("maximum")
        return f"{what}, from {schema['minimum']}" + (f" to {most:,}" if most and most < 2**32 else "")
    return what


def row(key: Key, prefix: str = "") -> str:
    is_unsaid = key.default in (None, NO_UNIT) or isinstance(key.default, list)
    default = "" if is_unsaid else json.dumps(key.default).removesuffix(".0")
    return f"| `{prefix}{key.name}` | {takes(key)} | {default} | {key.description} |"


def rows(record: str, prefix: str = "") -> list[str]:
    lines = []
    for key in keys_of(record):
        lines.append(row(key, prefix))
        if len(key.holds) == 1:
            lines += rows(*key.holds, f"{prefix}{key.name}.")
    return lines


def lifetimes() -> list[str]:
    lines = ["| `distribution` " + HEADER[0], "|---" + HEADER[1]]
    for name, family in FAMILIES.items():
        keys = {key.name: key for key in keys_of(family.__name__)}
        lines.append(f"| `{name}` | | | | {keys.pop('distribution').description} |")
        own = [key for key in keys.values() if key.name in family.model_fields and key.name not in FROM_FIT]
        lines += ["| " + row(key) for key in own if not key.name.endswith("_range")]
    return lines


def page() -> str:
    tables = {
        "keys": HEADER + rows("Plant"),
        "lifetimes": lifetimes(),
        "fitted": HEADER + [row(key) for key in keys_of("Weibull") if key.name in FROM_FIT],
    }
    text = PAGE.read_text(encoding="utf-8")
    return BETWEEN_MARKS.sub(lambda found: "\n".join([found[1], *tables[found[2]], "", found[3]]), text)


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
