"""The commands. Each imports what it needs when it runs, so that `--help` is quick."""

import inspect
from collections.abc import Callable, Container
from typing import Annotated

import typer

from oacdist.cli.cancel import cancel
from oacdist.cli.compare import compare
from oacdist.cli.examples import examples
from oacdist.cli.export import export
from oacdist.cli.gc import gc
from oacdist.cli.improve import improve
from oacdist.cli.merge import merge
from oacdist.cli.plan import plan
from oacdist.cli.plot import plot
from oacdist.cli.questions import best, least_bits, threshold
from oacdist.cli.remove import remove
from oacdist.cli.run import run
from oacdist.cli.show import show
from oacdist.cli.status import status
from oacdist.cli.verify import verify
from oacdist.version import __version__

_COMMANDS: tuple[Callable[..., None], ...] = (
    run,
    plan,
    threshold,
    least_bits,
    best,
    show,
    compare,
    improve,
    status,
    cancel,
    plot,
    export,
    verify,
    merge,
    remove,
    gc,
    examples,
)


def _name(command: Callable[..., None]) -> str:
    return command.__name__.replace("_", "-")


def _help(function: Callable[..., None]) -> str:
    """The docstring, with the mark that keeps the lines of its examples from being reflowed."""
    paragraphs = (inspect.getdoc(function) or "").split("\n\n")
    return "\n\n".join(f"\b\n{text}" if "  oacdist " in text else text for text in paragraphs)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"oacdist {__version__}")
        raise typer.Exit


def oacdist(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Distance spectra and error rates of overlapped arithmetic codes.

    Examples:
      oacdist run -r 1/2,golden -n 8:24:4 --methods exact,soft --store results
      oacdist show results -r 1/2 -n 20
      oacdist run --help
    """


def app_for(words: Container[str]) -> typer.Typer:
    """It lists every command, but only those among `words` get their flags, which are slow to build."""
    built = typer.Typer(
        add_completion=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["--help", "-h"], "max_content_width": 100},
    )
    built.callback(help=_help(oacdist))(oacdist)
    for command in _COMMANDS:
        name = _name(command)
        built.command(name, help=_help(command))(command if name in words else lambda: None)
    return built


def whole_app() -> typer.Typer:
    """With the flags of every command, as the manual lists them."""
    return app_for(list(map(_name, _COMMANDS)))
