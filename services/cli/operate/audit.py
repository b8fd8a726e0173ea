"""`moveup audit`: what was heard and advised about a call or a unit."""

import argparse
import asyncio

from pydantic import ValidationError

from moveup.errors import InputError, describe
from moveup.history.audit import AuditEntry

from ...gateway.bodies import AuditQuery, AuditTrail
from ...gateway.history import read_audit
from ...runtime.kafka.connection import Connection
from ..output import note, print_json, print_table
from .gateway_client import GatewayClient, add_source_arguments, check_source

_LONGEST_SECONDS = 600


def add_arguments(parser: argparse.ArgumentParser) -> None:
    subject = parser.add_mutually_exclusive_group(required=True)
    subject.add_argument("--call", metavar="ID")
    subject.add_argument("--unit", metavar="ID")
    add_source_arguments(parser)
    parser.add_argument("--hours", type=float, default=24.0, help="how far back to read the log (default: 24)")
    parser.add_argument("--gps", action="store_true", help="list GPS fixes too: the newest 20,000")
    parser.add_argument("--json", action="store_true", help="print every event and decision whole")


def run(args: argparse.Namespace) -> int:
    check_source(args)
    try:
        query = AuditQuery(call=args.call, unit=args.unit, hours=args.hours, gps=args.gps)
    except ValidationError as error:
        raise InputError(f"--{describe(error)}") from None
    trails = _from_gateway(args, query) if args.url else asyncio.run(_from_kafka(args, query))
    found = [(region, entry) for region, entries in trails.items() for entry in entries]
    if args.json:
        print_json({"entries": [{"region": region} | entry.model_dump(mode="json") for region, entry in found]})
    elif found:
        rows = [(f"{e.time.astimezone():%Y-%m-%d %H:%M:%S %Z}", region, e.source, e.text) for region, e in found]
        print_table(("time", "region", "from", "what"), rows)
    if not found:
        note(f"The log of the last {args.hours:g} hours says nothing of it. Check the id, or raise --hours.")
    return 0 if found else 1


def _from_gateway(args: argparse.Namespace, query: AuditQuery) -> dict[str, list[AuditEntry]]:
    client, asked = GatewayClient(args.url), query.model_dump()
    return {
        region: AuditTrail.model_validate(client.get(region, "audit", seconds=_LONGEST_SECONDS, **asked)).entries
        for region in client.regions(args.region)
    }


async def _from_kafka(args: argparse.Namespace, query: AuditQuery) -> dict[str, list[AuditEntry]]:
    from ...runtime.kafka.kafka_bus import KafkaBus

    bus = await KafkaBus.open(Connection.from_arguments(args), create_topics=False)
    try:
        return await read_audit(bus, args.region, query)
    finally:
        await bus.close()
