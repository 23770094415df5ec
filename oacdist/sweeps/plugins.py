"""Finding a user's class by its name: among those that this process has defined, or in installed packages.

A sweep file or a store only ever gives a name. Which files and packages are run is the user's own choice.
"""

import os
import sys
import traceback
from collections.abc import Iterable
from functools import cache
from importlib.metadata import entry_points
from pathlib import Path
from types import ModuleType

from oacdist.errors import InputError, shown, warn
from oacdist.pickling import PLUGIN_GROUP
from oacdist.quantities.job import Job
from oacdist.simulation.parts import DEFINED, AnyPart, Part, is_built_in


def run_plugins(files: Iterable[str]) -> None:
    """Run these Python files. Their channels and schemes take the place of any others with their names."""
    offered: dict[str, dict[str, type[Part]]] = {}
    for number, file in enumerate(dict.fromkeys(files)):
        before = {kind for found in DEFINED.values() for kind in found.values()}
        named = [*vars(_run_file(file, f"oacdist_plugin_{number}")).values()]
        own = [
            (name, place, kind)
            for name, found in DEFINED.items()
            for place, kind in found.items()
            if not is_built_in(kind) and (kind not in before or any(kind is one for one in named))
        ]
        if not own:
            raise InputError(
                f"the plugin {file} defines no channel and no scheme; try a subclass of oacdist.Channel or "
                'oacdist.Scheme with a line such as name = "mine"'
            )
        for name, place, kind in own:
            offered.setdefault(name, {})[place] = kind
    for name, found in offered.items():
        DEFINED[name] = {place: kind for place, kind in DEFINED[name].items() if is_built_in(kind)} | found


def classes_of(base: type[AnyPart]) -> dict[str, list[type[AnyPart]]]:
    """The channels or the schemes that are defined by now, by their names."""
    found = {
        name: [one for one in kinds.values() if issubclass(one, base)] for name, kinds in DEFINED.items()
    }
    return {name: kinds for name, kinds in found.items() if kinds}


def runnable(job: Job) -> Job:
    """A stored job with the user's classes that are defined by now, if those will do; else the job itself."""
    unambiguous = [kinds[0] for kinds in classes_of(Part).values() if len(kinds) == 1]
    return (job.request.users_parts and job.with_classes(unambiguous)) or job


@cache
def load_installed_plugins() -> None:
    """Import what installed packages offer, which defines their classes. A broken one stops no other."""
    for point in entry_points(group=PLUGIN_GROUP):
        try:
            point.load()
        except Exception as error:
            warn(f"the installed plugin {point.name} cannot be loaded: {type(error).__name__}: {error}")


def _run_file(file: str, name: str) -> ModuleType:
    """It may import the modules beside it, as a script may."""
    path = Path(file).expanduser().absolute()
    if not os.path.isfile(path):  # noqa: PTH113
        raise InputError(f"there is no file {shown(file)} for --plugin; try the path of a Python file")
    module = sys.modules[name] = ModuleType(name)
    module.__file__ = str(path if path.suffix == ".py" else path.with_suffix(".py"))
    if str(path.parent) not in sys.path:
        sys.path.append(str(path.parent))
    try:
        # From its source, since cached bytecode misses an edit of the same length within one second.
        exec(compile(path.read_bytes(), str(path), "exec", dont_inherit=True), vars(module))
    except (Exception, SystemExit) as error:
        own_frames = None if isinstance(error, SyntaxError) else error.__traceback__
        lines = traceback.format_exception(type(error), error, own_frames and own_frames.tb_next)
        raise InputError(f"the plugin {file} cannot be run:\n{''.join(lines).rstrip()}") from None
    return module
