"""Writing figures."""

import io
import os
from pathlib import Path

import matplotlib
from matplotlib.figure import Figure

from oacdist.errors import InputError, shown
from oacdist.version import __version__

# What each format calls the program that made a file, and the description of its content.
_METADATA = {
    "png": ("Software", "Description"),
    "pdf": ("Creator", "Subject"),
    "svg": ("Creator", "Description"),
}
FORMATS = tuple(_METADATA)
_TRUETYPE = 42


def save(figure: Figure, path: str | os.PathLike[str], *, overwrite: bool = False) -> Path:
    """Write a figure in the format that the path ends in: .png, .pdf or .svg.

    A PDF has TrueType fonts, as journals ask. The file's metadata has the version of oacdist, and the words
    of the titles and the legend.

    Args:
        figure: Any Matplotlib figure. Its label, if it has one, goes in the metadata too.
        path: The file.
        overwrite: Replace a file that exists.
    """
    target = writable(path, overwrite)
    ending, drawn = (
        target.suffix[1:].lower(),
        io.BytesIO(),
    )  # drawn first, so that a failure leaves no half of a file
    metadata = dict(zip(_METADATA[ending], (f"oacdist {__version__}", _description(figure)), strict=True))
    with matplotlib.rc_context({"pdf.fonttype": _TRUETYPE}):
        figure.savefig(drawn, format=ending, dpi=300, metadata=metadata)
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        with target.open("wb" if overwrite else "xb") as file:
            file.write(drawn.getvalue())
    except OSError as error:
        raise InputError(f"cannot write {target}: {error.strerror}; try another folder") from None
    return target


def _description(figure: Figure) -> str:
    legends = [*figure.legends, *filter(None, (axes.get_legend() for axes in figure.axes))]
    titles = [str(figure.get_label()), figure.get_suptitle(), *(axes.get_title() for axes in figure.axes)]
    texts = [
        *titles,
        *(text.get_text() for legend in legends for text in (*legend.get_texts(), legend.get_title())),
    ]
    return "; ".join(" ".join(text.split()) for text in texts if text).encode(errors="replace").decode()


def writable(path: str | os.PathLike[str], overwrite: bool) -> Path:
    """The path, if a figure may go there."""
    target = Path(os.path.expanduser(path))  # noqa: PTH111 (Path.expanduser fails on an unknown ~name)
    if target.suffix[1:].lower() not in FORMATS:
        raise InputError(f"a figure is .png, .pdf or .svg, not {shown(target.name)}; try spectra.png")
    if os.path.lexists(target) and not overwrite:
        raise InputError(f"{target} exists; choose another name, or replace it with --force (overwrite=True)")
    return target
