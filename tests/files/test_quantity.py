"""One entry for several like components."""

import pytest

import omopt
from omopt.common.errors import InputError
from tests.files.parts import from_csv


def part(name, quantity=1):
    lifetime = omopt.Weibull(shape=2, scale=300)
    return omopt.Component(
        name=name, lifetime=lifetime, preventive_cost=100, failure_surplus=900, quantity=quantity
    )


def plant_with(*components, links=()):
    dependencies = [{"component": target, "with": source, "cost": 10} for target, source in links]
    setups = [{"name": "crane", "cost": 50}]
    return omopt.Plant(
        horizon=1000, fixed_cost=1, components=components, dependencies=dependencies, setups=setups
    )


def test_a_quantity_is_the_same_as_writing_each_out():
    expected = plant_with(part("pump 1"), part("pump 2"), part("motor")).model_dump()
    assert plant_with(part("pump", 2), part("motor")).model_dump() == expected
    assert plant_with(part("pump", 2).model_dump(), part("motor")).model_dump() == expected
    assert "quantity" not in expected["components"][0]


@pytest.mark.parametrize("header", ["quantity", "Qty.", "Qty (pcs)", "No. installed", "Anzahl"])
def test_a_column_of_quantities(tmp_path, header):
    plant = from_csv(
        tmp_path,
        f"name,shape,scale,PM cost,CM cost,{header}",
        "pump,2,300,100,1000,2",
        "motor,2,300,100,1000,",
    )
    assert plant.components == (part("pump 1"), part("pump 2"), part("motor"))


@pytest.mark.parametrize(
    ("link", "pairs"),
    [
        (("seal", "crane"), {("seal 1", "crane"), ("seal 2", "crane")}),
        (("motor", "seal"), {("motor", "seal 1"), ("motor", "seal 2")}),
        (("seal", "seal"), {("seal 1", "seal 2"), ("seal 2", "seal 1")}),
        (("seal", "bearing"), {("seal 1", "bearing 1"), ("seal 2", "bearing 2")}),
        (("seal 2", "bearing 1"), {("seal 2", "bearing 1")}),
    ],
)
def test_what_a_dependency_on_like_components_means(link, pairs):
    plant = plant_with(part("seal", 2), part("bearing", 2), part("motor"), links=[link])
    assert {(entry.component, entry.with_) for entry in plant.dependencies} == pairs


@pytest.mark.parametrize(
    ("parts", "links", "message"),
    [
        ([("a", 2), ("a 2", 1)], [], r'entry 1 \(a\), quantity: makes a component "a 2"'),
        ([("a", 2), ("a", 1)], [], "duplicate name"),
        ([("a", 3), ("b", 1), ("b", 1)], [], r"entry 3 \(b\), name: duplicate name"),
        ([("a", 500), ("b", 600)], [], r"entry 2 \(b\), quantity: the quantities add up to 1,100"),
        ([("a", 2), ("b", 3)], [("a", "b")], "not clear which go together"),
        ([("a", 101)], [("a", "a")], "a set-up to share"),
        ([("a", 3)], [("a", "crane"), ("a 4", "crane")], r"dependencies entry 2 \(a 4\), component: unknown"),
    ],
)
def test_a_fault_is_placed_at_the_entry_that_was_written(parts, links, message):
    with pytest.raises(InputError, match=message):
        plant_with(*(part(*entry) for entry in parts), links=links)


@pytest.mark.parametrize("quantity", ["0", "-1", "2.5", "1e12", "many"])
def test_an_absurd_quantity_is_refused(tmp_path, quantity):
    with pytest.raises(InputError, match=r'row 2 \(pump\), column "Qty": expected'):
        from_csv(tmp_path, "name,shape,scale,PM cost,CM cost,Qty", f"pump,2,300,1,9,{quantity}")
