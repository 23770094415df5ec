"""A script for mypy to check. An `ignore` that is not needed is an error too."""

from fractions import Fraction

import numpy as np

import oacdist


def good(store: oacdist.Store) -> None:
    cube = oacdist.sweep(r=["1/2", 0.45, Fraction(1, 3)], n=range(8, 25, 4), methods="exact,soft")
    store.dataset(r=cube.r, n="8:24:4", methods=["soft"], max_d=np.int64(3))
    oacdist.hds(oacdist.Rate("golden"), 20)


def bad(store: oacdist.Store) -> None:
    oacdist.hds(["1/2"], 20)  # type: ignore[call-overload]
    oacdist.hds("1/2", [20])  # type: ignore[call-overload]
    oacdist.hds("1/2", 20, methods=2)  # type: ignore[call-overload]
    store.dataset(lengths=20)  # type: ignore[call-arg]
    oacdist.spectrum("1/2", 20)  # type: ignore[attr-defined]
