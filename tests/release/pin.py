"""Pins the installed release of oacdist in this folder. It never replaces a file, since pins are not edited.

python -m tests.release.pin
"""

import contextlib
import json
import tempfile
import zipfile
from pathlib import Path

import oacdist
from tests.release import decisions, error_rates, interface, stores

HERE = Path(__file__).resolve().parent


def in_an_empty_folder(function, *arguments):
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        return function(*arguments)


def of_interface():
    return {"signatures": interface.signatures(), "names": interface.names()}


def of_decisions():
    return {
        "points": {
            json.dumps(point): in_an_empty_folder(decisions.failed_frames, point)
            for point in decisions.POINTS
        },
        "codecs": {json.dumps(case): _rounded(decisions.searched(case)) for case in decisions.CODECS},
    }


def _rounded(found):
    return found | {"risk": [round(risk, 2) for risk in found["risk"]]}


def of_a_store():
    """The cubes are left out, since they are large and derived. tests/store/ has frozen ones."""
    path = HERE / f"frozen/{oacdist.__version__}.zip"
    if not path.exists():
        stores.write()
        files = [
            Path("sweep.toml"),
            *Path("results").glob("*.json"),
            *Path("results").glob("results/*"),
            *Path("results").glob("checkpoints/*"),
        ]
        with zipfile.ZipFile(path, "x", zipfile.ZIP_DEFLATED) as archive:
            for file in sorted(files):
                archive.write(file)
    return in_an_empty_folder(_as_read, path)


def _as_read(path):
    with zipfile.ZipFile(path) as archive:
        archive.extractall()
    return {
        "status": stores.jobs(),
        "served": {json.dumps(keys): stores.served(keys) for keys in stores.READINGS},
        "names": stores.names(),
    }


def text_of(parts):
    """JSON with a line for each entry."""
    lines = {
        part: ",\n".join(f"{json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items())
        for part, entries in parts.items()
    }
    return "{" + ",\n".join(f'"{part}": {{\n{text}\n}}' for part, text in lines.items()) + "}\n"


if __name__ == "__main__":
    pins = {
        "decoders": of_decisions,
        "frozen": of_a_store,
        ".": of_interface,
        "points": error_rates.described,
    }
    for folder, describe in pins.items():
        pin = HERE / folder / f"{oacdist.__version__}.json"
        pin.parent.mkdir(exist_ok=True)
        if pin.exists():
            print(f"{pin} is there already")
        else:
            pin.write_text(text_of(in_an_empty_folder(describe)))
            print(f"wrote {pin}")
