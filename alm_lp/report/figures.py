"""One look for every chart, and its way into a page as inline SVG.

with new_figure() as figure:
    axes = figure.subplots()
    ...
chart = inline_svg(figure, "funding", "The funding ratio rises from 110% to 130%.")
"""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from io import StringIO
from typing import Any

from defusedxml.ElementTree import fromstring, tostring
from markupsafe import Markup
from matplotlib import rc_context, rcParamsDefault
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler
from matplotlib.ticker import FuncFormatter

# Okabe and Ito's colours, which stay apart under colour blindness.
BLUE, ORANGE, GREEN, RED, PURPLE, SKY = "#0072b2", "#e69f00", "#009e73", "#d55e00", "#cc79a7", "#56b4e9"
PALETTE = (BLUE, ORANGE, GREEN, RED, PURPLE, SKY)
INK, GREY, RULE = "#1f2933", "#6b7785", "#e1e5ea"
DASHES = ("-", "--", "-.", ":")

# The figure is narrow, so that its text is still legible when a phone scales it down.
_WIDTH = 5.4
_STYLE: dict[Any, Any] = {
    **{key: value for key, value in rcParamsDefault.items() if not key.startswith("backend")},
    "svg.fonttype": "none",
    "svg.hashsalt": "alm-lp",
    "text.parse_math": False,
    "text.color": INK,
    "font.size": 10.5,
    "font.sans-serif": ["DejaVu Sans"],
    "axes.prop_cycle": cycler(color=PALETTE),
    "axes.edgecolor": GREY,
    "axes.labelcolor": INK,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": RULE,
    "xtick.color": GREY,
    "ytick.color": GREY,
    "xtick.labelcolor": INK,
    "ytick.labelcolor": INK,
    "lines.linewidth": 2,
    "legend.frameon": False,
    "legend.fontsize": 10,
}
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


@contextmanager
def _styled() -> Iterator[None]:
    with rc_context(_STYLE), warnings.catch_warnings():
        # The browser draws the text, so a glyph that Matplotlib's font lacks does no harm.
        warnings.filterwarnings("ignore", "Glyph .* missing from font")
        yield


@contextmanager
def new_figure(height: float = 3.7) -> Iterator[Figure]:
    """An empty figure, `height` inches tall. Draw inside the block: artists take their style when made."""
    with _styled():
        yield Figure(figsize=(_WIDTH, height), layout="constrained")


def line_style(position: int) -> dict[str, Any]:
    """A colour and a dash for the nth series, so that lines stay apart in black and white."""
    return {"color": PALETTE[position % len(PALETTE)], "linestyle": DASHES[position % len(DASHES)]}


def percent_ticks(*axes: Axis) -> None:
    """Label fractions as percents."""
    for axis in axes:
        axis.set_major_formatter(FuncFormatter(lambda value, _: f"{round(100 * value, 6) + 0:g}%"))


def money_ticks(*axes: Axis) -> None:
    """Label amounts in full, with thousands separated."""
    for axis in axes:
        axis.set_major_formatter(FuncFormatter(lambda value, _: f"{round(value, 9) + 0:,.15g}"))


def legend_below(figure: Figure, axes: Axes, columns: int = 2) -> None:
    """A legend of the labelled artists under the chart, where it hides nothing."""
    # Matplotlib leaves out labels that start with an underscore, and a user's name may.
    drawn: list[Any] = [*axes.lines, *axes.collections, *axes.patches, *axes.containers]
    artists = [
        artist
        for artist in drawn
        if not re.fullmatch(r"(_child\d+|_container\d+|_nolegend_)?", str(artist.get_label() or ""))
    ]
    legend = figure.legend(artists, ["x"] * len(artists), loc="outside lower center", ncols=columns)
    for text, artist in zip(legend.get_texts(), artists, strict=True):
        text.set_text(str(artist.get_label()))


def inline_svg(figure: Figure, name: str, description: str) -> Markup:
    """The figure as an <svg> element that scales to its container. The same figure gives the same text.

    `name` prefixes every id, and must be unique in the page. `description` is the text alternative.
    """
    buffer = StringIO()
    with _styled():
        if engine := figure.get_layout_engine():
            # Left to itself, savefig would draw everything once more just to lay it out.
            FigureCanvasSVG(figure)
            figure.set_dpi(72)
            engine.execute(figure)
            figure.set_layout_engine(None)
        figure.savefig(buffer, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
    text = buffer.getvalue()
    root = fromstring(_NOT_XML.sub("", text[text.index("<svg") :]))
    prefix = re.sub(r"[^\w-]", "-", name, flags=re.ASCII)
    ids = [element.get("id") for element in root.iter() if element.get("id")]
    renamed = {old: f"{prefix}-{number}" for number, old in enumerate(ids)}
    for element in root.iter():
        element.tag = _local(element.tag)
        # An inline style sheet would apply to the whole page; its rules move to the root below.
        element[:] = [child for child in element if _local(child.tag) != "style"]
        attributes = {_local(key): value for key, value in element.items()}
        if (old := attributes.pop("id", None)) and element.tag != "g":
            attributes["id"] = renamed[old]
        element.attrib = {key: _relink(key, value, renamed) for key, value in attributes.items()}
    for size in ("width", "height"):
        del root.attrib[size]
    root.attrib |= {"role": "img", "aria-label": description, "stroke-linejoin": "round"}
    return Markup(tostring(root, encoding="unicode"))


def _local(name: str) -> str:
    return name.rpartition("}")[2]


def _relink(key: str, value: str, renamed: dict[str, str]) -> str:
    if key == "href" and value.startswith("#"):
        return "#" + renamed[value[1:]]
    return re.sub(r"url\(#([^)]+)\)", lambda link: f"url(#{renamed[link[1]]})", value)
