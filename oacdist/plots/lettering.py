"""Titles and legends, which are measured so that every name comes out whole, and letter for letter."""

import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import findfont
from matplotlib.legend import Legend
from matplotlib.text import Text

from oacdist.plots.labels import keep_from_latex
from oacdist.plots.style import IN_DOUBT, PANEL, SMALL

_SMALLEST = 6  # points
_MARGIN = 0.1  # inches, on the two sides of a legend together
_TITLE_ROOM = PANEL[0] - 0.6  # inches: a title is centred over the axes, and not over their labels
# Where ASCII has these signs, Matplotlib's copies of TeX's fonts have others. They lack all past ASCII.
_NOT_IN_TEX_FONTS = re.compile(r'[_\\{}<>|"^~]|[^\x00-\x7f]')
_MATHEMATICS = re.compile(r"(?<!\\)\$.*?(?<!\\)\$|\\(?=\$)")


def set_title(axes: Axes, title: str) -> None:
    text = axes.set_title(title, fontsize=SMALL + 1)
    _keep_letters([text])
    if (width := _inches(text)) > _TITLE_ROOM:
        text.set_fontsize((SMALL + 1) * _TITLE_ROOM / width)


def add_legend(
    figure: Figure, ax: Axes | None = None, title: str | None = None, foreign_names: Iterable[str] = ()
) -> None:
    """Add each label once: in the user's own axes, or under all the panels, for which the figure grows.

    `foreign_names` come from other people's files, and may hold letters that LaTeX lacks.
    """
    panels, foreign_names = [ax] if ax else figure.axes, list(foreign_names)
    for axes in panels:
        _keep_letters([axes.xaxis.label, axes.yaxis.label, *(one.label1 for one in axes.xaxis.majorTicks)])
    found = (axes.get_legend_handles_labels() for axes in panels)
    handles = {label: one for artists, labels in found for one, label in zip(artists, labels, strict=True)}
    handles |= {IN_DOUBT: handles.pop(IN_DOUBT)} if IN_DOUBT in handles else {}  # last
    if not handles:
        return

    def legend(columns: int, size: float) -> Legend:
        options: dict[str, Any] = {
            "fontsize": size,
            "title": title,
            "title_fontsize": size,
            "handlelength": 2.6,
        }
        if ax:
            made = ax.legend(handles.values(), handles, **options)
        else:
            options |= {"ncols": columns, "frameon": False, "columnspacing": 1.0}
            made = figure.legend(handles.values(), handles, loc="outside lower center", **options)
        keep_from_latex(made, foreign_names)
        _keep_letters([made.get_title(), *made.get_texts()])
        return made

    room = (_inches(ax) if ax else figure.get_figwidth()) - _MARGIN
    most = 1 if ax else _most_columns(list(handles), figure.get_figwidth())
    ways = [(columns, SMALL) for columns in range(most, 0, -1)] + [(1, SMALL - 1), (1, _SMALLEST)]
    for way in ways:
        made = legend(*way)
        if _inches(made) <= room or way == ways[-1]:
            break
        made.remove()
    if not ax:
        height = made.get_window_extent().height / figure.dpi
        width = max(figure.get_figwidth(), _inches(made) + _MARGIN)
        figure.set_size_inches(width, figure.get_figheight() + height + _MARGIN)


def _most_columns(labels: list[str], room: float) -> int:
    """Guess how many columns fit, from the number of letters."""
    inches = [0.5 + 0.058 * max(map(len, re.sub(r"[$^{}\\]", "", label).split("\n"))) for label in labels]
    counts = range(2, len(inches) + 1)
    return max((count for count in counts if sum(map(max, np.array_split(inches, count))) <= room), default=1)


def _inches(artist: Text | Legend | Axes) -> float:
    return float(artist.get_window_extent().width / artist.figure.dpi) if artist.figure else 0.0


def _keep_letters(texts: Iterable[Text]) -> None:
    """In the font cmr10, for example, an underscore would come out as a raised dot."""
    for text in texts:
        is_at_risk = not text.get_usetex() and _NOT_IN_TEX_FONTS.search(_MATHEMATICS.sub("", text.get_text()))
        if is_at_risk and (font := Path(findfont(text.get_fontproperties())).stem).startswith("cm"):
            text.set_fontfamily(
                {"cmss10": "DejaVu Sans", "cmtt10": "DejaVu Sans Mono"}.get(font, "STIXGeneral")
            )
