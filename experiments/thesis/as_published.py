"""The inspection rule that the published figures appear to follow. It is not a rule of omopt's model."""

import omopt


class AsPublished(omopt.Opportunistic):
    """A part that is due is inspected too, and a failure foreseen for it makes the new part due."""

    def due_time(self, name: str, installed: float, stop: omopt.Stop) -> float:
        if name in stop.due and name in stop.foreseen:
            before_failure = stop.foreseen[name] - stop.plant.inspection.margin
            if before_failure > stop.time + stop.plant.instant:
                return before_failure
        return super().due_time(name, installed, stop)
