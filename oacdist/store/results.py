"""Publishing one result, with no lock: the first writer wins, and every later one is compared with it."""

import hashlib
import re
from typing import Any

import numpy as np
import xarray as xr

from oacdist.quantities.quantity import Quantity
from oacdist.store.backends.files import SCRATCH, Files
from oacdist.store.errors import ConflictError, DamageError, StoreError
from oacdist.store.records import KEY, Record
from oacdist.store.sealed import SUFFIX, checksum, unseal

RESULTS, CONFLICTS, ASIDE = "results", "conflicts", "aside"
SET_ASIDE = "run `oacdist verify --set-aside` on the store, and then the sweep again"
_NAME = re.compile(rf"(?:{RESULTS}/({KEY})|{CONFLICTS}/({KEY})-[0-9a-f]{{16}}){re.escape(SUFFIX)}")
# Counts must be equal. Floats are sums good to about 11 digits, however small, until they go subnormal.
_RELATIVE, _ABSOLUTE = 1e-9, 1e-300
_ERROR_RELATIVE = 1e-2  # an estimate of an error is a difference of such sums, and has few good digits
_ATTEMPTS = 20


def result_name(key: str) -> str:
    return f"{RESULTS}/{key}{SUFFIX}"


def key_in(name: str) -> str | None:
    """The key of a result or of its rival. A file with any other name is none of ours."""
    match = _NAME.fullmatch(name)
    return match and (match[1] or match[2])


def put_result(files: Files, key: str, content: bytes, subject: str) -> bool:
    """Say whether this copy became the result. A rival is kept, and raises ConflictError."""
    name = result_name(key)
    for _ in range(_ATTEMPTS):
        if files.create(name, content):
            return True
        if (stored := files.read(name)) is None:
            continue
        try:
            Record.of(stored, key)
            first = unseal(stored)
        except DamageError:
            _repair(files, key, stored, content)
            continue
        if (difference := disagreement(first, unseal(content))) is None:
            return stored == content
        rival = f"{CONFLICTS}/{key}-{checksum(content)[:16]}{SUFFIX}"
        files.create(rival, content)
        raise ConflictError(
            f"two results for {subject} differ in {difference}. Both are kept in {files.location}, as "
            f"{name} and {rival}, and neither is served; {SET_ASIDE}"
        )
    raise StoreError(f"cannot write {files.location}/{name}: something else is in its place; remove that")


def _repair(files: Files, key: str, damaged: bytes, content: bytes) -> None:
    """Writers that repair at once first settle on one copy, so that none overwrites another's unseen."""
    name = result_name(key)
    stamp = files.listing(RESULTS).get(name)
    if files.read(name) != damaged:
        return
    chosen = f"{SCRATCH}/{key}-{_digest(repr(stamp).encode() + damaged)}"
    keep_aside(files, name, damaged)
    files.create(chosen, content)
    if winner := files.read(chosen):
        files.replace(name, winner)


def keep_aside(files: Files, name: str, content: bytes) -> str:
    kept = f"{ASIDE}/{key_in(name)}-{_digest(content)}{SUFFIX}"
    files.create(kept, content)
    return kept


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]


def disagreement(first: xr.Dataset, second: xr.Dataset) -> str | None:
    """The first variable in which two results differ, if any does."""
    if not (shared := [name for name in first.variables if name in second.variables]):
        return "their variables"
    for name in sorted(shared, key=str):
        a, b = first[name].values, second[name].values
        if a.shape != b.shape:
            return str(name)
        if a.dtype.kind == b.dtype.kind == "f":
            relative, absolute = _tolerances(first, str(name))
            if not np.allclose(a, b, rtol=relative, atol=absolute, equal_nan=True):
                return str(name)
        elif not np.array_equal(a, b):
            return str(name)
    return None


def _tolerances(result: xr.Dataset, name: str) -> tuple[float, Any]:
    """The relative and the absolute one.

    `x_error` estimates the error of `x`. Where that is tiny it is only the rounding noise of `x`, which
    varies with the processor, so it may differ by as much as `x` itself may.
    """
    if not name.endswith("_error"):
        return _RELATIVE, _ABSOLUTE
    value = result.get(name.removesuffix("_error"))
    if value is None or value.dtype.kind != "f" or value.shape != result[name].shape:
        return _ERROR_RELATIVE, _ABSOLUTE
    return _ERROR_RELATIVE, _ABSOLUTE + _RELATIVE * np.nan_to_num(abs(value.values), posinf=0)


def shared_disagreement(kind: Quantity, first: xr.Dataset, second: xr.Dataset) -> str | None:
    """The same for two results that stop at different places, over the part that both hold."""
    return disagreement(*kind.shared_parts(first, second))
