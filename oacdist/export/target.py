"""Choosing the format, and putting the file in place whole or not at all."""

import os
import secrets
import shutil
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from oacdist.errors import InputError, shown, unknown_name
from oacdist.export.arrays import write_netcdf, write_zarr
from oacdist.export.extract import check_one_kind
from oacdist.export.journal import write_journal
from oacdist.export.latex import write_latex
from oacdist.export.left_out import leave_out
from oacdist.export.matlab import write_mat
from oacdist.export.tables import write_csv, write_json
from oacdist.store.backends.folder import explained
from oacdist.store.backends.location import MARKER, Location
from oacdist.store.choice import read_table
from oacdist.store.job_store import JobStore
from oacdist.store.sealed import METADATA
from oacdist.store.selection import Selection
from oacdist.store.table import Table

Writer = Callable[[Table, Path], None]

_WRITERS: dict[str, Writer] = {
    "zarr": write_zarr,
    "netcdf": write_netcdf,
    "csv": write_csv,
    "json": write_json,
    "latex": write_latex,
    "journal": write_journal,
    "mat": write_mat,
}
_ALIASES = {"nc": "netcdf", "nc4": "netcdf", "tex": "latex", "booktabs": "journal", "matlab": "mat"}


def export(
    store: JobStore,
    selections: Sequence[Selection],
    target: Location,
    format: str | None,
    overwrite: bool,
    distances: Sequence[int] | None = None,
    digits: int | None = None,
    without: object = None,
) -> Path:
    """Write a choice of results to a file. `without` names the values and settings to leave out."""
    path = local_path(target)
    write = _writer(format, path, digits)
    if distances is not None and write in (write_zarr, write_netcdf):
        raise InputError("a file of arrays runs from d = 0 with no gap; try max_d, or the format csv")
    check_target(path, overwrite)
    check_one_kind(selections)
    table = leave_out(read_table(store, *selections, distances=distances), without)
    write_whole(path, overwrite, partial(write, table))
    return path


def local_path(target: object) -> Path:
    if not isinstance(target, str | os.PathLike) or "://" in str(target) or "\0" in str(target):
        raise InputError("an export is written to a local file; try spectra.csv")
    return Path(os.path.expanduser(target)).absolute()  # noqa: PTH111 (Path's own raises on an unknown user)


def write_whole(path: Path, overwrite: bool, write: Callable[[Path], None]) -> None:
    """Have `write` make a file or a folder nearby, and then move it into place."""
    with explained("write", path):
        path.parent.mkdir(parents=True, exist_ok=True)
        scratch = path.with_name(f".oacdist-{secrets.token_hex(8)}")
        scratch.mkdir()
        try:
            write(new := scratch / "new")
            check_target(path, overwrite)
            if path.is_dir() or (path.exists() and new.is_dir()):
                path.rename(scratch / "old")
            new.replace(path)
        finally:
            shutil.rmtree(scratch, ignore_errors=True)


def format_of(format: str | None, path: Path) -> str:
    name = str(format or path.suffix).lower().removeprefix(".")
    if not name:
        raise InputError(f"cannot tell a format from the name {shown(path.name)}; try spectra.csv")
    return _ALIASES.get(name, name)


def _writer(format: str | None, path: Path, digits: int | None) -> Writer:
    if (write := _WRITERS.get(name := format_of(format, path))) is None:
        raise unknown_name("format", name, _WRITERS)
    if digits is None:
        return write
    if write is not write_journal and (format or write is not write_latex):
        raise InputError("only a journal's table rounds to a choice of digits; try the format journal")
    return partial(write_journal, digits=digits)


def check_target(path: Path, overwrite: bool) -> None:
    with explained("write", path):
        if any((folder / MARKER).exists() for folder in path.resolve().parents):
            raise InputError(f"{path} is inside a store; try a place outside it")
        if path.is_dir() and not (path / METADATA).is_file():
            raise InputError(f"{path} is a folder, and not a Zarr export to replace; try another name")
        if os.path.lexists(path) and not overwrite:
            raise InputError(f"{path} exists; try another name, or --force (in Python, overwrite=True)")
