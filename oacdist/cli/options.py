"""The arguments and options that commands share. They stay text until a command reads them."""

import inspect
import os
from collections.abc import Callable
from functools import cache, wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from oacdist.errors import InputError, shown
from oacdist.sweeps.keys import DEFAULT_STORE, KEYS

if TYPE_CHECKING:
    from oacdist.clusters import ClusterSettings
    from oacdist.sweeps.sweep import Sweep

StoreArgument = Annotated[str, Argument(metavar="STORE", help="The store: a folder, or s3://bucket/path.")]
Results = Annotated[
    str | None,
    Argument(
        metavar="STORE|FILE",
        help="A folder or s3://bucket/path (default: results); or a sweep file, for its results.",
    ),
]
SweepFile = Annotated[
    str | None, Argument(metavar="FILE", help="A sweep file. A flag takes the place of the file's key.")
]

Workers = Annotated[
    str | None,
    Option("--workers", metavar="COUNT", help="Cores of this machine, SLURM jobs or Kubernetes pods to use."),
]
Distances = Annotated[
    list[str] | None, Option("--distance", "-d", metavar="D", help="Only these distances, such as 1:12,512.")
]
AsOf = Annotated[
    str | None,
    Option(
        "--as-of",
        metavar="TIME",
        help="Only what was stored by then, such as 2026-03-01 or 2026-03-01T14:30Z.",
    ),
]
Without = Annotated[
    list[str] | None,
    Option("--without", metavar="NAMES", help="Leave out these values or settings, such as union or seed."),
]
Digits = Annotated[
    str | None,
    Option(
        "--digits",
        metavar="COUNT",
        help="Significant digits of a journal's table (default: 4, or fewer to fit).",
    ),
]
Force = Annotated[bool, Option("--force", help="Replace a file that exists.")]
Json = Annotated[bool, Option("--json", help="Print JSON, for a script.")]
Quiet = Annotated[bool, Option("--quiet", "-q", help="Show no progress.")]

Plugins = Annotated[
    list[str] | None,
    Option("--plugin", metavar="FILE", help="Run this Python file first, for its channels and schemes."),
]
_PLUGIN = inspect.Parameter("plugin", inspect.Parameter.KEYWORD_ONLY, default=None, annotation=Plugins)

Command = Callable[..., None]


@cache
def _flag(name: str) -> inspect.Parameter:
    *flags, metavar = KEYS[name].flags.split()
    kind: object = list[str] | None if KEYS[name].is_list else str | None
    if metavar.startswith("-"):
        flags, metavar, kind = [metavar], "", bool | None
    annotation = Annotated[kind, Option(*flags, metavar=metavar, help=KEYS[name].help)]  # type: ignore[valid-type]
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation)


def with_flags(*names: str, like: Command | None = None) -> Callable[[Command], Command]:
    """Give a command --plugin, and the flags of these keys, which reach it as `**keys`: None if not given.

    It also gets the arguments and flags of the function that it is `like`.
    """

    def decorate(command: Command) -> Command:
        @wraps(command)
        def with_plugins(*arguments: Any, plugin: list[str] | None = None, **keys: Any) -> None:
            if plugin:
                from oacdist.sweeps.plugins import run_plugins

                run_plugins(plugin)
            command(*arguments, **keys)

        declared = (
            one
            for function in filter(None, (like, command))
            for one in inspect.signature(function).parameters.values()
        )
        own = [one for one in declared if one.kind != one.VAR_KEYWORD]
        vars(with_plugins)["__signature__"] = inspect.Signature(
            sorted([*map(_flag, names), _PLUGIN, *own], key=lambda one: one.kind)
        )
        return with_plugins

    return decorate


def is_sweep_file(where: str) -> bool:
    try:
        path = Path(where).expanduser()
        return not path.is_dir() and (path.exists() or path.suffix.lower() == ".toml")
    except (OSError, RuntimeError):
        return False  # opening it as a store will name the cause


def read_store(argument: str | None, flag: str | None) -> str:
    if argument and flag and argument != flag:
        raise InputError(f"two stores are named, {shown(argument)} and {shown(flag)}; try without --store")
    return argument or flag or DEFAULT_STORE


def read_sweep(file: str | None, **flags: Any) -> "Sweep":
    """The sweep that a file, flags, or both describe. The flags are named as the file's keys are."""
    from oacdist.sweeps.sweep import Sweep
    from oacdist.sweeps.sweep_file import read_sweep_file

    if file is not None:
        if any(flags.values()) and not file.lower().endswith(".toml") and not os.path.lexists(file):
            raise InputError(f"{shown(file)} is not a sweep file; a flag's values take commas, as in -n 8,12")
        return read_sweep_file(file, **flags)
    needs_rates = str(flags.get("question")).replace("-", "_") != "least_bits"
    if needs_rates and flags.get("weights") is None and (flags.get("r") is None or flags.get("n") is None):
        raise InputError("give a sweep file, --weights, or both rates and lengths; try -r 1/2 -n 20")
    return Sweep.from_values(**flags)


def read_settings(
    sweep: "Sweep", file: str | None, flag: str | None, workers: str | None
) -> "ClusterSettings":
    """The flag replaces the file's cluster, unless it only names the kind that the file describes."""
    from oacdist.clusters import read_cluster

    choice, folder = sweep.cluster, Path(file).expanduser().parent if file else None
    kinds = (
        [str(v).lower() for k, v in choice.items() if k.lower() == "kind"] if isinstance(choice, dict) else []
    )
    if flag is not None and flag.strip().lower() not in kinds:
        choice, folder = flag, None
    settings = read_cluster(choice, folder)
    if workers is None:
        return settings
    if settings.standing:
        raise InputError("a standing cluster has its own size; try without --workers")
    size: dict[str, object] = {"jobs" if settings.kind == "slurm" else "workers": workers}
    if settings.kind == "local":
        size["threads"] = settings.threads or 1
    return read_cluster(choice, folder, **size)
