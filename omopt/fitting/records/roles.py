"""Which column of a table of records holds which key, and which columns are left."""

import re
from dataclasses import dataclass, field

import numpy as np

from omopt.common.arrays import Flags, Ints
from omopt.fitting.records import evidence
from omopt.fitting.records.layouts import LOG
from omopt.fitting.records.options import RecordOptions
from omopt.fitting.records.survey import Sampled, Survey
from omopt.tables.layout import Layout, Match

_UNIT_ID = re.compile(r"(id|system id|engine|engine id)")


@dataclass
class Roles:
    """A table's kind, and the column of each key."""

    survey: Survey
    layout: Layout
    options: RecordOptions
    matches: dict[str, list[Match]] = field(default_factory=dict)  # several if their headers are equally good
    reasons: dict[str, str] = field(default_factory=dict)

    def __contains__(self, key: str) -> bool:
        return key in self.matches

    def __getitem__(self, key: str) -> Sampled:
        return self.survey.columns[self.matches[key][0].position]

    @property
    def unread(self) -> list[Sampled]:
        """The columns that have values and no role."""
        taken = {match.position for matches in self.matches.values() for match in matches}
        return [column for column in self.survey.columns if column.position not in taken and column.filled]

    @property
    def unexplained(self) -> list[Sampled]:
        """Those of them that --where does not test either."""
        tested = [self.survey.headed(condition.header) for condition in self.options.where]
        return [column for column in self.unread if column not in tested]

    @property
    def failed(self) -> Flags:
        """Row by row in the survey, whether the column of events tells of a failure. With none, all do."""
        if "event" not in self:
            return np.ones(len(self.survey.columns[0].cells), dtype=np.bool_)
        named = (*self.options.failed, *self.options.repaired)
        failed = evidence.failed_rows(self["event"], named)
        return failed if self.options.failed else failed | evidence.failed_rows(self["event"])

    @property
    def may_be_running_totals(self) -> bool:
        """Whether nothing in a table of lifetimes, and no option, rules out that its times add up."""
        if "time" not in self or self.options.table.columns.get("meter") == "" or self.survey.is_empty:
            return False
        # A unit's last row may count its failures, which are none, but it stands for no more than one unit.
        if "count" in self and (self["count"].numbers[~self.failed] > 1).any():
            return False
        return not any(key in self for key in ("entry", "last_ok", "failures"))

    @property
    def possible_units(self) -> list[Sampled]:
        """The unread columns whose values repeat, first those that are headed like a unit."""
        repeating = [column for column in self.unread if len(column.values) < len(column.as_above.filled)]
        return sorted(repeating, key=lambda column: (not names_units(column), -len(column.values)))

    @property
    def possible_kinds(self) -> list[Sampled]:
        """The unread columns that may hold a model or the like. Like parts of several units are fitted as one."""
        kinds = filter(evidence.may_name_kinds, self.unexplained)
        return [column for column in kinds if not (names_units(column) and "component" in self)]

    def places(self, *columns: Sampled) -> Ints:
        """As `groups`, for these columns and that of the component."""
        component = [self["component"]] if "component" in self else []
        return evidence.groups_of(
            [*(column.as_above for column in columns), *component], len(self.survey.columns[0].cells)
        )

    def is_open(self, key: str) -> bool:
        return key not in self and not self.options.chose(key)

    def is_vague(self, key: str) -> bool:
        """Whether the key's column has only a header that may mean other things too."""
        return key in self and self.matches[key][0].rank > 0

    def give(self, key: str, column: Sampled, reason: str) -> None:
        """Give a role to a column, in place of any that it had."""
        for other in [other for other in self.matches if self[other] is column]:
            del self.matches[other]
        (wanted,) = (known for known in self.layout.fields if known.key == key)
        self.matches[key] = [Match(column.position, wanted, 0, evidence.unit_in(column.header))]
        self.reasons[key] = reason

    def give_if_alone(self, key: str, columns: list[Sampled], reason: str) -> None:
        if self.is_open(key) and len(columns) == 1:
            self.give(key, columns[0], reason)

    def groups(self, *keys: str) -> Ints:
        """Row by row in the survey, a number that is the same where the columns of these keys are."""
        rows = len(self.survey.columns[0].cells)
        return evidence.groups_of([self[key] for key in keys if key in self], rows)

    @property
    def missing(self) -> str | None:
        """The first key that the table needs and lacks, but for the event."""
        if self.layout is LOG:
            return None if "date" in self or "meter" in self else "date"
        return None if "time" in self or ("installed" in self and "removed" in self) else "time"


def names_units(column: Sampled) -> bool:
    return LOG.key_of(column.header) == "unit" or bool(
        _UNIT_ID.fullmatch(evidence.header_words(column.header))
    )


def by_header(survey: Survey, layout: Layout, options: RecordOptions) -> Roles:
    """For each key, the column with values and the best header."""
    roles = Roles(survey, layout, options)
    matches = layout.matches(survey.header[: len(survey.columns)], options.table.columns)

    def demerit(match: Match) -> tuple[bool, bool, int]:
        return match.rank >= 0, not survey.columns[match.position].filled, match.rank

    for match in sorted(matches, key=demerit):
        rivals = roles.matches.setdefault(match.field.key, [])
        if not rivals or demerit(match) == demerit(rivals[0]):
            rivals.append(match)
    return roles
