import math
import pickle

import pytest
from scipy import stats

import omopt
from tests.support import part, plant_of

LINK = {"component": "A", "with": "B", "cost": 1}


@pytest.mark.parametrize(
    ("components", "more", "words"),
    [
        ([part(scale=-1)], {}, ["entry 1 (A)", "lifetime.scale", "positive", "-1"]),
        ([part(cost=math.nan)], {}, ["preventive_cost", "nan"]),
        ([part(surplus=True)], {}, ["failure_surplus", "true"]),
        ([part(), part()], {}, ["entry 2", 'duplicate name "A"']),
        ([part(failure_surplas=3)], {}, ["failure_surplas", 'Did you mean "failure_surplus"']),
        ([part(lifetime={"distribution": "weibul"})], {}, ['Did you mean "weibull"']),
        ([part(lifetime=stats.norm(5, 1))], {}, ["cannot be negative"]),
        ([part(cost=None)], {}, ['"A" is unreachable']),
        ([part(surplus=None, corrective_cost=0.5)], {}, ["corrective_cost", "at least"]),
        ([part(lifetime={"distribution": "fixed", "life": 3}, age=4)], {}, ["age", "survives"]),
        ([part()], {"dependencies": [LINK]}, ["dependencies entry 1", 'unknown component "B"']),
        ([part(), part("B")], {"dependencies": [LINK, LINK]}, ["given twice"]),
        ([part()], {"horizon": 0}, ["horizon", "positive", "0"]),
        ([part()], {"discount_rate": 0.05}, ["time_unit", "hour"]),
        ([part()], {"shutdowns": [{"every": 1e-9}]}, ["every", "1,000,000"]),
        ([part()], {"shutdowns": [{}]}, ["`every`", "`at`"]),
        ([part()], {"inspection": {"price": [[5, 1], [3, 2]]}}, ["inspection.price", "must rise"]),
        ([], {}, ["components", "got 0"]),
        ([part(str(i)) for i in range(1001)], {}, ["1,000", "1,001"]),
    ],
)
def test_bad_input_names_the_place(components, more, words):
    with pytest.raises(omopt.InputError) as caught:
        plant_of(*components, **more)
    assert all(word in str(caught.value) for word in words), caught.value


def test_corrective_cost_is_the_surplus_plus_the_preventive_cost():
    assert plant_of(part(cost=2, surplus=None, corrective_cost=11)) == plant_of(part(cost=2, surplus=9))


def test_a_changed_copy_forgets_what_was_computed(pair):
    before = pair.intervals()["seal"]
    assert pair.model_copy(update={"fixed_cost": 2000}).intervals()["seal"] > before
    assert pickle.loads(pickle.dumps(pair)).intervals()["seal"] == before


def test_the_price_of_inspections_is_joined_by_straight_lines():
    inspection = plant_of(part(), inspection={"price": [[0, 20], [30, 150], [90, 900]]}).inspection
    assert [inspection.price_at(reach) for reach in (0, 15, 60, 90)] == [0, 85, 525, 900]
    with pytest.raises(omopt.InputError, match="beyond the last pair"):
        inspection.price_at(91)
