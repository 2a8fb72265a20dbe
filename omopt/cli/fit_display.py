"""Fitted lifetimes in the terminal."""

from typing import TYPE_CHECKING

from omopt.cli.console import heading, say, table
from omopt.cli.table_options import show_readings

if TYPE_CHECKING:
    from omopt.fitting.fits import Fits


def show_fits(fits: "Fits") -> None:
    from omopt.wording.fits import fit_sections, usage_in_words

    records = fits._records
    say(f"{records.place}: {records.summary}")
    show_readings(records.tables)
    for section in fit_sections(fits):
        heading(section.title)
        table(section.header, section.rows, text_columns=section.text_columns)
        if section.remark:
            say(section.remark)
    if usage := usage_in_words(fits):
        heading(usage)
