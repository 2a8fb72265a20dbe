"""Each key of a plant is described once, and the schema, the template and the reference follow from that."""

import io
import tomllib

import jsonschema
import pytest
from openpyxl import load_workbook

import omopt
from experiments import reference
from omopt.files.template import template_workbook
from omopt.plant.keys import keys_of
from tests.support import CONFIGS, part, plant_of

SCHEMA = omopt.Plant.model_json_schema()


def test_every_key_in_the_schema_is_described():
    assert {"Component", "Repair", "Weibull", "Competing", "Group"} <= SCHEMA["$defs"].keys()
    for record in (SCHEMA, *SCHEMA["$defs"].values()):
        assert [name for name, key in record["properties"].items() if not key.get("description")] == []


def test_times_and_costs_have_their_units():
    units = {key.name: key.schema.get("unit") for key in keys_of("Component") + keys_of()}
    assert [
        units[name] for name in ("max_age", "preventive_cost", "downtime_cost", "installed", "crews")
    ] == [
        "time",
        "money",
        "money per time",
        "date",
        None,
    ]


@pytest.mark.parametrize(
    "name", ["compressor-inspected", "kiln", "station", "monitored", "wind-turbine", "trucks", "wind-farm"]
)
def test_the_example_plants_meet_the_schema(name):
    jsonschema.validate(tomllib.loads((CONFIGS / f"{name}.toml").read_text(encoding="utf-8")), SCHEMA)


@pytest.mark.parametrize(
    "keys",
    [{"max_age": 0}, {"age": -1}, {"detection": 1.5}, {"quantity": 2.5}, {"quantity": 1001}, {"shape": 0}],
)
def test_the_schema_refuses_what_omopt_does(keys):
    with pytest.raises(omopt.InputError):
        plant_of(part(**keys))
    jsonschema.validate({"fixed_cost": 0, "components": [part()]}, SCHEMA)
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate({"fixed_cost": 0, "components": [part(**keys)]}, SCHEMA)


def test_the_reference_is_up_to_date():
    assert reference.page() == reference.PAGE.read_text(encoding="utf-8"), (
        "Run python -m experiments.reference"
    )


def test_the_template_and_help_have_the_same_words():
    headers = {
        cell.value: cell.comment.text
        for cell in load_workbook(io.BytesIO(template_workbook()))["components"][1]
    }
    assert headers["max_age"] == SCHEMA["$defs"]["Component"]["properties"]["max_age"]["description"]
    assert f"max_age: {headers['max_age']}" in omopt.Component.__doc__


def test_records_print_as_they_are_written_with_ranges_last():
    lifetime = omopt.Weibull(shape=2.0, scale=9.0, shape_range=(1.5, 3.0))
    assert repr(lifetime) == "Weibull(distribution='weibull', shape=2.0, scale=9.0, shape_range=(1.5, 3.0))"
    assert repr(lifetime) in repr(
        omopt.Component(name="seal", lifetime=lifetime, preventive_cost=1, failure_surplus=5)
    )
