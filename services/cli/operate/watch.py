"""`moveup watch`: decisions as they are made."""

import argparse
import queue
import threading
import time
from collections.abc import Iterator
from contextlib import suppress

from pydantic import ValidationError

from moveup.messages.decisions import Decision

from ...gateway.live import DECISION
from ...runtime.kafka.connection import Connection
from ...runtime.records.topics import DECISIONS
from ..decision_lines import decision_line
from ..output import note
from .gateway_client import GatewayClient, GatewayError, add_source_arguments, check_source

_WAIT_SECONDS = 20
_PASSING = (0, 429, 502, 503, 504)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_source_arguments(parser)
    parser.add_argument("--json", action="store_true", help="print each message whole, as JSON Lines")


def run(args: argparse.Namespace) -> int:
    check_source(args)
    with suppress(KeyboardInterrupt):
        for decision in _from_gateway(args) if args.url else _from_kafka(args):
            print(decision.model_dump_json() if args.json else decision_line(decision), flush=True)
    return 0


def _from_kafka(args: argparse.Namespace) -> Iterator[Decision]:
    from ...runtime.kafka.reader import Reader

    with Reader(Connection.from_arguments(args), fetch_wait_ms=500) as reader:
        reader.follow(list(DECISIONS.values()))
        note("Watching for decisions. Ctrl-C stops.")
        while True:
            decisions = []
            for record in reader.poll(1.0):
                with suppress(ValidationError):
                    decisions.append(DECISION.validate_json(record.value))
            yield from sorted((d for d in decisions if args.region in (None, d.region)), key=lambda d: d.sequence)


def _from_gateway(args: argparse.Namespace) -> Iterator[Decision]:
    """It begins with the decisions that stand."""
    client = GatewayClient(args.url)
    heard: queue.Queue[Decision | Exception] = queue.Queue(1000)
    for region in client.regions(args.region):
        threading.Thread(target=_follow, args=(client, region, heard), daemon=True).start()
    note("Watching for decisions. Ctrl-C stops.")
    while not isinstance(item := heard.get(), Exception):
        yield item
    raise item


def _follow(client: GatewayClient, region: str, heard: "queue.Queue[Decision | Exception]") -> None:
    after, connected = None, True
    while True:
        try:
            page = client.get(region, "decisions", after=after, wait_seconds=_WAIT_SECONDS)
            after, connected = page["sequence"], True
            for decision in page["decisions"]:
                heard.put(DECISION.validate_python(decision))
        except Exception as error:
            status = error.status if isinstance(error, GatewayError) else None
            if status == 410:
                after = None
                note(f"Some decisions in {region} may have been missed. Those that stand follow.")
            elif status in _PASSING:
                if connected and status != 503:
                    note("The gateway does not answer. Trying again.")
                connected = False
                time.sleep(1)
            else:
                return heard.put(error)
