"""Pickling a user's classes, for a process that may lack their files.

What comes from an installed package travels by name. What comes from a script, a notebook or any other file
of the user's travels by value, with the functions and the data that it uses.
"""

import functools
import io
import marshal
import site
import sys
import sysconfig
from collections.abc import Callable
from importlib.machinery import EXTENSION_SUFFIXES
from importlib.metadata import entry_points
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any, cast

import cloudpickle

from oacdist.forks import fork_safe_lock

PLUGIN_GROUP = "oacdist.plugins"  # of the entry points by which a package offers channels and schemes

_CachedFunction = type(functools.cache(len))
_LOCK = fork_safe_lock()  # cloudpickle has one list of the modules that travel by value


def pickled(value: object) -> bytes:
    """As `pickle.dumps`, but the user's own classes and functions travel by value."""
    with _LOCK:
        pickler = _Pickler(buffer := io.BytesIO())
        try:
            pickler.dump(value)
        finally:
            for module in pickler.registered:
                cloudpickle.unregister_pickle_by_value(module)
    return buffer.getvalue()


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file)
        self.registered: list[ModuleType] = []
        self._is_by_value = {"__main__": True}

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, CodeType):  # cloudpickle would drop the file's name, which a traceback needs
            return marshal.loads, (marshal.dumps(value),)
        if isinstance(value, ModuleType):
            self._travels_by_value(value.__name__)
        elif isinstance(value, type | FunctionType):
            self._travels_by_value(value.__module__)
        elif isinstance(value, _CachedFunction) and self._travels_by_value(value.__module__):
            return _cached, (value.__wrapped__, value.cache_parameters())  # it would travel by name
        return super().reducer_override(value)

    def _travels_by_value(self, name: str) -> bool:
        """Decide this for a module when it is first met, and tell cloudpickle."""
        if name not in self._is_by_value:
            self._is_by_value[name] = name in sys.modules and _is_users_own(name)
            if self._is_by_value[name] and name not in cloudpickle.list_registry_pickle_by_value():
                cloudpickle.register_pickle_by_value(sys.modules[name])
                self.registered.append(sys.modules[name])
        return self._is_by_value[name]


def _cached(function: Callable[..., Any], options: dict[str, Any]) -> Callable[..., Any]:
    return cast(Callable[..., Any], functools.lru_cache(**options)(function))


def _is_users_own(name: str) -> bool:
    """Whether a module is plain Python that lies outside every installed package."""
    package, file = name.partition(".")[0], _file_of(sys.modules[name])
    if package == __package__ or not file.endswith(".py"):
        return False
    if any(map(Path(file).resolve().is_relative_to, _installation_folders())):
        return False
    # A package may be installed in place. One that offers plugins is, and one with compiled parts must be.
    siblings = [one for other, one in list(sys.modules.items()) if other.startswith(f"{package}.")]
    is_compiled = any(_file_of(one).endswith(tuple(EXTENSION_SUFFIXES)) for one in siblings)
    offering = {point.module.partition(".")[0] for point in entry_points(group=PLUGIN_GROUP)}
    return not is_compiled and package not in offering


def _file_of(module: object) -> str:
    return str(getattr(module, "__dict__", {}).get("__file__") or "")


@functools.cache
def _installation_folders() -> list[Path]:
    folders = [sysconfig.get_path("stdlib"), *site.getsitepackages(), site.getusersitepackages()]
    folders += [entry for entry in sys.path if Path(entry).name in ("site-packages", "dist-packages")]
    return [Path(folder).resolve() for folder in folders]
