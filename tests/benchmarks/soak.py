"""Four writers share a store while they are killed at random and the disk fills.

    python -m tests.benchmarks.soak --kills 200 --seed 1

Half the kills come at a random time. Since few of those land inside a write, the rest come at a random step
of one.

The seed fixes the work, the victims and the pauses; where a kill lands depends on the machine. The disk is a
small tmpfs where this user may mount one. Elsewhere, a limit on file size stands in for a full disk.
"""

import argparse
import json

from tests.store.soak import soak

if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--kills", type=int, default=200)
    parser.add_argument("--seed", type=int, default=1)
    print(json.dumps(soak(**vars(parser.parse_args())), indent=2))
