"""Examines a deployment from its region folders and from Kafka. It changes nothing, and every call blocks."""

import ipaddress
import time
from collections.abc import Iterator, Sequence
from pathlib import Path

from kafka import KafkaAdminClient
from kafka.admin import OffsetSpec

from moveup.errors import InputError
from moveup.pipeline.intake.presets import preset_warnings
from moveup.region.region import Region

from ...runtime.kafka.admin import administering
from ...runtime.kafka.connection import Connection
from ...runtime.kafka.patches.broker_count import broker_count
from ...runtime.kafka.placement import LostPlacementError, read_placement
from ...runtime.kafka.reader import Reader
from ...runtime.records.bus import BusError
from ...runtime.records.topics import Topic
from .findings import Finding, span
from .groups import GROUPS, backlog, members, offsets
from .region_checks import check_region
from .topic_checks import check_topics, missing_topics

BACKLOG_RECORDS = 10_000
SILENCE_SECONDS = {Topic.GPS: 300, Topic.UNIT_STATUS: 1800, Topic.CALLS: 7200}
"""As in the alert rules."""


def examine(folders: Sequence[Path], connection: Connection | None) -> Iterator[Finding]:
    """With no folders, it looks at every region that has ever been served."""
    regions: dict[str, Region] = {}
    for folder in folders:
        yield _load(folder, regions)
    for name, region in regions.items():
        for warning in preset_warnings(region.settings.feed):
            detail, _, fix = warning.partition(". ")
            yield Finding("region files", "warning", f"{name}: {detail}.", fix)
    if connection is None:
        return
    try:
        with administering(connection) as admin:
            yield _check_broker(admin, connection)
            if missing := missing_topics(admin, connection):
                yield missing
            yield from check_topics(admin, connection)
            if missing and missing.level == "failure":
                return
            yield from (_check_group(admin, connection, group) for group in GROUPS)
            with Reader(connection) as reader:
                try:
                    placed = {name: place.partition for name, place in read_placement(reader, connection).items()}
                except LostPlacementError as error:
                    yield Finding("regions", "failure", error.detail, error.fix, (error.command,))
                    return
                for name in regions if folders else placed:
                    yield from check_region(reader, name, placed.get(name), regions.get(name))
            yield from (_check_feed(admin, connection, topic) for topic in SILENCE_SECONDS)
            yield _check_dead_letters(admin, connection)
    except BusError as error:
        yield Finding("broker", "failure", f"{error.__cause__ or error}".rstrip(".") + ".", _broker_fix(connection))


def _load(folder: Path, regions: dict[str, Region]) -> Finding:
    try:
        region = Region.load(folder)
    except (InputError, OSError) as error:
        return Finding(
            "region files", "failure", str(error), "No service will start on this folder until it is corrected."
        )
    if (first := regions.setdefault(region.name, region)) is not region:
        detail = f"{first.folder} and {folder} are both named {region.name}."
        return Finding("region files", "failure", detail, "Change `name` in one region.toml.")
    return Finding("region files", "ok", f"{region.name}: {len(region.stations)} stations, {len(region.zones)} zones.")


def _broker_fix(connection: Connection) -> str:
    return (
        f"Check that Kafka runs at {connection.bootstrap}, that it speaks {connection.protocol} there, "
        "and this user's password, certificate and ACLs."
    )


def _check_broker(admin: KafkaAdminClient, connection: Connection) -> Finding:
    detail = f"{connection.bootstrap} answers over {connection.protocol}."
    detail += f" Brokers: {broker_count(admin)}."
    if connection.protocol.endswith("SSL") or all(map(_is_loopback, connection.servers)):
        return Finding("broker", "ok", detail)
    return Finding("broker", "warning", f"{detail} Calls cross the network unencrypted.", "Use SASL_SSL.")


def _is_loopback(server: str) -> bool:
    host = server.rpartition(":")[0].strip("[]")
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def _check_group(admin: KafkaAdminClient, connection: Connection, group: str) -> Finding:
    service, replicas = group.removesuffix("-gps"), members(admin, connection, group)
    if not replicas:
        return Finding("services", "failure", f"{group} is not running.", f"Start `moveup serve {service}`.")
    waiting = backlog(admin, connection, group)
    detail = f"{group} runs. Replicas: {replicas}. Records waiting: {waiting:,}."
    if waiting > BACKLOG_RECORDS:
        return Finding("services", "warning", detail, f"If that does not fall, give {service} more CPU or a replica.")
    return Finding("services", "ok", detail)


def _check_feed(admin: KafkaAdminClient, connection: Connection, topic: Topic) -> Finding:
    newest = max(found.timestamp for found in offsets(admin, connection, [topic], OffsetSpec.MAX_TIMESTAMP).values())
    name, fix = connection.name(topic), "Check the sender, and that it uses this cluster and prefix."
    if newest < 0:
        return Finding("feeds", "warning", f"{name} is empty.", fix)
    silence = time.time() - newest / 1000
    if silence > SILENCE_SECONDS[topic]:
        return Finding("feeds", "warning", f"{name} has been silent for {span(silence)}.", fix)
    if silence < -60:
        return Finding("feeds", "warning", f"{name} has a record from the future.", "Set the sender's clock right.")
    return Finding("feeds", "ok", f"{name} was last heard {span(silence)} ago.")


def _check_dead_letters(admin: KafkaAdminClient, connection: Connection) -> Finding:
    yesterday = int((time.time() - 86_400) * 1000)
    starts, ends = (offsets(admin, connection, [Topic.DEAD_LETTERS], at) for at in (yesterday, OffsetSpec.LATEST))
    if count := sum(ends[place].offset - start.offset for place, start in starts.items() if start.offset >= 0):
        fix = "`moveup dead-letters list` says what to fix."
        return Finding("dead letters", "warning", f"{count:,} in the last 24 hours.", fix)
    return Finding("dead letters", "ok", "None in the last 24 hours.")
