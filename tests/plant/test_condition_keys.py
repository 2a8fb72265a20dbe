"""Parts that degrade, fail unseen or strike each other: their lifetimes, and the keys that cannot go together."""

import numpy as np
import pytest
from scipy import special

import omopt
from tests.support import CONFIGS, part, plant_of

WEAR = {"distribution": "gamma_process", "shape": 6, "scale": 100}


@pytest.mark.parametrize(("shape", "power"), [(0.05, 1), (1, 0.5), (6, 1), (12, 1.5), (2000, 3)])
def test_a_gamma_process_has_its_stated_distribution(shape, power):
    lifetime = omopt.GammaProcess(shape=shape, scale=700, power=power, new=5, limit=3)
    chances = np.array([1e-6, 0.01, 0.3, 0.9, 0.9999])
    ages = lifetime.age_at(-np.log1p(-chances))
    np.testing.assert_allclose(special.gammaincc(shape * (ages / 700) ** power, shape), chances, rtol=1e-4)
    np.testing.assert_allclose(1 - lifetime.survival(ages), chances, rtol=1e-4)
    rise = lifetime.cumulative_hazard(ages * 1.00001) - lifetime.cumulative_hazard(ages * 0.99999)
    np.testing.assert_allclose(lifetime.hazard(ages), rise / (0.00002 * ages), rtol=1e-4)
    assert lifetime.age_at([0, np.inf]).tolist() == [0, np.inf]


def pair(needed=1, **keys):
    return [{"name": "pair", "members": ["A", "B"], "needed": needed, **keys}]


@pytest.mark.parametrize(
    ("a", "b", "keys", "message"),
    [
        (
            {"lifetime": WEAR | {"new": 1}},
            {},
            {},
            r"\(A\), lifetime.limit: 1 is also the level of a new part",
        ),
        ({"lifetime": WEAR | {"shape": 1e6}}, {}, {}, "at most 2,000"),
        ({"reading": {}}, {}, {}, r"\(A\), reading: is for a part whose level wears"),
        ({"level": 0.5}, {}, {}, "level: is for a part whose level wears"),
        ({"lifetime": WEAR, "level": 1}, {}, {}, "so the part has failed"),
        ({"lifetime": WEAR, "repair": {"cost": 1}}, {}, {}, "degrades takes no repair"),
        ({"lifetime": WEAR, "warning": 5}, {}, {}, "degrades takes no warning"),
        ({"lifetime": WEAR, "reading": {"continuous": True, "noise": 1}}, {}, {}, "reading has no noise"),
        ({"lifetime": WEAR, "reading": {}, "hidden": True}, {}, {}, "hidden part takes no reading"),
        ({"hidden": True, "repair": {"cost": 1}}, {}, {}, "hidden part takes no repair"),
        ({"test": {}}, {}, {}, "test: finds failures that nobody has seen"),
        ({"failed_cost": 5}, {}, {}, "this one stops it"),
        ({"max_unavailability": 0.1}, {}, {}, "is for a hidden part"),
        ({"hidden": True, "max_unavailability": 0}, {}, {}, "above 0 and up to 1"),
        ({"dormant_life": 5}, {}, {"groups": pair()}, "is for a member that waits"),
        ({"start_failure": 0.1}, {}, {"groups": pair(2, standby=True)}, "is for a member that waits"),
        ({"hidden": True}, {}, {"groups": pair()}, "only one is hidden"),
        ({"hidden": True}, {"hidden": True}, {"groups": pair(standby=True)}, "standby: a group of hidden"),
        ({}, {}, {"groups": pair(failed_cost=1)}, "is for a group of hidden parts"),
        ({"scale": 9}, {}, {"groups": pair(common_cause=0.1)}, "the same lifetime"),
        ({}, {}, {"damages": [{"by": "A", "component": "C", "chance": 1}]}, 'unknown component "C"'),
        ({}, {}, {"damages": [{"by": "A", "component": "A", "chance": 1}]}, "cannot damage itself"),
    ],
)
def test_a_key_that_a_part_cannot_take_is_refused(a, b, keys, message):
    with pytest.raises(omopt.InputError, match=message):
        plant_of(part("A", **a), part("B", **b), **keys)


def test_like_parts_each_damage_their_own():
    damages = [{"by": "A", "component": "B", "chance": 0.5}]
    plant = plant_of(part("A", quantity=2), part("B", quantity=2), damages=damages)
    assert [(each.by, each.component) for each in plant.damages] == [("A 1", "B 1"), ("A 2", "B 2")]


@pytest.mark.parametrize(("name", "what"), [("gearbox", "damages"), ("separator", "hidden failures")])
def test_lookahead_and_the_bound_name_what_they_do_not_cover(name, what):
    plant = omopt.load_plant(CONFIGS / f"{name}.toml")
    with pytest.raises(omopt.InputError, match=f"lookahead does not cover.*{what}"):
        omopt.simulate(plant, omopt.Lookahead())
    assert what in omopt.bound(plant).declined
