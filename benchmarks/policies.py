"""The benchmark of relocation policies: `default`, as built in, against every rival as `tune_rivals` tuned it."""

import argparse
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from benchmarks.common.cities import HEADLINE, SMALL, WORK, city_of
from benchmarks.common.contest import WORLDS, Entry, Result, kept, play
from benchmarks.common.moves_plot import draw
from benchmarks.common.paired import print_markdown
from moveup.arrays import Floats

RIVALS = ("static", "dmexclp", "priority_list", "zhang", "compliance", "hajiali")
SEEDS = {"sf24": 3, "sf30": 3, "edmonton": 2, "manhattan": 2, SMALL: 3}
"""More where the calls are few. Ideal conditions draw nothing, so they have one."""
_OWN_WORLDS = ("no_advice", "waits")  # only `default` differs there, so the rivals' field runs serve
_RESAMPLINGS = 2000
Runs = Mapping[str, Sequence[Result]]
"""One policy's, by service."""


def entries(world: str, name: str, policy: str, seeds: int | None = None) -> list[Entry]:
    world = "field" if world in _OWN_WORLDS and policy in RIVALS else world
    return [Entry(world, name, policy, seed) for seed in range(1 if world == "ideal" else seeds or SEEDS[name])]


def runs(world: str, names: Sequence[str], policy: str, work: Path, seeds: int | None) -> Runs:
    """For the services in which every seed has been played."""
    found = {name: [kept(entry, work) for entry in entries(world, name, policy, seeds)] for name in names}
    return {name: list(filter(None, results)) for name, results in found.items() if all(results)}


def late_change(ours: Runs, theirs: Runs) -> str:
    """The mean over the services of the relative change in late calls, with a 95% interval from resampling days."""
    if not ours or ours.keys() - theirs.keys():
        return ""
    changes = []
    for name in ours:
        mine, other = _late_by_day(ours[name]), _late_by_day(theirs[name])
        rng = np.random.default_rng(list(city_of(name).encode()))  # fleets of one city share their days
        days = np.vstack([np.arange(len(mine)), rng.integers(len(mine), size=(_RESAMPLINGS, len(mine)))])
        changes.append(mine[days].sum(axis=1) / other[days].sum(axis=1) - 1)
    mean = np.mean(changes, axis=0)
    return f"{mean[0]:+.1%} ({np.quantile(mean[1:], 0.025):+.0%} to {np.quantile(mean[1:], 0.975):+.0%})"


def _late_by_day(results: Sequence[Result]) -> Floats:
    return np.bincount(
        np.concatenate([r.day for r in results]).astype(int), np.concatenate([r.late for r in results])
    ).astype(float)


def _late_share(results: Sequence[Result]) -> float:
    return float(np.concatenate([result.late for result in results]).mean())


def _figures(by_service: Runs) -> list[str]:
    """Means over the services."""
    minutes = [np.concatenate([result.response_minutes for result in results]) for results in by_service.values()]

    def mean(figure: str) -> float:
        return float(np.mean([np.mean([getattr(r, figure) for r in results]) for results in by_service.values()]))

    return [
        f"{np.mean([each.mean() for each in minutes]):.2f}",
        f"{np.mean([np.quantile(each, 0.9) for each in minutes]):.1f}",
        f"{mean('moves'):.2f}",
        f"{max(result.most_moves for results in by_service.values() for result in results):.0f}",
        f"{mean('overtime_minutes'):.0f}",
        f"{mean('advised_break_share'):.0%}",
        f"{mean('late_or_missed_break_share'):.1%}",
    ]


def print_table(world: str, names: Sequence[str], policies: Sequence[str], work: Path, seeds: int | None) -> None:
    played = {
        policy: found for policy in policies if len(found := runs(world, names, policy, work, seeds)) == len(names)
    }
    if world in _OWN_WORLDS and "default" in played:
        played["default, field"] = runs("field", names, "default", work, seeds)
    if not played:
        return
    if rivals := [policy for policy in played if policy in RIVALS]:
        played["best rival"] = {name: min((played[p][name] for p in rivals), key=_late_share) for name in names}
    rows = [
        [
            policy,
            *(f"{_late_share(found[name]):.1%}" for name in names),
            *_figures(found),
            late_change(played.get("default", {}), found) * (policy != "default"),
        ]
        for policy, found in played.items()
        if len(found) == len(names)
    ]
    print(f"### {world}\n")
    figures = ["Mean min", "90th percentile", "Moves", "Most", "Overtime", "Breaks advised", "Late or missed"]
    print_markdown(["Policy", *names, *figures, "default against it"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--worlds", nargs="+", choices=WORLDS, default=["field", "no_advice", "no_shifts", "ideal"])
    parser.add_argument("--services", nargs="+", choices=SEEDS, default=HEADLINE)
    parser.add_argument("--policies", nargs="+", default=["default", *RIVALS])
    parser.add_argument("--seeds", type=int, metavar="N", help="for every service, in place of its usual number")
    parser.add_argument("--no-play", action="store_true", help="only print the runs that are kept")
    parser.add_argument("--plot", type=Path, metavar="FILE", help="draw late share against moves, as SVG or PNG")
    parser.add_argument("--work", type=Path, default=WORK, help="delete its folder `runs` to play everything again")
    args = parser.parse_args()
    seeds = args.seeds
    for world in args.worlds:
        for entry in (
            e for policy in args.policies for name in args.services for e in entries(world, name, policy, seeds)
        ):
            if not args.no_play and kept(entry, args.work) is None:
                play(entry, args.work)
        print_table(world, args.services, args.policies, args.work, seeds)
    if args.plot:
        points: dict[str, dict[str, tuple[float, float]]] = {name: {} for name in args.services}
        for policy in args.policies:
            for name, results in runs("field", args.services, policy, args.work, seeds).items():
                points[name][policy] = float(np.mean([result.moves for result in results])), _late_share(results)
        draw(points, args.plot)


if __name__ == "__main__":
    main()
