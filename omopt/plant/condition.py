"""Parts that degrade, fail unseen or strike each other: which keys go together, and what follows from them."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from omopt.common.arrays import Flags, Floats
from omopt.common.errors import FieldError, suggest
from omopt.common.schema import show
from omopt.plant.entries import Component, Damage
from omopt.plant.gamma_process import GammaProcess
from omopt.plant.groups import Group

Fault = tuple[str, str]  # a key, and its problem


class Safeguard(NamedTuple):
    """A protective function: a hidden part, or a group of such. It is unavailable while too few members work."""

    name: str
    members: tuple[int, ...]
    needed: int
    failed_cost: float
    max_unavailability: float | None


class Condition(NamedTuple):
    """The arrays are by component."""

    hidden: Flags
    dormant: Flags  # whether it can fail while it waits, or as it takes over
    is_read: Flags  # whether it has a `reading`
    own_share: Floats  # of its hazard; the rest is that of a common cause
    is_plain: Flags  # whether its lifetime's hazard is all that can be known of its failure
    safeguards: tuple[Safeguard, ...]  # the hidden parts, and then their groups
    evident_groups: tuple[Group, ...]  # the other groups
    has_events: bool  # whether the loop has any of this to simulate


def condition_of(
    components: Sequence[Component], groups: Sequence[Group], damages: Sequence[Damage]
) -> Condition:
    places = {component.name: index for index, component in enumerate(components)}
    hidden = np.array([component.hidden for component in components])
    dormant = np.array([bool(c.dormant_life or c.start_failure) for c in components])
    is_read = np.array([component.reading is not None for component in components])
    has_level = np.array([component.level is not None for component in components])
    is_struck = np.isin(list(places), [damage.component for damage in damages])
    safeguards = [
        Safeguard(c.name, (places[c.name],), 1, c.failed_cost, c.max_unavailability)
        for c in components
        if c.hidden
    ]
    own_share, evident = np.ones(len(components)), []
    for group in groups:
        members = [places[name] for name in group.members]
        own_share[members] = 1 - group.common_cause
        if hidden[members[0]]:
            limits = group.failed_cost, group.max_unavailability
            safeguards.append(Safeguard(group.name, tuple(members), group.needed, *limits))
        else:
            evident.append(group)
    is_plain = ~(hidden | dormant | is_read | has_level | is_struck | (own_share < 1))
    has_events = not is_plain.all() or any(component.failed_cost for component in components)
    return Condition(
        hidden, dormant, is_read, own_share, is_plain, tuple(safeguards), tuple(evident), has_events
    )


def check_condition(
    components: Sequence[Component], groups: Sequence[Group], damages: Sequence[Damage]
) -> None:
    """Raise a FieldError for the first key that its component or its group cannot take."""
    by_name = {component.name: component for component in components}
    homes = {name: group for group in groups for name in group.members}
    for index, component in enumerate(components):
        for key, problem in (
            *_faults_of_wear(component),
            *_faults_of_hiding(component, homes.get(component.name)),
        ):
            raise FieldError(("components", index, key), problem)
    for index, group in enumerate(groups):
        for key, problem in _faults_of_group(group, by_name):
            raise FieldError(("groups", index, key), problem)
    for index, damage in enumerate(damages):
        for key, problem in _faults_of_damage(damage, damages[:index], by_name):
            raise FieldError(("damages", index, key), problem)


def _faults_of_wear(component: Component) -> Iterator[Fault]:
    lifetime = component.lifetime
    if not isinstance(lifetime, GammaProcess):
        for key in ("reading", "level"):
            if getattr(component, key) is not None:
                remedy = 'Give it distribution = "gamma_process" and no other mode, or remove this.'
                yield key, f"is for a part whose level wears towards a limit. {remedy}"
        return
    remedy = "Remove it. To look ahead for its failure, give the part a reading."
    for key in ("repair", "warning"):
        if getattr(component, key):
            yield key, f"a part that degrades takes no {key}. {remedy}"
    if component.detection is not None and not component.test:
        yield "detection", f"no inspection looks at a part that degrades. {remedy}"
    if component.level is not None and lifetime.share(component.level) >= 1:
        problem = (
            f"{component.level:g} is at or beyond the limit, {lifetime.limit:g}, so the part has failed."
        )
        yield "level", f"{problem} Correct one of the two."


def _faults_of_hiding(component: Component, group: Group | None) -> Iterator[Fault]:
    on_standby = group is not None and group.standby and group.spare > 0
    for key in ("repair", "reading", "warning"):
        if component.hidden and getattr(component, key):
            remedy = "Remove it, or set hidden = false."
            yield key, f"a hidden part takes no {key}: only a test finds its failure. {remedy}"
    for key in ("dormant_life", "start_failure"):
        if getattr(component, key) and not on_standby:
            remedy = "Put it in a group with standby = true and one to spare, or remove this."
            yield key, f"is for a member that waits. {remedy}"
    if component.test and not (component.hidden or component.dormant_life):
        remedy = "Set hidden = true, give the part a dormant_life, or remove this."
        yield "test", f"finds failures that nobody has seen. {remedy}"
    if component.failed_cost and not (component.hidden or group):
        problem = "is for a part that stays failed while the plant runs, and this one stops it."
        yield "failed_cost", f"{problem} Set hidden = true, or use downtime_cost and failure_duration."
    if component.max_unavailability and not component.hidden:
        yield (
            "max_unavailability",
            "is for a hidden part. Set hidden = true, or tune with --min-availability.",
        )
    is_changed_running = component.hidden and component.test and not component.test.needs_stop
    if is_changed_running and component.preventive_cost is None:
        remedy = "Give it a preventive_cost, or set needs_stop = true."
        yield "test", f"a part that it finds failed is replaced alone. {remedy}"


def _faults_of_group(group: Group, by_name: dict[str, Component]) -> Iterator[Fault]:
    first, *others = (by_name[name] for name in group.members)
    for other in others:
        pair = f"{show(first.name)} and {show(other.name)}"
        if other.hidden != first.hidden:
            yield "members", f"of {pair}, only one is hidden. Either all members of a group are, or none."
        if group.common_cause and other.lifetime != first.lifetime:
            yield "common_cause", f"needs members with the same lifetime, and {pair} differ. Use damages."
    for key in ("standby", "online", "failure_surplus"):
        if first.hidden and getattr(group, key):
            remedy = "Remove this. Its loss is priced by failed_cost."
            yield key, f"a group of hidden parts never stops the plant. {remedy}"
    for key in ("failed_cost", "max_unavailability"):
        if getattr(group, key) and not first.hidden:
            yield (
                key,
                "is for a group of hidden parts, and this one stops the plant if it is lost. Remove it.",
            )
    if first.hidden and group.name in by_name:
        yield "name", f"{show(group.name)} is a component too, and each has an unavailability. Rename one."
    for member in (first, *others) if group.common_cause else ():
        has_end = member.lifetime.longest < np.inf
        if has_end or member.reading or member.level is not None:
            what = f"{show(member.name)} has {'a set end to its life' if has_end else 'a measured level'}"
            yield "common_cause", f"takes a share of each member's hazard, and {what}. Use damages."


def _faults_of_damage(
    damage: Damage, earlier: Sequence[Damage], by_name: dict[str, Component]
) -> Iterator[Fault]:
    for key in ("by", "component"):
        if (name := getattr(damage, key)) not in by_name:
            yield key, f"unknown component {show(name)}. {suggest(name, by_name)}"
    if damage.by == damage.component:
        yield "component", f"{show(damage.by)} cannot damage itself. Name another."
    if any((other.by, other.component) == (damage.by, damage.component) for other in earlier):
        yield (
            "component",
            f"{show(damage.by)} damages {show(damage.component)} in an earlier entry too. Keep one.",
        )
