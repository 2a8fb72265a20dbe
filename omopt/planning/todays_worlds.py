"""What a plant's uncertain lifetimes may be, given the parts that are in it today.

A part that has reached a great age speaks against the worlds in which few do. So each world of a lifetime is drawn in
proportion to its chance of what is seen: the parts' lasting so long, and the failures of today.

A fleet counts as one average unit. Its parts in place are survivors, and so many of them, without the parts that they
have followed, would speak for long lives whatever the truth.
"""

from collections.abc import Sequence

import numpy as np

from omopt.common.arrays import Floats
from omopt.planning.facts import Known
from omopt.planning.situation import Situation
from omopt.plant.abstract_lifetime import Lifetime
from omopt.plant.plant import Plant
from omopt.plant.worlds import UncertainLifetime, uncertain_lifetimes
from omopt.simulation.in_worlds import deviations
from omopt.simulation.streams import uniforms

_LEAST_EFFECTIVE = 0.5  # share of the candidates that in effect have weight; with less, more are drawn
_MORE_CANDIDATES = 16  # times


def lifetimes_given_ages(units: Sequence[Situation], seed: int, count: int) -> list[tuple[Lifetime, ...]]:
    """For each of so many equally likely worlds, what stands in the place of each of `uncertain_lifetimes`."""
    plant, known = units[0].plant, [_as_far_as_seen(situation) for situation in units]
    return list(
        zip(*(_drawn(plant, known, each, seed, count) for each in uncertain_lifetimes(plant)), strict=True)
    )


def _as_far_as_seen(situation: Situation) -> Known:
    """A hidden part is known to have lasted only until a test that misses nothing, and nobody knows when it failed.

    Nor does a failure count that may have been a damage, or have had a common cause.
    """
    plant, known = situation.plant, situation.known
    ages = dict.fromkeys(
        (name for name in known.broken if plant.condition.hidden[plant.positions[name]]), 0.0
    )
    for i, part in situation.hidden.items():
        ages[plant.names[i]] = part.passed if plant.detections[i] == 1 else part.sound
    struck = {damage.component for damage in plant.damages if damage.by in known.broken}
    for group in plant.groups:
        if group.common_cause and set(group.members) <= set(known.broken):
            struck.update(group.members)
    return known._replace(
        ages=known.ages | ages, broken=[name for name in known.broken if name not in struck]
    )


def _drawn(
    plant: Plant, known: list[Known], uncertain: UncertainLifetime, seed: int, count: int
) -> list[Lifetime]:
    for number in (count, _MORE_CANDIDATES * count):
        by_size = sorted(deviations(uncertain, seed, number).tolist(), key=lambda pair: pair[1])
        candidates: list[Lifetime] = [uncertain.lifetime.in_world(*pair) for pair in by_size]
        weights = _weights(plant, known, uncertain, candidates)
        if 1 / np.square(weights).sum() >= _LEAST_EFFECTIVE * number:
            break
    # Each stratum of the weights once, in an order that is this lifetime's own.
    strata = uniforms(f"{seed}/today/{uncertain.label}", range(count), range(1))[0].argsort()
    return [candidates[place] for place in np.searchsorted(weights.cumsum(), (strata + 0.5) / count)]


def _weights(
    plant: Plant, known: list[Known], uncertain: UncertainLifetime, candidates: list[Lifetime]
) -> Floats:
    """They add up to 1."""
    log_chance = np.zeros(len(candidates))
    for of_unit in known:
        log_chance = _with(log_chance, _log_chances(plant, of_unit, uncertain, candidates) / len(known))
    weights = np.exp(log_chance - log_chance.max())
    return weights / weights.sum()


@np.errstate(all="ignore")
def _log_chances(
    plant: Plant, known: Known, uncertain: UncertainLifetime, candidates: list[Lifetime]
) -> Floats:
    # A fit has counted the parts in its records already. Only an age beyond them all is surely news.
    counted_to = uncertain.lifetime.observed_to or 0.0
    failures = known.findings | dict.fromkeys(known.broken, known.now)
    log_chance = np.zeros(len(candidates))
    for index, mode in uncertain.places:
        name = plant.names[index]
        age = known.ages[name] + failures.get(name, known.now) - known.now
        if age <= counted_to or plant.mendable[index]:  # a part that is mended ages whether it fails or not
            continue
        hazards = np.array([each.cumulative_hazard([counted_to, age]) for each in candidates])
        log_chance = _with(log_chance, hazards[:, 0] - hazards[:, 1])
        if name in failures:
            modes = plant.components[index].lifetime.failure_modes
            of_others = sum(float(other.hazard(age)) for place, other in enumerate(modes) if place != mode)
            rates = np.array([float(each.hazard(age)) for each in candidates])
            log_chance = _with(log_chance, np.log(rates + of_others))
    return log_chance


def _with(log_chance: Floats, more: Floats) -> Floats:
    """What no world allows, such as a set life that ends just today, tells none from another."""
    both = log_chance + np.where(np.isnan(more), -np.inf, more)
    return both if np.isfinite(both.max()) else log_chance
