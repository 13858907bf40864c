"""The ``bubblevis`` command. Each verb is a module with one function, listed in ``_VERBS``.

A verb imports its work inside that function, so that ``--help`` and the other verbs stay quick.
"""

from __future__ import annotations

import atexit
import gc
import os
import sys
from collections.abc import Sequence
from typing import Annotated

import typer

from .. import __version__
from ..errors import BubblevisError
from . import (
    analyze,
    batch,
    correlations,
    demo,
    export,
    info,
    plot,
    review,
    segment,
    thermal,
    train,
)
from .terminal import forgive_encoding, say, silence_libraries

__all__ = ["main"]

_VERBS = (
    demo.demo,
    info.info,
    analyze.analyze,
    segment.segment,
    train.train,
    thermal.thermal,
    correlations.correlations,
    batch.batch,
    review.review,
    plot.plot,
    export.export,
)
_INTERRUPTED = 130


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command line, by default the process's own, and return its exit status."""
    forgive_encoding()
    if arguments is None:
        _tune_process()
        silence_libraries()
    app = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["--help", "-h"], "max_content_width": 100},
    )
    app.callback()(_root)
    for verb in _VERBS:
        app.command()(verb)
    try:
        # Given explicitly, arguments are not expanded on Windows, where "run [2]" is a folder.
        app(list(sys.argv[1:] if arguments is None else arguments), prog_name="bubblevis")
    except SystemExit as stop:
        if stop.code == _INTERRUPTED:
            say("Interrupted.")
        return int(stop.code or 0)
    except BubblevisError as error:
        say(f"error: {error}")
    except OSError as error:
        say(f"error: {error.filename}: {error.strerror}." if error.filename else f"error: {error}")
    except MemoryError:
        say(
            "error: out of memory. Close other programs, or take a part of the input: for a "
            "recording, with --first and --last or [vision] roi."
        )
    return 1


def _tune_process() -> None:
    """Spare a second: loading the libraries makes millions of objects, and none is garbage."""
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    # No matrix here is large, and idle BLAS threads spin on the cores that frames need.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def _show_version(asked: bool) -> None:
    if asked:
        print(f"bubblevis {__version__}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Bubble departures, nucleation sites and boiling cycles from high-speed recordings.

    To see what it does, run: bubblevis demo
    """
