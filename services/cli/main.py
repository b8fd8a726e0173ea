"""Finds the subcommand, imports it alone, and turns a user's mistake into one message and exit code 2."""

import argparse
import errno
import io
import os
import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.metadata import version

COMMANDS = {
    "demo": ("run.demo", "run a generated city, with its console"),
    "region build": ("region.build", "make a region folder from your own files"),
    "region check": ("region.check", "map a region and list what looks wrong"),
    "compare": ("simulate.compare", "simulate policies on the same calls"),
    "calibrate": ("simulate.calibrate", "fit the simulation to a call log, and check it on other days"),
    "forecast": ("plan.forecast", "forecast calls by day and hour"),
    "tune": ("simulate.tune", "fit the policies to a region's calls"),
    "plan scenarios": ("plan.scenarios", "see what growth, delays, or other units and stations would change"),
    "plan roster": ("plan.roster", "choose shifts and homes for a budget or a target"),
    "plan posts": ("plan.posts", "choose where the next stations or roadside posts go"),
    "plan compliance": ("plan.compliance", "make a compliance table"),
    "plan robust": ("plan.robust", "choose stations under uncertain demand"),
    "plan reliable": ("plan.reliable", "choose stations when roads may fail"),
    "decide": ("run.decide", "turn a file of events into decisions, with no broker"),
    "broker": ("run.broker", "run a single-node Apache Kafka for trials"),
    "up": ("run.up", "run all the services"),
    "serve": ("run.serve", "run one service"),
    "replay": ("run.replay", "play a call log as a CAD that obeys the decisions"),
    "watch": ("operate.watch", "print decisions as they are made"),
    "audit": ("operate.audit", "show what was known and advised for a call or a unit"),
    "report": ("operate.report", "report on response times, advice and crews, from the record or a file of events"),
    "dead-letters": ("operate.dead_letters", "list bad input, or send it again"),
    "doctor": ("operate.doctor", "check a deployment"),
}
"""Each command's module, and its line in the help."""
_GROUPS = {"region": "build and check regions", "plan": "plan rosters, stations and compliance tables"}


def _parser(words: Sequence[str]) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="moveup", description="Real-time ambulance dispatch and relocation.")
    parser.add_argument("--version", action="version", version=f"moveup {version('moveup')}")
    levels = {"": parser.add_subparsers(metavar="COMMAND", required=True)}
    for command, (home, summary) in COMMANDS.items():
        group, _, name = command.rpartition(" ")
        if group not in levels:
            parent = levels[""].add_parser(group, help=_GROUPS[group])
            levels[group] = parent.add_subparsers(metavar="COMMAND", required=True)
        child = levels[group].add_parser(name, help=summary, description=f"{summary[0].upper()}{summary[1:]}.")
        if list(words[: len(command.split())]) == command.split():
            module = import_module(f".{home}", __package__)
            module.add_arguments(child)
            child.set_defaults(run=module.run)
    return parser


def _drop_unwritten_output() -> None:
    """Python would try again as it exits, and print a traceback."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def main(argv: Sequence[str] | None = None) -> int:
    # Our matrices are small, and idle BLAS threads take cores from the other services.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for stream in (sys.stdout, sys.stderr):  # A name that the locale cannot spell must not end the command.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    words = sys.argv[1:] if argv is None else argv
    args = _parser(words).parse_args(words)
    from moveup.errors import InputError

    try:
        code = int(args.run(args))
        sys.stdout.flush()  # or a failure to write it would come too late to be explained
        return code
    except InputError as error:
        print(f"moveup: {error}", file=sys.stderr)
        return 2
    except BrokenPipeError:
        _drop_unwritten_output()
        return 141
    except OSError as error:
        full = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
        if not (full or error.filename):
            raise
        mend = "Free some space, or write elsewhere." if full else "Check the path."
        print(f"moveup: {error.filename or 'cannot write'}: {error.strerror}. {mend}", file=sys.stderr)
        _drop_unwritten_output()
        return 2
    except KeyboardInterrupt:
        return 130
