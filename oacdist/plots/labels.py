"""The words of titles and legends. A label is never cut short, and never read as mathematics by mistake."""

import re
import textwrap
from collections.abc import Iterable, Mapping
from typing import Any

import matplotlib
from matplotlib.legend import Legend

from oacdist.codes.axes import OPTIONAL_AXES
from oacdist.export.latex import as_polynomial, latex_text
from oacdist.export.points import OWN_SCHEME, scheme_label
from oacdist.store.parameters import BUILT_IN, text_of

TITLE_WIDTH, LEGEND_WIDTH = 44, 54  # characters on a line of one panel
_USUAL = re.compile(r"[-A-Za-z0-9 .,:;=+/()\[\]%&]*")


def as_text(text: str, width: int = TITLE_WIDTH) -> str:
    r"""Any text, so that Matplotlib sets it letter for letter, with or without LaTeX.

    >>> print(as_text(r"$5 \alpha$"))
    \$5 \alpha\$
    """
    if matplotlib.rcParams["text.usetex"]:
        return "\n".join(map(latex_text, textwrap.wrap(text, width, break_on_hyphens=False)))
    return _without_latex(text, width)


def keep_from_latex(legend: Legend, names: Iterable[str]) -> None:
    """Matplotlib sets any of these names that has unusual letters or signs, which LaTeX may lack."""
    unusual = {as_text(name, LEGEND_WIDTH): name for name in names if not _USUAL.fullmatch(name)}
    for text in legend.get_texts():
        if name := unusual.get(text.get_text()):
            text.set(text=_without_latex(name, LEGEND_WIDTH), usetex=False)


def _without_latex(text: str, width: int) -> str:
    """A legend leaves out a label that starts with an underscore, so a space goes before that."""
    wrapped = textwrap.fill(text, width, break_on_hyphens=False)
    return " " * text.startswith("_") + wrapped.replace("$", r"\$")


def label_text(name: str, value: object) -> str:
    """A value on one axis or option.

    >>> label_text("r", "x^3-x^2-1"), label_text("r", "1/2"), label_text("tail", 8)
    ('$x^{3}-x^{2}-1$', 'r = 1/2', 'tail = 8')
    """
    text = text_of(name, value)
    if name == "scheme":
        return as_text(scheme_label(text))
    return (name == "r" and len(text) <= 32 and as_polynomial(text)) or as_text(f"{name} = {text}")


def labels_text(labels: Mapping[str, Any], width: int = TITLE_WIDTH) -> str:
    """Of the optional axes, it names those that shape the code; or, of a plain code, that none does.

    >>> labels_text({"n": 8, "tail": 0, "register": 32}), labels_text({"n": 8, "tail": 0, "profile": "*"})
    ('n = 8, register = 32', 'n = 8, tail = 0')
    >>> labels_text({"tail": 4, "scheme": "overlapped"}), labels_text({"bias": "0.5", "scheme": "polar"})
    ('tail = 4', 'bias = 0.5, polar')
    """
    named = {name: value for name, value in labels.items() if value is not None}
    plain = {name for name in OPTIONAL_AXES if name in named and is_plain(name, named[name])}
    shapes = named.keys() & OPTIONAL_AXES
    left_out = plain if shapes - plain else {"profile"} if len(plain) > 1 else set()
    if shapes and named.get("scheme") == OWN_SCHEME:  # the shape says as much
        left_out = left_out | {"scheme"}
    return joined([label_text(name, value) for name, value in named.items() if name not in left_out], width)


def joined(texts: list[str], width: int) -> str:
    """With commas between them, on as many lines as it takes."""
    whole = ""
    for text in filter(None, texts):
        fits = len(whole.rpartition("\n")[2]) + len(text.partition("\n")[0]) + 2 <= width
        whole += ((", " if fits else ",\n") if whole else "") + text
    return whole


def is_plain(name: str, value: object) -> bool:
    """Whether it is the value that is meant where this optional axis is not named."""
    return text_of(name, value) == text_of(name, BUILT_IN[name].plain)
