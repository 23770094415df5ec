"""A stand-in for another machine."""

import os

import numpy as np


def older_processor():
    """An environment in which glibc, NumPy and Numba use neither FMA nor AVX, and so round differently."""
    return os.environ | {
        "GLIBC_TUNABLES": "glibc.cpu.hwcaps=-AVX2,-FMA",
        "NPY_DISABLE_CPU_FEATURES": " ".join(np.show_config("dicts")["SIMD Extensions"].get("found", [])),
        "NUMBA_CPU_NAME": "generic",
    }
