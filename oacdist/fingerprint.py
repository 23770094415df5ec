"""Fingerprints of the source that counts.

Checkpoints, shared tasks and workers go by the fingerprint of all of it, and a compiled kernel by that of its
own module. So none of them can outlive a change to an algorithm, whether or not the version was raised.
"""

import hashlib
import re
from functools import cache
from pathlib import Path

from oacdist.version import __version__

COUNTING_PACKAGES = ("codes", "counting", "decoding", "kernels", "simulation", "theory")

_ROOT = Path(__file__).parent
_IMPORT = re.compile(rb"from oacdist\.?([\w.]*) import (\([^)]*\)|.*)")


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


FINGERPRINT = f"{__version__}+{_digest(_ROOT)}"


@cache
def module_fingerprint(path: Path) -> bytes:
    """A digest of a module, and of every module of ours that it imports, directly or through others."""
    digests: dict[Path, bytes] = {}
    waiting = [path]
    while waiting:
        if (module := waiting.pop()) not in digests:
            digests[module], imported = _digest_and_imports(module)
            waiting += imported
    return hashlib.sha256(b"".join(sorted(digests.values()))).digest()


@cache
def _digest_and_imports(path: Path) -> tuple[bytes, list[Path]]:
    source = path.read_bytes()
    imported: list[Path] = []
    for module, names in _IMPORT.findall(source):
        place = _ROOT.joinpath(*module.decode().split("."))
        # From a package, each name that is imported may be a module.
        inside = (place / f"{name}.py" for name in ["__init__", *re.findall(r"\w+", names.decode())])
        imported += filter(Path.is_file, inside if place.is_dir() else [place.with_suffix(".py")])
    return hashlib.sha256(source).digest(), imported
