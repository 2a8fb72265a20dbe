"""Members that stand in for each other."""

import math


def able(group, parts):
    return [name for name in group.members if parts[name].state in ("running", "waiting")]


def is_short(group, parts):
    return len(able(group, parts)) < group.needed


def start_members(group, parts, instant, most=math.inf):
    """The names of those that take over."""
    called = []
    places = group.needed if group.standby else len(group.members)
    while len(called) < most and sum(parts[name].state == "running" for name in group.members) < places:
        waiting = [name for name in group.members if parts[name].state == "waiting"]
        if not waiting:
            break
        earliest = min(parts[name].since for name in waiting)
        called.append(next(name for name in waiting if parts[name].since <= earliest + instant))
        parts[called[-1]].state = "running"
    return called


def enough_again(group, parts):
    """The date on which a group that is short of online members has enough."""
    returns = sorted(parts[name].since for name in group.members if parts[name].state == "out")
    return returns[group.needed - len(able(group, parts)) - 1]
