"""The words of a run in format 1, which has no digests. They have changed since, so its own are kept here."""

import html
import re
from collections.abc import Iterator

from omopt.common.text import printable
from omopt.comparison.results import RankedPlan, Results
from omopt.plant.plant import Plant
from omopt.report.material import Material
from omopt.wording import listings, verdict
from omopt.wording.figures import each_period, percent, with_interval
from omopt.wording.plans import general_rules, instruction, plan_in_words, plan_rows

_STATEMENT = re.compile(r"<(p|li|td)>(.*?)</\1>")  # its explanations have a class, and so do not match
_MOST_CELLS_LISTED = 15  # of a sweep


def states_the_results(page: str, material: Material) -> bool:
    """Whether its verdict, plans, notes, tables and versions are those of the run."""
    versions = ", ".join(f"{name} {version}" for name, version in material.provenance.versions.items())
    *found, _how_to_repeat = [html.unescape(text) for _, text in _STATEMENT.findall(page)] or [""]
    expected = [printable(text) for text in _statements(material.plant, material.results)]
    return found == expected and f"{versions}." in html.unescape(page)


def _statements(plant: Plant, results: Results) -> Iterator[str]:
    yield verdict.recommendation(plant, results)
    yield from verdict.bound_of_run(plant, results)
    if results.best is not None:
        yield from plan_as_first_worded(plant, results.first)
    rival = _simpler_rival(results)
    if rival:
        yield _price_of_simplicity(plant, results, rival)
        yield from plan_in_words(plant, rival)
    yield from results.notes
    tables = [listings.ranking_table(plant, results), listings.risk_table(results)]
    tables += [listings.sweep_table(each) for each in results.sweeps if len(each.cells) <= _MOST_CELLS_LISTED]
    for table in tables:
        for row in table.rows:
            yield from row


def plan_as_first_worded(plant: Plant, plan: RankedPlan) -> list[str]:
    """The ages of `lookahead` were worded as those of any plan."""
    if plan.usual_ages is None:
        return plan_in_words(plant, plan)
    lines = [f"{row.component}: {instruction(row, plant)}" for row in plan_rows(plant, plan)]
    lines.append(
        "These are the usual ages. The plan shifts them with the time left and with what else is replaced, "
        "so run 'omopt advise' at each stop."
    )
    return lines + general_rules(plant, plan)[1:]


def _simpler_rival(results: Results) -> RankedPlan | None:
    """The best fixed thresholds, when `lookahead` has won: what the simpler plan would cost."""
    if results.best is None or results[results.best].usual_ages is None:
        return None
    for plan in results.results:
        if plan.policy == "thresholds" and plan.meets_cap:
            return plan
    return None


def _price_of_simplicity(plant: Plant, results: Results, rival: RankedPlan) -> str:
    if rival.tied_with_best:
        return "Fixed ages need no program at a stop, and these histories cannot show that they cost more."
    best, behind = results.first.cost.mean, rival.behind_best
    extra = f"{with_interval(behind, best)} ({percent(behind.mean / best)})"
    return f"Fixed ages need no program at a stop. They cost {extra} more{each_period(plant)}."
