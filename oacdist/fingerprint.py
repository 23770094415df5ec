"""One fingerprint of the source that counts.

Checkpoints, shared tasks, workers and compiled kernels all go by it, so none of them can outlive a change to
an algorithm, whether or not the version was raised.
"""

import hashlib
from pathlib import Path

from oacdist.version import __version__

COUNTING_PACKAGES = ("codes", "counting", "decoding", "kernels", "simulation", "theory")


def _digest(root: Path) -> str:
    digest = hashlib.sha256()
    names = (
        path.relative_to(root).as_posix()
        for name in COUNTING_PACKAGES
        for path in (root / name).rglob("*.py")
    )
    for name in sorted(names):
        if Path(name).stem.isidentifier():  # not an editor's lock or backup
            # The same source has other line ends in a Windows checkout.
            digest.update(repr((name, (root / name).read_bytes().replace(b"\r\n", b"\n"))).encode())
    return digest.hexdigest()[:16]


FINGERPRINT = f"{__version__}+{_digest(Path(__file__).parent)}"
