"""The command line. Every error becomes a message and an exit status here."""

import io
import os
import signal
import sys
import warnings
from collections.abc import Sequence

import typer

from oacdist.cli.app import app_for
from oacdist.cli.output import print_error, show_notes_once
from oacdist.errors import InputError, OacdistError

_FAILED = 1
_BAD_INPUT = 2
_INTERRUPTED = 128 + signal.SIGINT
_BROKEN_PIPE = 141  # as if killed by SIGPIPE, which Windows lacks


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command, and return its exit status."""
    if isinstance(sys.stdout, io.TextIOWrapper) and sys.stdout.errors == "strict":
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        with warnings.catch_warnings():
            show_notes_once()
            try:
                return _run(list(sys.argv[1:] if arguments is None else arguments))
            finally:
                sys.stdout.flush()
    except BrokenPipeError:
        # The reader has what it wanted. Python would complain again as it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _BROKEN_PIPE
    except KeyboardInterrupt as interrupt:
        return int(getattr(interrupt, "status", _INTERRUPTED))
    except InputError as error:
        print_error(str(error))
        return _BAD_INPUT
    except (OacdistError, OSError) as error:
        print_error(str(error))
        return _FAILED


def _run(arguments: list[str]) -> int:
    # Not by calling the app, which would hide from us which signal ended the command.
    command = typer.main.get_command(app_for(arguments))
    try:
        with command.make_context("oacdist", arguments or ["--help"]) as context:
            command.invoke(context)
    except typer.Exit as ending:
        return ending.exit_code
    except typer.TyperException as error:
        where = getattr(getattr(error, "ctx", None), "command_path", "oacdist")
        raise InputError(f"{error.format_message().rstrip('.')} (see '{where} --help')") from None
    return 0
