"""The `oacdist` program, which `python -m oacdist` runs too."""

import gc
import sys

from oacdist.cli import main

_OBJECTS_BETWEEN_COLLECTIONS = 10_000


def program() -> int:
    """The command line in a process of its own, where it may tune the garbage collector.

    A quarter of a short run would go to searching the libraries for cycles, as they load and at exit.
    """
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    status = main()
    gc.freeze()
    return status


if __name__ == "__main__":
    sys.exit(program())
