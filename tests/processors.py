"""A stand-in for another machine."""

import os

import numpy as np

# What makes Numba compile for each kind.
PROCESSORS = {
    "this one": {},
    "AVX2": {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": "+avx2,+fma,+bmi,+bmi2,+lzcnt,+popcnt"},
    "no extensions": {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": ""},
}


def older_processor():
    """An environment in which glibc, NumPy and Numba use neither FMA nor AVX, and so round differently."""
    return os.environ | {
        "GLIBC_TUNABLES": "glibc.cpu.hwcaps=-AVX2,-FMA",
        "NPY_DISABLE_CPU_FEATURES": " ".join(np.show_config("dicts")["SIMD Extensions"].get("found", [])),
        "NUMBA_CPU_NAME": "generic",
    }
