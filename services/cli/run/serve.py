"""`moveup serve`: one service in this process, until SIGTERM."""

import argparse
import asyncio
from importlib import import_module

from moveup.errors import InputError

from ...recorder.options import RecorderOptions
from ...runtime.kafka.connection import Connection
from ...runtime.process.options import add_service_arguments
from ...runtime.process.processes import DEFAULT_PORT, RECORDER, SERVICES

_SERVED = (*SERVICES, RECORDER)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("service", choices=_SERVED)
    ports = ", ".join(f"{service} {port}" for port, service in enumerate(_SERVED, start=DEFAULT_PORT))
    add_service_arguments(parser, f"for health checks and metrics, and the gateway's pages (default: {ports})")
    RecorderOptions.add_arguments(parser)


def run(args: argparse.Namespace) -> int:
    from ...runtime.process.logs import configure_logging
    from ...runtime.process.region_folders import RegionFolders
    from ...runtime.process.service import deploy, run_until_stopped, serve

    if args.service != RECORDER and (args.database is not None or args.keep_text or args.keep_days):
        raise InputError("--database, --keep-text and --keep-days are for `moveup serve recorder`.")
    connection = Connection.from_arguments(args)
    configure_logging(args.service, (connection.password,))
    port = DEFAULT_PORT + _SERVED.index(args.service) if args.port is None else args.port
    regions = RegionFolders(args.folders)

    async def run_stages(stop: asyncio.Event) -> int:
        deployment = deploy(connection, regions, args.clock, args.policy)
        stages = import_module(f"...{args.service}", __package__).stages(deployment)
        return await serve(stages, deployment, args.host, port, stop)

    async def run_gateway(stop: asyncio.Event) -> int:
        from ...gateway import Access, serve_gateway
        from ...runtime.kafka.kafka_bus import KafkaBus

        access = Access.from_environment(args.host)
        configure_logging(args.service, (connection.password, *access.secrets))
        bus = await KafkaBus.open(connection)
        try:
            await serve_gateway(regions, bus, args.host, port, stop, access=access, clock=args.clock)
        finally:
            await bus.close()
        return 0

    async def run_recorder(stop: asyncio.Event) -> int:
        from ...recorder.running import check, serve_recorder

        options = RecorderOptions.from_arguments(args)
        configure_logging(args.service, (connection.password, *check(options).secrets))
        return await serve_recorder(regions, connection, options, args.host, port, stop)

    return run_until_stopped({"gateway": run_gateway, RECORDER: run_recorder}.get(args.service, run_stages))
