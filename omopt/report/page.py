"""report.html: one file, with its plots inside it."""

from base64 import b64encode

import jinja2

from omopt.plot_style import as_svg
from omopt.report.material import MOST_COMPONENTS_SHOWN, Material
from omopt.report.plant_plots import MOST_AGE_PANELS
from omopt.report.plots import plots_of
from omopt.text import number, printable
from omopt.wording import words
from omopt.wording.plants import plant_in_words


def page_and_plots(material: Material) -> tuple[str, dict[str, bytes]]:
    """The page, and each plot as SVG."""
    plots = plots_of(material)
    pictures = {name: as_svg(plot.draw()) for name, plot in plots.items()}
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("omopt.report", "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: printable(value) if type(value) is str else value,
    )
    page = environment.get_template("page.html").render(
        plant=material.plant,
        results=material.results,
        details=material.details,
        manifest=material.manifest,
        best=material.best,
        plans=material.plans,
        summary=plant_in_words(material.plant)[0],
        words=words,
        number=number,
        plots=plots,
        pictures={name: b64encode(svg).decode() for name, svg in pictures.items()},
        most_shown=MOST_COMPONENTS_SHOWN,
        most_age_panels=MOST_AGE_PANELS,
    )
    return page, pictures
