"""Members that stand in for each other."""


def able(group, parts):
    return [name for name in group.members if parts[name].state in ("running", "waiting")]


def is_short(group, parts):
    return len(able(group, parts)) < group.needed


def start_members(group, parts, instant):
    places = group.needed if group.standby else len(group.members)
    while sum(parts[name].state == "running" for name in group.members) < places:
        waiting = [parts[name] for name in group.members if parts[name].state == "waiting"]
        if not waiting:
            return
        earliest = min(part.since for part in waiting)
        next(part for part in waiting if part.since <= earliest + instant).state = "running"


def enough_again(group, parts):
    """The date on which a group that is short of online members has enough."""
    returns = sorted(parts[name].since for name in group.members if parts[name].state == "out")
    return returns[group.needed - len(able(group, parts)) - 1]
