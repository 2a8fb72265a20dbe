"""report.html: one file, with its plots inside it."""

import re
from base64 import b64decode, b64encode
from collections.abc import Mapping
from typing import Any

import jinja2

from omopt.common.plot_style import as_svg
from omopt.common.text import number, printable
from omopt.report import records
from omopt.report.material import MOST_AGE_PANELS, MOST_COMPONENTS_SHOWN, MOST_LIFETIMES_SHOWN, Material
from omopt.report.plot_data import units_shown
from omopt.report.plots import plots_of
from omopt.wording import aims, fleet_figures, keeping, listings, plan_table, protection, uncertainty, verdict
from omopt.wording.figures import each_period
from omopt.wording.labels import what_stops, with_currency
from omopt.wording.monitoring import worth_of_monitoring
from omopt.wording.notes import sorted_notes
from omopt.wording.plan_names import key_to_names
from omopt.wording.plans import general_rules, plan_in_words
from omopt.wording.plants import plant_in_words
from omopt.wording.season_ages import season_table

_MOST_CELLS_LISTED = 15  # of a sweep; a longer table is left to sweeps.csv
_PICTURE = re.compile(
    r'(?<=src="data:image/svg\+xml;base64,)(?:[A-Za-z0-9+/]{4})*(?:[A-Za-z0-9+/]{2}[A-Za-z0-9+/=]=)?(?=">)'
)


def draw_plots(material: Material) -> dict[str, bytes]:
    """Each plot as SVG, by name."""
    return {name: as_svg(plot.draw()) for name, plot in plots_of(material).items()}


def template_environment(*others: jinja2.BaseLoader) -> jinja2.Environment:
    """For the report's templates, and any others that share them. Whatever is put into them stays text."""
    return jinja2.Environment(
        loader=jinja2.ChoiceLoader([*others, jinja2.PackageLoader("omopt.report", ".")]),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: printable(value) if type(value) is str else value,
    )


def page_text(material: Material, pictures: Mapping[str, bytes]) -> str:
    """The page, with these pictures for its plots."""
    encoded = {name: b64encode(svg).decode() for name, svg in pictures.items()}
    return template_environment().get_template("page.html").render(page_values(material), pictures=encoded)


def page_values(material: Material) -> dict[str, Any]:
    """What the templates of a run have to work with."""
    return dict(  # noqa: C408
        plant=material.plant,
        results=material.results,
        plot_data=material.plot_data,
        provenance=material.provenance,
        units=material.calendar_units,
        best=material.results.lead,
        plans=material.plans,
        summary=" ".join(plant_in_words(material.plant)),
        each_period=each_period(material.plant),
        keeping=keeping,
        fleet=fleet_figures,
        by_month=season_table(material.plant, material.results.lead),
        units_shown=len(units_shown(material.plant)),
        verdict=verdict,
        aims=aims,
        records=records,
        listings=listings,
        uncertainty=uncertainty,
        plan_table=plan_table,
        protection=protection,
        worth_of_monitoring=worth_of_monitoring,
        notes=sorted_notes(material.results),
        key_to_names=key_to_names,
        with_currency=with_currency,
        what_stops=what_stops,
        general_rules=general_rules,
        plan_in_words=plan_in_words,
        number=number,
        plots=plots_of(material),
        most_shown=MOST_COMPONENTS_SHOWN,
        most_lifetimes=MOST_LIFETIMES_SHOWN,
        most_age_panels=MOST_AGE_PANELS,
        most_cells=_MOST_CELLS_LISTED,
    )


def pictures_in(page: str) -> list[bytes]:
    """The SVG files that a page holds, with line ends as on Unix."""
    return [b64decode(encoded).replace(b"\r\n", b"\n") for encoded in _PICTURE.findall(page)]


def without_pictures(page: str) -> str:
    """The page as it would be with empty pictures."""
    return _PICTURE.sub("", page)
