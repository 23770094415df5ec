"""A worker's preload that holds a sweep in mid-run.

While the file /gate/closed exists, one task passes. Each other leaves its worker's name there, and waits.
"""

import time
from pathlib import Path

GATE = Path("/gate")


def dask_setup(worker):
    if not (GATE / "closed").exists():
        return
    from oacdist.execution import work

    perform = work.perform

    def gated(*arguments, **options):
        try:
            (GATE / "first").touch(exist_ok=False)
        except FileExistsError:
            (GATE / f"held-{worker.name}").touch()
            while (GATE / "closed").exists():
                time.sleep(0.1)
        return perform(*arguments, **options)

    work.perform = gated
