"""`moveup dead-letters`: list the input that was set aside, or send it again once its cause is corrected."""

import argparse
import base64
import math
from datetime import UTC, datetime, timedelta
from itertools import chain
from pathlib import Path
from typing import get_args

from moveup.errors import InputError
from moveup.messages.dead_letters import Cause

from ...runtime.kafka.connection import Connection
from ...runtime.kafka.reader import Reader
from ...runtime.kafka.writer import Writer
from ...runtime.records.bus import Headers, Record
from ...runtime.records.topics import Topic
from ...tools.operations.letters import DeadMessage, join_letters
from ...tools.operations.resending import FRESH_CALL, record_to_resend
from ..output import note, print_json, print_table


def add_arguments(parser: argparse.ArgumentParser) -> None:
    actions = parser.add_subparsers(dest="action", metavar="ACTION", required=True)
    listing = actions.add_parser("list", help="show each message's source and what to fix")
    resending = actions.add_parser("resend", help="publish messages again, to the topics that they came from")
    for action in (listing, resending):
        action.add_argument("ids", nargs="*", metavar="ID", help="only these messages")
        action.add_argument("--cause", choices=get_args(Cause), help="only those with this cause")
        action.add_argument("--topic", help="only those from this topic, without its prefix")
        action.add_argument("--hours", type=float, metavar="H", help="only those set aside in the last H hours")
        Connection.add_arguments(action)
    listing.add_argument("--json", action="store_true", help="print JSON, with the messages themselves")
    resending.add_argument("--all", action="store_true", help="all that match, except calls over an hour old")
    resending.add_argument("--file", type=Path, metavar="F", help="send this corrected copy in place of one ID")
    resending.add_argument("--dry-run", action="store_true", help="say what would go, and send nothing")
    resending.add_argument("--json", action="store_true", help="print the result as JSON")


def run(args: argparse.Namespace) -> int:
    if args.hours is not None and not 0 < args.hours < math.inf:
        raise InputError("--hours takes a number above 0.")
    if args.action == "resend" and args.all == bool(args.ids):
        raise InputError("Name the messages by the IDs from `moveup dead-letters list`, or else give --all.")
    if args.action == "resend" and args.file and len(args.ids) != 1:
        raise InputError("--file takes the place of one message. Give exactly one ID.")
    connection = Connection.from_arguments(args)
    messages = _chosen(args, connection)
    if args.action == "resend":
        _resend(args, connection, messages)
    elif args.json:
        print_json([_as_json(message) for message in messages])
    elif messages:
        rows = [
            (m.id, f"{m.time.astimezone(UTC):%Y-%m-%d %H:%M:%S}", len(m.value), m.cause, m.detail) for m in messages
        ]
        print_table(("ID", "Set aside (UTC)", "Bytes", "Cause", "What to fix"), rows)
    else:
        note("No dead letters match.")
    return 0


def _chosen(args: argparse.Namespace, connection: Connection) -> list[DeadMessage]:
    since = datetime.now(UTC) - timedelta(hours=min(args.hours, 400_000)) if args.hours else None
    with Reader(connection) as reader:
        messages = join_letters(chain.from_iterable(reader.read(Topic.DEAD_LETTERS, since)))
    topic = args.topic and args.topic.removeprefix(connection.prefix)
    messages = [m for m in messages if args.cause in (None, m.cause) and topic in (None, m.topic)]
    if unknown := sorted(set(args.ids) - {message.id for message in messages}):
        raise InputError(f"No dead letter that matches has the ID {unknown[0]!r}. See `moveup dead-letters list`.")
    return [message for message in messages if not args.ids or message.id in args.ids]


def _resend(args: argparse.Namespace, connection: Connection, messages: list[DeadMessage]) -> None:
    """If a named message cannot go, none does. Copies of one message go once, and are as old as the first."""
    corrected = args.file.read_bytes() if args.file else None
    going: dict[str, Record] = {}
    left: dict[str, str] = {}
    seen: set[tuple[str, bytes, Headers]] = set()
    for message in messages:
        if (content := (message.topic, message.value, message.headers)) in seen:
            continue
        seen.add(content)
        try:
            record = record_to_resend(message, corrected)
            if args.all and record.topic is Topic.CALLS and datetime.now(UTC) - message.time > FRESH_CALL:
                raise InputError(f"{message.id}: this call is over an hour old. If it still needs a unit, name it.")
            going[message.id] = record
        except InputError as error:
            if not args.all:
                raise
            left[message.id] = str(error)
    if going and not args.dry_run:
        with Writer(connection) as writer:
            writer.publish(list(going.values()))
    if args.json:
        print_json({"dry_run": args.dry_run, "resent": list(going), "left": left})
        return
    for reason in left.values():
        note(reason)
    print(f"{'Would send' if args.dry_run else 'Sent'} {len(going)} again, and left {len(left)}.")


def _as_json(message: DeadMessage) -> dict[str, object]:
    try:
        text = message.value.decode()
    except UnicodeDecodeError:
        text = None
    fields = {name: getattr(message, name) for name in ("id", "cause", "detail", "topic", "partition", "offset")}
    content = {"whole": message.whole, "text": text, "value": base64.urlsafe_b64encode(message.value).decode()}
    return fields | {"time": message.time.isoformat()} | content
