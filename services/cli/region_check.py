"""`moveup region check`: a map of a region, and what looks wrong with it."""

import argparse
from pathlib import Path

from moveup.importing.build.check_page import check_page
from moveup.importing.build.findings import find_faults, headline, reachable_share
from moveup.importing.build.report import read_report
from moveup.region.region import Region

from . import output


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", metavar="DIR", type=Path, help="a region folder")
    parser.add_argument("--html", type=Path, metavar="F", help="where to write the maps (default: DIR/check.html)")
    parser.add_argument("--json", action="store_true", help="print the findings as JSON")


def run(args: argparse.Namespace) -> int:
    region, report = Region.load(args.folder), read_report(args.folder)
    findings = find_faults(region, report)
    html = args.html or args.folder / "check.html"
    try:
        check_page(region, report, findings).write(html)
    except OSError as error:
        if args.html:
            raise
        output.note(f"{html}: {error.strerror}, so there is no map. Name another place for it with --html.")
        html = None
    if args.json:
        listed = [{"level": f.level, "kind": f.kind, "text": f.text, "ids": [s.id for s in f.sites]} for f in findings]
        share = reachable_share(region)
        output.print_json(
            {"name": region.name, "reachable_share": share, "findings": listed, "html": html and str(html)}
        )
        return 0
    print(*headline(region, findings))
    for finding in findings:
        print(f"  {finding.level}: {output.plain(finding.text)}")
    if html:
        print(f"Maps: {output.plain(html)}")
    return 0
