"""`moveup doctor`: checks a deployment, and says how to mend what it finds. Exits with 1 on any failure."""

import argparse
from dataclasses import asdict
from pathlib import Path

from ..runtime.kafka.admin import ensure_topics
from ..runtime.kafka.connection import Connection
from ..tools.operations.doctor import examine
from .output import note, plain, print_json


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("folders", nargs="*", type=Path, metavar="DIR", help="region folders (default: every region ever served)")
    Connection.add_arguments(parser)
    add("--create-topics", action="store_true", help="first create the topics that are missing")
    add("--json", action="store_true", help="print the findings as JSON")


def run(args: argparse.Namespace) -> int:
    folders_only = args.folders and not args.bootstrap and not args.create_topics
    connection = None if folders_only else Connection.from_arguments(args)
    if connection is None:
        note("With no --bootstrap, only the region files are checked.")
    elif args.create_topics:
        ensure_topics(connection)
    findings = []
    for finding in examine(args.folders, connection):
        findings.append(finding)
        if not args.json:
            print(f"{finding.level:7}  {finding.check:12}  {plain(finding.detail)}", flush=True)
            if finding.mend:
                print(f"{'':23}Mend: {plain(finding.mend)}")
    sound = all(finding.level != "failure" for finding in findings)
    if args.json:
        print_json({"ok": sound, "findings": [asdict(finding) for finding in findings]})
    return 0 if sound else 1
