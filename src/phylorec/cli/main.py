"""The ``phylorec`` command."""

from __future__ import annotations

import argparse
import contextlib
import gc
import importlib
import io
import sys
from collections.abc import Sequence
from typing import NoReturn

from phylorec.cli.workers import interrupted_by_sigterm
from phylorec.errors import PhylorecError
from phylorec.version import VERSION

COMMANDS = {
    "reconcile": "find the optimal histories of gene families",
    "check": "read and match the input, and list every problem",
    "compare": "run several models or costs side by side",
    "report": "write an interactive report as one HTML file",
    "draw": "draw a history or a whole run as SVG, PDF or PNG",
    "export": "convert results for other programs",
    "simulate": "make trees and genomes with their true history",
    "genomes": "reconstruct whole genomes, with blocks of genes that moved together",
    "content": "infer ancestral gene counts from a table of families and species",
    "example": "write a small data set to try the commands on",
    "ranger": "stand in for Ranger-DTL and AggregateRanger",
    "optroot": "stand in for OptRoot",
    "notung": "stand in for Notung",
    "endorex": "stand in for EndoRex",
}
"""Each is a module of this package with ``add_arguments(parser)`` and ``run(arguments)``."""


def main(argv: Sequence[str] | None = None) -> int:
    """Returns the exit status: 0 if every family has an answer, 1 if some failed, 2 if nothing could be run."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    words = list(sys.argv[1:] if argv is None else argv)
    if not words or words[0] not in COMMANDS:
        overview = _overview()
        overview.parse_args(words[:1])
        overview.print_help(sys.stderr)
        return 2

    # Only the chosen command is imported: workflow managers start this program once for every family.
    command = importlib.import_module(f"phylorec.cli.{words[0]}")
    parser = argparse.ArgumentParser(prog=f"phylorec {words[0]}", description=command.__doc__, allow_abbrev=False)
    command.add_arguments(parser)
    try:
        with interrupted_by_sigterm():
            status: int = command.run(parser.parse_intermixed_args(words[1:]))
        sys.stdout.flush()
    except PhylorecError as error:
        print(f"phylorec: error: {error}", file=sys.stderr)
        return 2
    except MemoryError:
        print("phylorec: error: there is not enough memory", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("phylorec: interrupted before the end", file=sys.stderr)
        return 130
    except BrokenPipeError:
        with contextlib.suppress(OSError):
            sys.stdout.close()
        return 141
    except OSError as error:
        with contextlib.suppress(OSError):
            sys.stdout.close()
        print(f"phylorec: error: {error.filename or 'standard output'}: {error.strerror}", file=sys.stderr)
        return 2
    return status


def program() -> NoReturn:
    """The whole process. It makes almost no cyclic garbage, so the collector runs seldom, and not at the end."""
    gc.set_threshold(50_000)
    status = main()
    gc.freeze()
    sys.exit(status)


def _overview() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="phylorec",
        description="Reconcile gene trees with a species tree, exactly, with a support for every event.",
        epilog="'phylorec COMMAND --help' lists a command's options.",
    )
    parser.add_argument("--version", action="version", version=f"phylorec {VERSION}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND")
    for name, job in COMMANDS.items():
        commands.add_parser(name, help=job)
    return parser
