"""Breaks a deployment under load in seeded ways, then checks its topics. Exits with 1 on any violation."""

import argparse
import shutil
import signal
import sys
import tempfile
from collections import Counter
from fnmatch import fnmatch
from functools import partial
from pathlib import Path
from statistics import median

from testbed.release import NoReleaseError
from testbed.traffic import print_table

from .drill.campaign import Load, Outcome, run_campaign
from .drill.database import has_postgres
from .drill.one_process import run_kills
from .drill.schedule import KINDS, UPGRADES, Kind, rounds, upgrade_rounds


def main() -> int:
    args = _parser().parse_args()
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    load = Load(args.regions, args.units, args.calls_per_second, args.brokers, args.minutes)
    campaign = partial(run_kills, args.faults) if args.one_process else partial(run_campaign, _schedule(args, load))
    folder = Path(tempfile.mkdtemp(prefix="moveup-faults-"))
    print(f"Logs are in {folder}, which is kept unless the run ends with no violation.", file=sys.stderr)
    try:
        outcome = campaign(load, args.seed, folder)
    except NoReleaseError as error:
        sys.exit(f"The upgrade cannot be tried: {error}")
    _report(outcome)
    if outcome.violations:
        return 1
    shutil.rmtree(folder)
    return 0


def _schedule(args: argparse.Namespace, load: Load) -> list[list[Kind]]:
    kinds = [kind for kind in args.kinds if load.brokers == 3 or not kind.name.endswith("-broker")]
    if not kinds:
        sys.exit("Those faults need --brokers 3.")
    if not has_postgres() and any(kind.needs_database for kind in kinds):
        print("PostgreSQL is not installed, so the faults of the recorder are left out.", file=sys.stderr)
        kinds = [kind for kind in kinds if not kind.needs_database] or sys.exit(2)
    return upgrade_rounds(args.seed) if args.upgrade else list(rounds(kinds, args.faults, args.overlap, args.seed))


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.ArgumentDefaultsHelpFormatter)
    names = ", ".join(kind.name for kind in KINDS)
    parser.add_argument("--faults", type=_positive, default=250, help="how many")
    parser.add_argument("--seed", type=int, default=1, help="settles the faults, their order and the CAD's whims")
    parser.add_argument("--kinds", type=_kinds, default="*", help=f"patterns, with commas between, of: {names}")
    parser.add_argument("--overlap", type=_positive, default=30, help="most faults at once; use 1 to time them")
    parser.add_argument("--upgrade", action="store_true", help="instead, start on the release and upgrade under load")
    parser.add_argument("--one-process", action="store_true", help="instead, kill `moveup up --database` on no Kafka")
    parser.add_argument("--minutes", type=float, default=Load.minutes, help="begin no round after this long")
    parser.add_argument("--brokers", type=int, choices=(1, 3), default=Load.brokers, help="nodes of Apache Kafka")
    parser.add_argument("--regions", type=_positive, default=Load.regions, help="how many")
    parser.add_argument("--units", type=_positive, default=Load.units, help="in each region")
    parser.add_argument("--calls-per-second", type=float, default=Load.calls_per_second, help="in each region")
    return parser


def _positive(text: str) -> int:
    if int(text) < 1:
        raise argparse.ArgumentTypeError("give 1 or more")
    return int(text)


def _kinds(text: str) -> list[Kind]:
    patterns = text.split(",")
    for pattern in patterns:
        if not any(fnmatch(kind.name, pattern) for kind in KINDS):
            raise argparse.ArgumentTypeError(f"no fault matches {pattern!r}; --help lists them")
    return [kind for kind in KINDS if any(fnmatch(kind.name, pattern) for pattern in patterns)]


def _report(outcome: Outcome) -> None:
    """A time is shown only for rounds of one fault, since in the others it may be another fault's."""
    rows = []
    for kind in (*KINDS, *UPGRADES):
        if count := sum(kind in kinds for kinds, _ in outcome.rounds):
            alone = [seconds for kinds, seconds in outcome.rounds if kinds == [kind]]
            rows.append((kind.name, count, *((f"{median(alone):.1f}", f"{max(alone):.1f}") if alone else ("", ""))))
    if outcome.rounds:
        print_table(("Fault", "Count", "Alone: median s to resume", "Alone: longest s"), rows)
        print(f"\n{sum(row[1] for row in rows)} faults in {len(outcome.rounds)} rounds.")
        print(f"The longest wait for decisions to resume was {max(seconds for _, seconds in outcome.rounds):.1f} s.")
    print(", ".join(f"{count:,} {name}" for name, count in outcome.counts.items()))
    print(f"Violations: {len(outcome.violations)}")
    for rule, count in Counter(violation.rule for violation in outcome.violations).items():
        print(f"- {rule}: {count}")
        for violation in [violation for violation in outcome.violations if violation.rule == rule][:10]:
            print(f"  - {violation.evidence}")


if __name__ == "__main__":
    sys.exit(main())
