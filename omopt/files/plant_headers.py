"""Headers of a parts table whose meaning depends on the rest of the table.

A parts list often has a "Repair cost" that is the cost of replacing after a failure, a "Detection" that is a score
from an FMEA, or a "Warning" that is a remark. None of them may pass for the key of that name.
"""

import re
from collections.abc import Sequence

from omopt.files.unit_columns import Sampled
from omopt.tables.cells import keyword

NOT_READ = "- not read"  # it keeps a header from naming a field
_REPAIR = re.compile(r"repair[ ._]?(?P<what>cost|duration|time)(?![a-z])", re.IGNORECASE)
_AS_A_KEY = re.compile(r"repair[._]cost")
_OF_AN_FMEA = {"severity", "occurrence", "rpn", "sev", "occ"}


def headers_in_context(columns: Sequence[Sampled], has_groups: bool) -> dict[int, str]:
    """By position, the headers to read in place of those written."""
    keys = {column.field.key for column in columns if column.field}
    mends = bool(keys & {"restoration", "mending_cost"}) or any(
        _AS_A_KEY.match(each.title) for each in columns
    )
    is_fmea = any(keyword(column.title) in _OF_AN_FMEA for column in columns)
    headers = {}
    for column in columns:
        key = column.field.key if column.field else ""
        if mends and (named := _REPAIR.match(column.title)):
            headers[column.position] = f"mending {named['what']}{column.title[named.end() :]}"
        is_score = key == "detection" and is_fmea and keyword(column.title) == key
        is_remark = key in ("warning", "detection") and bool(column.texts) and not column.has_numbers
        if is_score or is_remark or (key == "group" and not has_groups):
            headers[column.position] = NOT_READ
    return headers
