"""What all plots share. Colours are Okabe and Ito's, and never the only difference between two lines."""

import io
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from omopt.common.errors import InputError
from omopt.common.text import printable
from omopt.common.warnings import Logger

BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY, BLACK, GREY = COLOURS = (
    "#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#56B4E9", "#000000", "#888888",
)  # fmt: skip
_DASHES = ("-", "--", "-.", ":", (0, (6, 1)), (0, (3, 1, 1, 1, 1, 1)), (0, (1, 2)), (0, (5, 4)))
_MARKERS = "osD^v<>p"
# Why a part was worked on: the words, the colour and the marker.
REASONS = {
    "failed": ("Failed", VERMILION, "x"),
    "due": ("Due", BLUE, "s"),
    "opportunity": ("At an opportunity", GREEN, "o"),
    "foreseen": ("Failure foreseen", ORANGE, "^"),
    "alarm": ("Alarm", ORANGE, "*"),
    "watch": ("Past its watch level", SKY, "p"),
    "found failed": ("Found failed", VERMILION, "X"),
    "needed": ("Needed by other work", PURPLE, "D"),
    "mended": ("Failed and mended", PURPLE, "+"),
    "left failed": ("Failed, waits for a stop", BLACK, "v"),
    "found": ("Found in a round", BLACK, "1"),
}
WIDTH = 8.4  # inches
ROW = 0.22  # inches for each name down an axis
_LEGEND_WIDTH, _LEGEND_KEY_WIDTH = 115, 8  # in letters: the whole figure, and the sample before a label
_POINTS_AN_INCH = 72  # as SVG counts
# Without a date, the same plot gives the same file.
_UNDATED: dict[str, dict[str, None]] = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}
_LONGEST_LABEL = 44

# Users' text is never read as mathematics. In SVG it stays text, which the reader's own fonts can draw.
_SETTINGS = {
    "text.parse_math": False,
    "text.usetex": False,
    "font.size": 9.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "grid.color": "#e4e4e4",
    "legend.frameon": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "omopt",
}


def styled() -> Any:
    """A context in which figures are both drawn and saved, since matplotlib reads settings at both times."""
    return matplotlib.rc_context(_SETTINGS)  # type: ignore[arg-type]


def new_figure(height: float) -> Figure:
    return Figure(figsize=(WIDTH, height), layout="constrained")


def line_style(index: int) -> dict[str, Any]:
    return {"color": COLOURS[index % len(COLOURS)], "linestyle": _DASHES[index % len(_DASHES)]}


def marker(index: int) -> str:
    return _MARKERS[index % len(_MARKERS)]


def short(text: str, most: int = 32) -> str:
    """Cut in the middle, since long names often differ only at the end."""
    text = printable(text)
    if len(text) <= most:
        return text
    tail = most // 3
    head = most - tail - 1
    return f"{text[:head]}…{text[-tail:]}"


def label_axis(axes: Axes, which: str, title: str, ticks: int = 6) -> None:
    axis = axes.xaxis if which == "x" else axes.yaxis
    axis.set_label_text(printable(title))
    axis.set_major_locator(MaxNLocator(ticks, steps=[1, 2, 5, 10]))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.10g}"))
    axis.grid(True)


def name_rows(axes: Axes, names: Sequence[str]) -> None:
    """One row for each name, from the top down."""
    axes.set_yticks(range(len(names)), [short(name) for name in names], parse_math=False)
    axes.set_ylim(len(names) - 0.4, -0.6)
    axes.tick_params(axis="y", length=0)


def add_legend(figure: Figure, entries: Sequence[tuple[Artist, str]]) -> None:
    # Labels are given outright: matplotlib hides those of its own that start with an underscore.
    artists = [artist for artist, _ in entries]
    labels = [short(label, _LONGEST_LABEL) for _, label in entries]
    column_width = max(map(len, labels)) + _LEGEND_KEY_WIDTH
    columns = max(1, min(len(labels), _LEGEND_WIDTH // column_width))
    figure.legend(artists, labels, loc="outside upper center", ncols=columns)


def as_svg(figure: Figure) -> bytes:
    buffer = io.BytesIO()
    with styled(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        if engine := figure.get_layout_engine():
            # Laid out once, here, or saving would draw everything twice.
            FigureCanvasSVG(figure)
            figure.set_dpi(_POINTS_AN_INCH)
            engine.execute(figure)
            figure.set_layout_engine(None)
        figure.savefig(buffer, format="svg", metadata={"Date": None, "Creator": None})
    return buffer.getvalue()


def plot_file(path: Path, figure: Figure) -> bytes:
    """The content for `path`, in the format that its name asks for."""
    kind = path.suffix.lower().removeprefix(".")
    if kind not in _UNDATED:
        raise InputError(f"{path}: a plot is written as .png, .svg or .pdf. End the name with one of them.")
    buffer = io.BytesIO()
    with styled(), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        figure.savefig(buffer, format=kind, dpi=130, metadata=_UNDATED[kind])
    if kind != "svg" and any("missing from" in str(warning.message) for warning in caught):
        Logger("omopt").warning(
            f"{path}: the font lacks some letters of the names. A plot in .svg shows them."
        )
    return buffer.getvalue()
