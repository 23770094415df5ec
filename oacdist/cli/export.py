"""`oacdist export`."""

import shutil
import sys
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from oacdist.cli.options import AsOf, Digits, Distances, Force, Without, with_flags
from oacdist.cli.output import print_note, printable
from oacdist.errors import InputError
from oacdist.sweeps.keys import names

File = Annotated[
    str,
    Argument(metavar="FILE", help="The file to write: .zarr, .nc, .csv, .json, .tex or .mat; - is stdout."),
]
Format = Annotated[
    str | None,
    Option(
        "--format",
        metavar="NAME",
        help="zarr, netcdf, csv, json, latex, journal or mat, whatever the suffix.",
    ),
]
StoreOrFile = Annotated[
    str, Argument(metavar="STORE", help="A folder or s3://bucket/path; or a sweep file, for its results.")
]


@with_flags(*names("axis", "methods", "option", "view"), "store")
def export(
    where: StoreOrFile,
    path: File,
    *,
    d: Distances = None,
    format: Format = None,
    digits: Digits = None,
    without: Without = None,
    as_of: AsOf = None,
    force: Force = False,
    **keys: Any,
) -> None:
    """Write results to a file of their own, with every digit of every count.

    With no --methods it writes the spectra, or the error rates if there is no spectrum. The
    format journal is a LaTeX table fit to print.

    Examples:
      oacdist export results spectra.mat
      oacdist export results table.tex -r 1/2 -n 20 --format journal --digits 3
      oacdist export results - --format csv --methods fer,bounds
      oacdist export sweep.toml rates.tex --format journal --without union
      oacdist export results histograms.nc --methods histogram
    """
    from tempfile import TemporaryDirectory

    from oacdist.cli.choice import read_choice
    from oacdist.export import target
    from oacdist.export.booktabs import read_digits
    from oacdist.export.extract import kinds_held, of_first_kind
    from oacdist.quantities.catalogue import METHODS
    from oacdist.sweeps.readers import read_distances

    store, selections, _ = read_choice(where, keys, list(METHODS), as_of)
    chosen = selections if keys["methods"] else of_first_kind(store, selections)

    def write(file: str | Path) -> Path:
        return target.export(
            store, chosen, file, format, force, read_distances(d), read_digits(digits), without
        )

    if path == "-":
        with TemporaryDirectory() as folder:
            _print_file(write(Path(folder, "out.tex" if digits else "out.csv")))
    else:
        print(printable(str(written := write(path))))
        if written.suffix.lower() == ".tex" and not format and not digits:
            print_note("Note: it has a row for each value; --format journal gives a table fit to print")
    held = kinds_held(store, selections)
    for note in filter(None, (METHODS[name].note for kind in held[:1] for name in kind)):
        print_note(f"Note: {note}")  # for which a CSV file has no place
    if others := [] if keys["methods"] else held[1:]:
        flags = " or ".join(f"--methods {','.join(names)}" for names in others)
        print_note(f"Note: other results need a file of their own, with {flags}")


def _print_file(path: Path) -> None:
    if path.is_dir():
        raise InputError("a Zarr export is a folder, and cannot go to stdout; try spectra.zarr")
    with path.open("rb") as file:
        if b"\0" in file.peek() and sys.stdout.isatty():
            raise InputError("that format is not text; try sending it to a file or a pipe")
        sys.stdout.flush()
        shutil.copyfileobj(file, sys.stdout.buffer)
