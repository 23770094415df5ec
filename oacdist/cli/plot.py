"""`oacdist plot`"""

import shlex
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from oacdist.cli.options import AsOf, Distances, Force, Results, Without, with_flags
from oacdist.cli.output import printable
from oacdist.errors import InputError, shown, unknown_name
from oacdist.sweeps.keys import KEYS, names

_CODES = [*names("axis"), "--overlay"]
_STORED = ["STORE", "--as-of", *_CODES]
_SPECTRA = [*_STORED, "methods", "max_d", "seed", "words", "pool", "-d", "--x-scale"]
_OF_POINTS = [name for name in names("option", "view") if name not in ("max_d", "positions", "words")]
_PUBLISHED = {"published": "--with", "published_x": "--with-x", "published_y": "--with-y"}
# The flags and keys that each kind of figure takes.
_TAKES = {
    "paper": [],
    "ccs": _CODES,
    "spectra": _SPECTRA,
    "errors": _SPECTRA,
    "against-n": _SPECTRA,
    "against-r": _SPECTRA,
    "histogram": [*_STORED, "positions", "-d"],
    "cosets": _STORED,
    "fer": [
        *_STORED,
        "methods",
        *_OF_POINTS,
        "--against",
        "--panels",
        "--x-scale",
        *_PUBLISHED.values(),
        "--without",
    ],
}

Kind = Annotated[str, Argument(metavar="KIND", help=f"One of {', '.join(_TAKES)}.")]
Overlay = Annotated[
    list[str] | None,
    Option(
        "--overlay",
        metavar="AXES",
        help="Lay codes that differ in these over one another: r, n, tail, register and so on; all or none.",
    ),
]
Against = Annotated[
    str | None,
    Option(
        "--against",
        metavar="KEY",
        help="For fer: the axis or option along x, such as paths (default: the channel).",
    ),
]
Panels = Annotated[
    list[str] | None,
    Option("--panels", metavar="KEYS", help="For fer: a panel for each value of these, such as n."),
]
XScale = Annotated[
    str | None,
    Option(
        "--x-scale", metavar="SCALE", help="log or linear (default: linear, or for fer the one that suits)."
    ),
]
With = Annotated[
    list[str] | None,
    Option("--with", metavar="FILE", help="For fer: add the published curves in this CSV file."),
]
WithX = Annotated[
    list[str] | None,
    Option("--with-x", metavar="HEADING", help="For --with: the heading of the column of x values."),
]
WithY = Annotated[
    list[str] | None,
    Option(
        "--with-y", metavar="HEADING", help="For --with: the heading of a column to draw; repeat for more."
    ),
]
Out = Annotated[
    str | None,
    Option(
        "--out", "-o", metavar="PATH", help="The file (default: KIND.png); for paper, a folder (figures)."
    ),
]
Format = Annotated[
    str | None,
    Option("--format", metavar="FORMAT", help="png (the default), pdf or svg, if no file is named."),
]


@with_flags(*names("axis", "methods", "option", "view"), "store")
def plot(
    kind: Kind,
    where: Results = None,
    *,
    d: Distances = None,
    overlay: Overlay = None,
    against: Against = None,
    panels: Panels = None,
    x_scale: XScale = None,
    published: With = None,
    published_x: WithX = None,
    published_y: WithY = None,
    without: Without = None,
    as_of: AsOf = None,
    out: Out = None,
    format: Format = None,
    force: Force = False,
    **keys: Any,
) -> None:
    """Draw the paper's figures, the CCS, or what a store holds.

    paper and ccs compute what they show. The others draw from a store, or a sweep file's part of one:
    spectra against d, the relative errors of the approximations, psi(d) against n or r, shift histograms,
    coset sizes, or frame error rates with their bounds and limits. Each path written is printed.

    Examples:
      oacdist plot paper --out figures
      oacdist plot ccs -r 1/4,1/2,golden
      oacdist plot errors results -r 1/2 -n 20 --out errors.pdf
      oacdist plot spectra results -n 256 -d 1:40 --overlay r
      oacdist plot against-n results -d 1:3 --methods soft
      oacdist plot fer results --against paths --crossover 0.06
      oacdist plot fer sweep.toml --panels n --with theirs.csv
    """
    name = kind.strip().lower().replace("_", "-")
    if name not in _TAKES:
        raise unknown_name("kind of plot", kind, _TAKES)
    view = {
        "d": d,
        "overlay": overlay,
        "against": against,
        "panels": panels,
        "x_scale": x_scale,
        "published": published,
        "published_x": published_x,
        "published_y": published_y,
        "without": without,
    }
    flags = {
        {"d": "-d", "x_scale": "--x-scale", **_PUBLISHED}.get(key, f"--{key}"): value
        for key, value in view.items()
    }
    given = {
        key: value
        for key, value in {"STORE": where, **keys, **flags, "--as-of": as_of}.items()
        if value is not None
    }
    for key in given:
        if ("STORE" if key == "store" else key) not in _TAKES[name]:
            raise InputError(f"plot {name} takes no {_flag(key)}; try it without")

    from oacdist import plots
    from oacdist.cli.figures import draw
    from oacdist.plots.files import FORMATS, writable

    ending = (format or "png").lower().lstrip(".")
    if ending not in FORMATS:
        raise unknown_name("format", format, FORMATS)
    if name == "paper":
        paths = {figure: Path(out or "figures", f"{figure}.{ending}") for figure in plots.PAPER_FIGURES}
    elif out and format and not out.lower().endswith(f".{ending}"):
        raise InputError(f"{shown(out)} does not end in .{ending}; try --out {name}.{ending} alone")
    else:
        paths = {name: Path(out or f"{name}.{ending}")}
    for path in paths.values():  # all are checked before any is drawn
        writable(path, force)
    view = {key: value for key, value in view.items() if value is not None}
    for title, path in paths.items():
        figure = plots.paper(title) if name == "paper" else draw(name, where, as_of, keys, view)
        figure.set_label(_command(name, given))
        print(printable(str(plots.save(figure, path, overwrite=force))), flush=True)


def _flag(key: str) -> str:
    return [word for word in KEYS[key].flags.split() if word.startswith("-")][-1] if key in KEYS else key


def _command(kind: str, given: dict[str, Any]) -> str:
    """The command that draws the figure again, for its file's metadata."""
    words = ["oacdist", "plot", kind]
    for key, values in given.items():
        for value in values if isinstance(values, list) else [values]:
            words += [_flag(key)] * (key != "STORE") + [value] * (value is not True)
    return shlex.join(words)
