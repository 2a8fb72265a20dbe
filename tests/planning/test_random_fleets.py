"""Schedules and advice for random fleets with every rule."""

from contextlib import suppress

import numpy as np
import pytest

import omopt
from tests.condition_plants import random_case
from tests.planning.test_fleet_advice import assert_same
from tests.planning.test_fleet_schedule import ahead, assert_same_work

pytestmark = pytest.mark.slow

KINDS = ("run_to_failure", "age", "opportunistic", "thresholds", "block", "risk", "grouping", "thresholds")
ROUNDING = 1e-6


def case(seed, units):
    plant, plan = random_case(seed, KINDS[seed % len(KINDS)])
    random = np.random.default_rng(seed)
    ages = {unit: {name: float(random.uniform(1, 14)) for name in plant.names} for unit in units}
    failed = {unit: [plant.names[0]] * (unit == "Y") for unit in units}
    return plant, plan, {"time": [0.0, 25.0, 31.3][seed % 3], "ages": ages, "failed": failed}


@pytest.mark.parametrize("seed", range(100))
def test_a_unit_that_shares_nothing_is_a_single_plant(seed):
    plant, plan, today = case(seed, "XY")
    fleet = plant.replace(fleet={"units": ["X", "Y"]})
    whole = ahead(fleet, plan, **today)
    for unit in "XY":
        own = today | {key: today[key][unit] for key in ("ages", "failed")}
        assert_same_work(whole, unit, ahead(plant, plan, **own))
        assert_same(omopt.advise(fleet, plan, unit=unit, **today), omopt.advise(plant, plan, **own))


def sharing_all(plant, seed):
    campaign = {"cost": 5, "delay": 1.5} if seed % 2 else None
    plant = plant.replace(
        fleet={"units": [*"XYZ"], "bays": 1, "campaign": campaign}, seasons={"closed": [2, 7]}
    )
    for i, component in enumerate(plant.components):
        components = [*plant.components]
        components[i] = component.replace(spares={"lead_time": 3.5 + i})
        with suppress(omopt.InputError):  # it is a part that cannot wait
            plant = plant.replace(components=components)
    return plant


@pytest.mark.parametrize("seed", range(80))
def test_the_work_keeps_to_the_bay_the_months_the_campaigns_and_the_shelves(seed):
    plant, plan, today = case(seed, "XYZ")
    plant = sharing_all(plant, seed)
    today["shelf"] = {name: (seed + place) % 3 for place, name in enumerate(plant.sharing.store.shelves)}
    found = ahead(plant, plan, **today)
    work = [stop for stop in found.stops if stop.is_stop and (stop.jobs or not stop.shutdown)]
    free_from = 0.0
    for place, stop in enumerate(work, start=1):
        now = stop.time + ROUNDING
        assert now >= free_from and int(now) % 12 + 1 not in (2, 7)
        assert bool(stop.waited) == bool(stop.waits_for)
        free_from = stop.time + stop.duration
        if plant.sharing.campaign:
            begun = [each for each in found.planned_campaigns if each.time is not None and each.time <= now]
            assert any(each.end is None or each.end + ROUNDING >= stop.time for each in begun)
        for name, count in today["shelf"].items():
            delivered = sum(
                order.count for order in found.orders if order.shelf == name and order.arrives <= now
            )
            assert sum(name in earlier.replace for earlier in work[:place]) <= count + delivered

    for unit in "XYZ":
        advice = omopt.advise(plant, plan, unit=unit, **today)
        first = next((stop for stop in work if stop.unit == unit), None)
        if first and first.time <= today["time"] + ROUNDING:
            assert not advice.waits_for and first.replace.items() <= advice.replace.items()
        elif first and advice.waits_for and advice.called_for:
            assert (advice.starts, advice.starts_with) == (pytest.approx(first.time), first.jobs)
        assert not set(advice.no_spare or ()) & set(advice.replace)
