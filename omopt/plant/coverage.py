"""Which keys of a plant a shortcut takes into account, so that none is ever ignored in silence.

The rules of a stop serve every plant. A shortcut, such as the vectorised kernel or the lower bound, has its
own account of the model, and steps aside for a plant that uses a key which that account lacks.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from omopt.common.schema import Record, records_in
from omopt.plant.abstract_lifetime import Lifetime
from omopt.plant.lifetimes import FAMILIES, FromScipy
from omopt.plant.uncertainty import KEYS

_LIFETIME = "components.lifetime"
_SPELT_OUT = "components.quantity"  # a plant turns it into components, so no shortcut meets it
_EVERY_FAMILY: tuple[type[Lifetime], ...] = (*FAMILIES.values(), FromScipy)

# Components in series, and stops that take no time. A new key is not added here: each shortcut decides on it.
IDEAL_PLANT = frozenset(
    """
    name time_unit horizon fixed_cost discount_rate
    inspection inspection.margin inspection.price
    components components.name components.age components.max_age
    components.preventive_cost components.corrective_cost components.failure_surplus
    components.lifetime components.lifetime.distribution components.lifetime.modes
    components.lifetime.shape components.lifetime.scale components.lifetime.mean components.lifetime.life
    components.lifetime.median components.lifetime.sigma components.lifetime.frozen components.lifetime.factor
    dependencies dependencies.component dependencies.with dependencies.cost
    setups setups.name setups.cost
    shutdowns shutdowns.name shutdowns.every shutdowns.at shutdowns.fixed_cost
    """.split()  # noqa: SIM905
)

# They are for the reader and for the baseline, and change no history.
LABELS = frozenset({"currency", "components.tag", "components.trade", "components.current_interval"})

# The keys that make a stop take time, and those that have no effect without them.
DURATIONS = frozenset(
    {"stop_duration", "components.duration", "components.failure_duration", "shutdowns.duration"}
)
PRICE_OF_TIME = frozenset({"crews", "downtime_cost"})

# A shortcut works at the stated values, and a world is a plant like any other.
UNCERTAINTY = frozenset(f"{_LIFETIME}.{key}" for key in KEYS)

# A shortcut that has closed forms for a Weibull or an exponential lifetime must not use them with this.
LOCATION = frozenset({f"{_LIFETIME}.location"})

# Shortcuts meet dates only as the times that the plant has made of them, and shutdowns through its calendar.
DATES = frozenset({"start", "components.installed", "shutdowns.first"})

# To whatever goes by age, a part that degrades has a lifetime like any other.
WEAR = frozenset(f"{_LIFETIME}.{key}" for key in ("power", "new", "limit"))

# Every shortcut is right for these. It meets a plant with a usage only with all its times on the meter.
COVERED_BY_ALL = LABELS | WEAR | PRICE_OF_TIME | UNCERTAINTY | DATES | {"usage"}

GROUPS = frozenset(
    {
        "groups",
        *(f"groups.{key}" for key in ("name", "members", "needed", "standby", "online", "failure_surplus")),
    }
)
REPAIR = frozenset(
    {"components.repair", *(f"components.repair.{key}" for key in ("cost", "duration", "restoration"))}
)
MONITORING = frozenset(
    {"components.warning", "components.detection", "inspection.detection", "inspection.running"}
)
READINGS = frozenset(
    {"components.reading", *(f"components.reading.{key}" for key in ("cost", "noise", "continuous", "delay"))}
)
_TESTS = ("test", "test.cost", "test.needs_stop")
# As the `leaves_out` of a shortcut that takes each failure to be seen at once, and to come by the part's own age.
BEYOND_AGE = {
    "components.level": "a part's level at time 0",
    **{f"components.{key}": "hidden failures" for key in ("hidden", "max_unavailability", *_TESTS)},
    **{f"groups.{key}": "hidden failures" for key in ("failed_cost", "max_unavailability")},
    "components.failed_cost": "the cost of staying failed",
    **{f"components.{key}": "failures on standby" for key in ("dormant_life", "start_failure")},
    **dict.fromkeys(("damages", "damages.by", "damages.component", "damages.chance"), "damages"),
    "groups.common_cause": "common causes",
}
CONDITION = dict.fromkeys(READINGS, "readings") | BEYOND_AGE
FLEET = {
    **dict.fromkeys(("fleet", "fleet.units", "fleet.bays"), "fleets"),
    **{f"fleet.campaign{key}": "campaigns" for key in ("", ".cost", ".delay", ".running_cost")},
    **{
        f"components.spares{key}": "spares"
        for key in ("", ".lead_time", ".holding_cost", ".order_cost", ".shelf")
    },
    **{f"seasons{key}": "seasons" for key in ("", ".downtime", ".cost", ".closed")},
}
# As the `leaves_out` of a shortcut that takes every failure to stop the plant and to renew a part.
GROUPS_AND_REPAIR = dict.fromkeys(GROUPS, "groups") | dict.fromkeys(REPAIR, "repairs")


@dataclass(frozen=True)
class Coverage:
    """A shortcut's decision on every key, written as in `components.max_age`.

    Attributes:
        shortcut: Its name at the start of a sentence.
        handles: The keys for which it is right, also because they make no difference to it.
        leaves_out: The other keys, each with the words for what it describes, such as "life limits".
    """

    shortcut: str
    handles: frozenset[str]
    leaves_out: Mapping[str, str] = field(default_factory=dict)

    def objection(self, keys_in_use: frozenset[str]) -> str | None:
        """Why it steps aside for a plant that uses these keys, or None if it does not."""
        uncovered = sorted(keys_in_use - self.handles)
        if not uncovered:
            return None
        features = dict.fromkeys(self.leaves_out.get(key, key) for key in uncovered)
        return f"{self.shortcut} does not cover {' or '.join(features)}."


def all_keys(kind: type[Record], prefix: str = "") -> Iterator[str]:
    """Every key that such a record can have, with those of the records inside it."""
    for name, entry in kind.model_fields.items():
        key = prefix + (entry.alias or name)
        if key != _SPELT_OUT:
            yield key
        for inner in records_in(entry.annotation):
            if inner is not Lifetime:
                yield from all_keys(inner, f"{key}.")
            elif key == _LIFETIME:
                for family in _EVERY_FAMILY:
                    yield from all_keys(family, f"{key}.")


def changed_keys(record: Record, prefix: str = "") -> Iterator[str]:
    """The keys that are not at their defaults, with those of the records inside this one."""
    for name, entry in type(record).model_fields.items():
        value = getattr(record, name)
        if not entry.is_required() and value == entry.get_default(call_default_factory=True):
            continue
        key = prefix + (entry.alias or name)
        yield key
        for inner in value if isinstance(value, tuple) else (value,):
            if isinstance(inner, Lifetime):  # a failure mode has the keys of any lifetime
                yield from changed_keys(inner, f"{_LIFETIME}.")
            elif isinstance(inner, Record):
                yield from changed_keys(inner, f"{key}.")
