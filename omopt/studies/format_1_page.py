"""The page of a run in format 1, which has no digest. Pages have changed since, so it is held to its statements."""

import html
import re
from collections.abc import Iterator

from omopt.comparison.results import Results
from omopt.plant.plant import Plant
from omopt.report.material import Material
from omopt.text import printable
from omopt.wording import listings, verdict
from omopt.wording.plans import plan_in_words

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
        yield from plan_in_words(plant, results.first)
    rival = verdict.simpler_rival(results)
    if rival:
        yield verdict.price_of_simplicity(plant, results, rival)
        yield from plan_in_words(plant, rival)
    yield from results.notes
    tables = [listings.ranking_table(plant, results), listings.risk_table(results)]
    tables += [listings.sweep_table(each) for each in results.sweeps if len(each.cells) <= _MOST_CELLS_LISTED]
    for table in tables:
        for row in table.rows:
            yield from row
