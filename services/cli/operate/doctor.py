"""`moveup doctor`: checks a deployment, and says how to fix what it finds. Exits with 1 on any failure."""

import argparse
from dataclasses import asdict
from pathlib import Path

from ...runtime.kafka.admin import create_topics
from ...runtime.kafka.connection import Connection
from ...runtime.kafka.placement import restore_placement
from ...tools.operations.doctor import examine
from ...tools.operations.findings import Finding
from ..output import note, plain, print_json


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("folders", nargs="*", type=Path, metavar="DIR", help="region folders (default: every region ever served)")
    Connection.add_arguments(parser)
    add("--create-topics", action="store_true", help="first create the topics that are missing")
    add("--restore-regions", action="store_true", help="first rebuild the `regions` topic if its records expired")
    add("--json", action="store_true", help="print the findings as JSON")


def run(args: argparse.Namespace) -> int:
    folders_only = args.folders and not args.bootstrap and not args.create_topics and not args.restore_regions
    connection = None if folders_only else Connection.from_arguments(args)
    if connection is None:
        note("With no --bootstrap, only the region files are checked.")
    else:
        if args.create_topics:
            create_topics(connection)
        if args.restore_regions:
            restored = restore_placement(connection)
            note(f"Restored the partitions of: {plain(', '.join(restored)) or 'no region'}.")
    findings = []
    for finding in examine(args.folders, connection):
        findings.append(finding)
        if not args.json:
            print(f"{finding.level:7}  {finding.check:12}  {plain(finding.detail)}", flush=True)
            if finding.fix:
                print(f"{'':23}Fix: {plain(finding.fix)}")
            if finding.commands:
                print(f"{'':23}An administrator can run:", *finding.commands, sep="\n    ")
    sound = all(finding.level != "failure" for finding in findings)
    if args.json:
        print_json({"ok": sound, "findings": [_as_json(finding) for finding in findings]})
    return 0 if sound else 1


def _as_json(finding: Finding) -> dict[str, object]:
    return {"mend" if name == "fix" else name: value for name, value in asdict(finding).items()}
