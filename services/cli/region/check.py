"""`moveup region check`: a map of a region, and what looks wrong with it."""

import argparse
from collections.abc import Iterator
from difflib import get_close_matches
from pathlib import Path

from moveup.errors import InputError
from moveup.importing.build.check.finding import Finding
from moveup.importing.build.check.findings import find_faults, headline, reachable_share
from moveup.importing.build.check.page import check_page
from moveup.importing.build.report import read_report
from moveup.pipeline.intake.presets import preset_warnings
from moveup.policies import DISPATCH, RELOCATION, load_policy
from moveup.region.region import Region

from .. import output


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", metavar="DIR", type=Path, help="a region folder")
    parser.add_argument("--html", type=Path, metavar="F", help="where to write the maps (default: DIR/check.html)")
    parser.add_argument("--json", action="store_true", help="print the findings as JSON")


def run(args: argparse.Namespace) -> int:
    region, report = Region.load(args.folder), read_report(args.folder)
    findings = find_faults(region, report, _feed_and_policies(region))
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


def _feed_and_policies(region: Region) -> Iterator[Finding]:
    for text in preset_warnings(region.settings.feed):
        yield Finding("warning", "feed-presets", text)
    for name in region.settings.policies:
        if name in RELOCATION | DISPATCH:
            try:
                load_policy(name, region)
            except InputError as error:
                yield Finding("problem", "policy-parameters", str(error))
        elif meant := get_close_matches(name.lower(), [*RELOCATION, *DISPATCH], 1, cutoff=0.8):
            text = f"None of our policies reads [policies.{name}]. Is it a slip for {meant[0]}?"
            yield Finding("warning", "policy-parameters", text)
