"""`moveup audit`: what was heard and advised about a call or a unit."""

import argparse
import asyncio
from datetime import UTC, tzinfo
from pathlib import Path
from zoneinfo import ZoneInfo

from pydantic import ValidationError

from moveup.errors import InputError, describe
from moveup.history.audit import AuditEntry
from moveup.history.audit_text import BY_ID, Wording
from moveup.region.region import Region

from ...gateway.guards.bodies import AuditQuery, AuditTrail
from ...gateway.history import read_audit
from ...runtime.kafka.connection import Connection
from ..output import note, print_json, print_table
from .gateway_client import GatewayClient, add_source_arguments, check_source

_LONGEST_SECONDS = 600
_Trails = dict[str, tuple[list[AuditEntry], tzinfo]]
"""By region, with the time zone that the text of its entries is in."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    subject = parser.add_mutually_exclusive_group(required=True)
    subject.add_argument("--call", metavar="ID")
    subject.add_argument("--unit", metavar="ID")
    add_source_arguments(parser)
    parser.add_argument(
        "--folder", metavar="DIR", type=Path, help="with --bootstrap: the region, for its names and local time"
    )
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
    found = [(region, entry) for region, (entries, _) in trails.items() for entry in entries]
    if args.json:
        print_json({"entries": [{"region": region} | entry.model_dump(mode="json") for region, entry in found]})
    elif found:
        rows = [
            (f"{e.time.astimezone(trails[region][1]):%Y-%m-%d %H:%M:%S %Z}", region, e.source, e.text)
            for region, e in found
        ]
        print_table(("time", "region", "from", "what"), rows)
    if not found:
        note(f"The log of the last {args.hours:g} hours says nothing of it. Check the id, or raise --hours.")
    return 0 if found else 1


def _from_gateway(args: argparse.Namespace, query: AuditQuery) -> _Trails:
    client, trails = GatewayClient(args.url), _Trails()
    for region in client.regions(args.region):
        trail = AuditTrail.model_validate(client.get(region, "audit", seconds=_LONGEST_SECONDS, **query.model_dump()))
        trails[region] = trail.entries, ZoneInfo(trail.timezone) if trail.timezone else UTC
    return trails


async def _from_kafka(args: argparse.Namespace, query: AuditQuery) -> _Trails:
    from ...runtime.kafka.kafka_bus import KafkaBus

    region = Region.load(args.folder) if args.folder else None
    wording = Wording.of(region) if region else BY_ID
    bus = await KafkaBus.open(Connection.from_arguments(args), create_topics=False)
    try:
        found = await read_audit(bus, region.name if region else args.region, query, wording)
        return {name: (entries, wording.timezone) for name, entries in found.items()}
    finally:
        await bus.close()
