"""The fast model against the engine: the same scored calls, homes and draws, under field conditions."""

import argparse
from pathlib import Path

import numpy as np

from benchmarks.common.cities import HEADLINE, WORK, service
from benchmarks.common.contest import WORLDS, Entry, kept, play, setting
from benchmarks.common.paired import print_markdown
from benchmarks.policies import entries
from moveup.simulation.fast import POLICIES, FastModel


def compared(model: FastModel, runs: list[Entry], work: Path, plays: bool) -> list[str]:
    """The engine's runs are those of `policies`. One that has not been kept is played, or else shown as nan."""
    engine, fast = [], []
    for entry in runs:
        region, calls, homes, conditions = setting(entry, work)
        if result := kept(entry, work) or (plays and play(entry, work)):
            engine.append((result.late.mean(), result.response_minutes.mean(), float(result.moves)))
        else:
            engine.append((np.nan,) * 3)
        played = model.play(model.trial(calls, conditions), homes, model.policy(entry.policy, region))
        fast.append((played.late_share, played.mean_response_minutes, played.moves_per_unit_shift))
    (late, minutes, moves), (our_late, our_minutes, our_moves) = np.mean(engine, axis=0), np.mean(fast, axis=0)
    return [
        f"{late:.1%} / {our_late:.1%}",
        f"{100 * (our_late - late):+.1f}",
        f"{minutes:.2f} / {our_minutes:.2f}",
        f"{our_minutes / minutes - 1:+.1%}",
        f"{moves:.2f} / {our_moves:.2f}",
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--world", choices=WORLDS, default="field")
    parser.add_argument("--services", nargs="+", choices=HEADLINE, default=HEADLINE)
    parser.add_argument("--policies", nargs="+", choices=POLICIES, default=POLICIES)
    parser.add_argument("--seeds", type=int, metavar="N", help="for every service, in place of its usual number")
    parser.add_argument("--no-play", action="store_true", help="use only the engine's runs that are kept")
    parser.add_argument("--work", type=Path, default=WORK, help="where regions, tunings and runs are kept")
    args = parser.parse_args()
    rows = []
    for name in args.services:
        model = FastModel(service(name, args.work).region, service(name, args.work).scored_calls)
        for policy in args.policies:
            runs = entries(args.world, name, policy, args.seeds)
            rows.append([name, policy, *compared(model, runs, args.work, not args.no_play)])
    header = ["Late, engine / fast model", "Points apart", "Mean minutes", "Apart", "Moves"]
    print_markdown(["Service", "Policy", *header], rows)


if __name__ == "__main__":
    main()
