"""Cubes: plain (r, n, d) snapshots of a store, each with an index of the results that it holds.

The index is written last, so a cube that has one is whole. It also carries their floats, packed end to end,
and so saves opening the results again.
"""

import hashlib
import re
import secrets
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import xarray as xr
from pydantic import BaseModel, ValidationError

from oacdist.fingerprint import FINGERPRINT
from oacdist.store.backends.files import Files, Stamp
from oacdist.store.backends.location import FORMAT
from oacdist.store.errors import DamageError, StoreError
from oacdist.store.grid import Grid
from oacdist.store.plain_zarr import grid_files
from oacdist.store.records import Record
from oacdist.store.sealed import METADATA, SUFFIX, header_of, seal, unseal
from oacdist.store.table import Values
from oacdist.version import __version__

CUBES, INDEXES = "cubes", "indexes"
CUBE_ID = "[0-9]{8}-[0-9a-f]{8}"
_INDEX_NAME = re.compile(rf"{INDEXES}/({CUBE_ID}){re.escape(SUFFIX)}")


@dataclass
class Entry:
    """A result whose checksum held when its file had this stamp."""

    record: Record
    checksum: str
    stamp: Stamp
    floats: dict[str, Values] | None = None  # None until its arrays have been read

    def in_doubt(self) -> "Entry":
        return replace(self, stamp=Stamp(-1, 0))


@dataclass(frozen=True)
class Cube:
    id: str
    entries: dict[str, Entry] = field(repr=False)
    parts: dict[str, tuple[int, str]] = field(repr=False)  # the size and the SHA-256 of each file
    fingerprint: str = FINGERPRINT  # of the source that set its marks

    def is_whole(self, files: Files) -> bool:
        found = files.listing(cube_name(self.id))
        return all(name in found and found[name].size == size for name, (size, _) in self.parts.items())

    def is_unaltered(self, files: Files) -> bool:
        return all(_size_and_hash(files.read(name) or b"") == part for name, part in self.parts.items())


class _Line(BaseModel):
    record: Record
    checksum: str
    stamp: Stamp
    spectra: dict[str, tuple[int, int]] | None  # where each lies among the packed values


class _Header(BaseModel):
    parts: dict[str, tuple[int, str]]
    attrs: dict[str, dict[str, Any]]
    fingerprint: str = ""


def cube_name(cube_id: str) -> str:
    return f"{CUBES}/{cube_id}.zarr"


def index_name(cube_id: str) -> str:
    return f"{INDEXES}/{cube_id}{SUFFIX}"


def finished_cubes(files: Files) -> dict[str, Stamp]:
    """The newest first. They are numbered, since the clocks of two machines may disagree."""
    listed = sorted(files.listing(INDEXES).items(), reverse=True)
    return {match[1]: stamp for name, stamp in listed if (match := _INDEX_NAME.fullmatch(name))}


def newest_cube(files: Files) -> Cube | None:
    """An index only saves time, so one that cannot be read, for whatever reason, is passed over."""
    with suppress(StoreError):
        for cube_id in finished_cubes(files):
            with suppress(StoreError):
                if cube := read_cube(files, cube_id):
                    return cube
    return None


def read_cube(files: Files, cube_id: str) -> Cube | None:
    if (content := files.read(index_name(cube_id))) is None:
        return None
    index = unseal(content)
    try:
        header, values = _Header.model_validate(header_of(content)), index["values"].values
        entries = {}
        for line in map(_Line.model_validate_json, index["results"].values):
            entry = entries[line.record.key] = Entry(line.record, line.checksum, line.stamp)
            if line.spectra is not None:
                spans = line.spectra.items()
                entry.floats = {name: Values(values[a:b], header.attrs[name]) for name, (a, b) in spans}
    except (ValidationError, KeyError):
        raise DamageError("its list of results is malformed") from None
    if not all(name.startswith(f"{cube_name(cube_id)}/") and ".." not in name for name in header.parts):
        raise DamageError("it names files outside its cube")
    return Cube(cube_id, entries, header.parts, header.fingerprint)


def write_cube(files: Files, entries: dict[str, Entry], grids: dict[str, Grid]) -> Cube:
    """`grids` has the cube's own under "", and any others under the name of their folder in it."""
    number = int(next(iter(finished_cubes(files)), "0").partition("-")[0]) + 1
    cube = Cube(f"{number:08}-{secrets.token_hex(4)}", entries, {})
    attrs = {"oacdist_format": FORMAT, "oacdist_version": __version__, "index": index_name(cube.id)}
    try:
        for part, content in grid_files(
            grids[""], attrs, {name: grid for name, grid in grids.items() if name}
        ):
            name = f"{cube_name(cube.id)}/{part}"
            files.replace(name, content)
            cube.parts[name] = _size_and_hash(content)
        files.replace(index_name(cube.id), _index(cube))
    except StoreError:
        with suppress(StoreError):  # on a full disk, give the room back
            remove_cube(files, cube.id)
        raise
    return cube


def _index(cube: Cube) -> bytes:
    lines, packed, attrs, end = [], [np.empty(0)], {}, 0
    for entry in cube.entries.values():
        spans = {}
        for name, one in (entry.floats or {}).items():
            spans[name], attrs[name] = (end, end + len(one.values)), dict(one.attrs)
            packed.append(one.values)
            end += len(one.values)
        known = None if entry.floats is None else spans
        line = _Line(record=entry.record, checksum=entry.checksum, stamp=entry.stamp, spectra=known)
        lines.append(line.model_dump_json())
    results = np.array(lines, dtype=np.dtypes.StringDType())
    index = xr.Dataset({"results": ("result", results), "values": ("value", np.concatenate(packed))})
    return seal(index, _Header(parts=cube.parts, attrs=attrs, fingerprint=cube.fingerprint).model_dump())


def _size_and_hash(content: bytes) -> tuple[int, str]:
    return len(content), hashlib.sha256(content).hexdigest()


def remove_cube(files: Files, cube_id: str) -> None:
    """The index and the group's metadata go first, so that half a cube never passes for a whole one."""
    folder = cube_name(cube_id)
    for name in (index_name(cube_id), f"{folder}/{METADATA}", *files.listing(folder)):
        files.delete(name)
