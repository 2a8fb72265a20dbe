"""Why a plan that seems cheaper is not recommended, in words."""

from omopt.comparison.results import Results
from omopt.tables.table import listed


def passed_over(results: Results) -> list[str]:
    """A sentence on the plans that seem better than the recommended one, if there are any."""
    labels = [plan.label for plan in results.results if plan.passed_over]
    if not labels:
        return []
    seems, it_is = ("seems", "it is") if len(labels) == 1 else ("seem", "they are")
    if results.lead.plausible is None:
        return [f"On fresh histories, {listed(labels)} came out dearer than {results.baseline}."]
    return [
        f"At the stated lifetimes {listed(labels)} {seems} cheaper, but allowing for their uncertainty {it_is} "
        f"expected to cost more than {results.baseline}."
    ]
