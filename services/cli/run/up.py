"""`moveup up`: all the services, a process each on Kafka, or embedded in this process without `--bootstrap`."""

import argparse
import os
import signal
import time

from moveup.errors import InputError

from ...recorder.options import DATABASE_VARIABLE, RecorderOptions
from ...runtime.kafka.connection import Connection
from ...runtime.process.options import add_service_arguments
from ...runtime.process.ports import free_ports, is_free
from ...runtime.process.processes import DEFAULT_PORT, RECORDER, SERVICES, ServiceProcess, stop_all
from ..output import note

RESTART_SECONDS = 1.0


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_service_arguments(
        parser, f"the gateway's; on Kafka the other services take the next ones. 0 picks (default: {DEFAULT_PORT})"
    )
    RecorderOptions.add_arguments(parser)


def run(args: argparse.Namespace) -> int:
    port = DEFAULT_PORT if args.port is None else args.port
    if record := RecorderOptions.if_wanted(args):
        from ...recorder.running import check

        note(f"Recording to {check(record)}")
        os.environ.pop(DATABASE_VARIABLE, None)  # no other child needs its password
    if not args.bootstrap:
        from ...tools.embedded import run_embedded

        return run_embedded(
            args.folders, policy=args.policy, clock=args.clock, host=args.host, port=port, record=record
        )

    connection = Connection.from_arguments(args)
    ports = _ports(port, len(SERVICES) + bool(record))
    _check(args, connection)
    options = [f"--policy={args.policy}", f"--clock={args.clock}"]
    services = [
        ServiceProcess(service, args.folders, connection, options, args.host, port)
        for service, port in zip(SERVICES, ports, strict=False)
    ]
    if record:
        variables = record.environment()
        services.append(
            ServiceProcess(RECORDER, args.folders, connection, (), args.host, ports[-1], environment=variables)
        )
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        for service in services:
            service.start()
        if failed := _wait_until_ready(services[: len(SERVICES)]):  # nothing waits for a database
            note(f"moveup: {failed.service} could not start; its message is above.")
            return 2
        host = f"[{args.host}]" if ":" in args.host else args.host
        print(f"moveup is ready at http://{host}:{ports[0]} (Kafka: {connection.bootstrap})", flush=True)
        note("Metrics: " + ", ".join(f"{service.service} on {service.port}" for service in services))
        while True:
            time.sleep(RESTART_SECONDS)
            for service in services:
                if not service.running:
                    note(f"moveup: {service.service} ended, and is starting again.")
                    service.start()
    except KeyboardInterrupt:
        pass
    finally:
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, signal.SIG_IGN)
        stop_all(services)
    return 1 if record and services[-1].stop() not in (0, -signal.SIGTERM) else 0


def _ports(first: int, count: int) -> list[int]:
    if first == 0:
        return free_ports(count)
    ports = list(range(first, first + count))
    if taken := [port for port in ports if port > 65535 or not is_free(port)]:
        raise InputError(f"Port {taken[0]} is not free, and `up` needs {first} to {ports[-1]}. Change --port.")
    return ports


def _check(args: argparse.Namespace, connection: Connection) -> None:
    """Find a mistake once here, rather than five times in the services."""
    from moveup.policies import load_policy

    from ...gateway import Access
    from ...runtime.kafka.admin import ensure_topics
    from ...runtime.process.region_folders import RegionFolders

    Access.from_environment(args.host)
    for region in RegionFolders(args.folders).values():
        load_policy(args.policy, region)
    ensure_topics(connection)


def _wait_until_ready(services: list[ServiceProcess]) -> ServiceProcess | None:
    """Gives the first that ends instead."""
    while not all(service.is_ready() for service in services):
        if ended := next((service for service in services if not service.running), None):
            return ended
        time.sleep(0.2)
    return None
