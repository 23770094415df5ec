"""The kinds of processor for which kernels can be compiled ahead of time, as the image's are.

Numba compiles for the exact model of processor that it runs on, so that no other model could use the result.
A target has only the features that every make of one generation shares: the x86-64 levels 3 and 4.
"""

from typing import NamedTuple

_LEVEL_2 = "64bit cmov crc32 cx16 cx8 fxsr mmx popcnt sahf sse sse2 sse3 sse4.1 sse4.2 ssse3"
_LEVEL_3 = f"{_LEVEL_2} avx avx2 bmi bmi2 f16c fma lzcnt movbe xsave"
_LEVEL_4 = f"{_LEVEL_3} avx512bw avx512cd avx512dq avx512f avx512vl"


class Target(NamedTuple):
    """In LLVM's terms."""

    name: str
    features: str  # such as "+avx,+avx2"

    def runs_on(self, features: str) -> bool:
        """Whether a processor with these features has all of the target's."""
        return set(self.features.split(",")) <= set(features.split(","))


AVX2 = Target("x86-64-v3", ",".join(f"+{feature}" for feature in _LEVEL_3.split()))
AVX512 = Target("x86-64-v4", ",".join(f"+{feature}" for feature in _LEVEL_4.split()))
TARGETS = (AVX512, AVX2)  # the fastest first


def best_target(features: str) -> Target | None:
    """
    >>> best_target(AVX2.features + ",+avx512f,-avx512vl").name, best_target("+neon")
    ('x86-64-v3', None)
    """
    return next((target for target in TARGETS if target.runs_on(features)), None)
