"""The command-line options that `moveup serve` and `moveup up` share."""

import argparse
from pathlib import Path

from ..kafka.connection import Connection
from .ports import LOOPBACK, port_number


def add_service_arguments(parser: argparse.ArgumentParser, port_help: str) -> None:
    parser.add_argument("folders", nargs="+", type=Path, metavar="DIR", help="region folders")
    Connection.add_arguments(parser)
    parser.add_argument("--policy", default="default", help="how to decide (default: default)")
    parser.add_argument(
        "--clock",
        choices=("wall", "event"),
        default="wall",
        help="`event` takes the time from the events, for replays (default: wall)",
    )
    parser.add_argument("--host", default=LOOPBACK, help=f"address to listen on (default: {LOOPBACK})")
    parser.add_argument("--port", type=port_number, help=port_help)
