"""The San Francisco benchmark: tune on 7-13 April 2020, then score on 14-20 April and on synthetic weeks."""

import argparse
import json
import sys
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from benchmarks.contest import BASELINES, Entries, contest, late_change
from benchmarks.moves_plot import draw
from benchmarks.paired import print_markdown
from benchmarks.san_francisco_region import FITTED_DAYS, SCORED_DAYS, san_francisco_calls, san_francisco_region
from moveup.region.region import Region
from moveup.simulation.comparison import synthetic_weeks
from moveup.simulation.scores import Score
from moveup.simulation.tuning.tuner import USUAL_POLICIES, USUAL_RUNS, tune, with_tuning

_RELOCATION_ALONE = "default+nearest"
_FEWER_LATE = {"static": 0.3, "dmexclp": 0.1}
_MOST_MOVES = 3.0


def _tuned(units: int, policies: list[str], runs: int, workers: int | None, keep: Path | None) -> Region:
    region = san_francisco_region()
    kept = keep / f"tuning-{units}.json" if keep else None
    if kept and kept.exists():
        return replace(region, tuning=json.loads(kept.read_text()))
    region, tuning = tune(region, san_francisco_calls(FITTED_DAYS), units, policies, runs, workers=workers)
    print(tuning.model_dump_json(), file=sys.stderr, flush=True)
    if kept:
        kept.parent.mkdir(parents=True, exist_ok=True)
        kept.write_text(json.dumps(region.tuning))
    return region


def _main_entries(region: Region) -> Entries:
    return {name: (name, region) for name in (*BASELINES, _RELOCATION_ALONE, "default")}


def _all_entries(region: Region) -> Entries:
    others = {name: (name, region) for name in ("centrality", "hybrid", "hajiali", "compliance")}
    budgets = {
        f"default, budget {budget}": ("default", region.with_settings(policies={"default": {"move_budget": budget}}))
        for budget in (0, 1, 2)
    }
    untuned = {"default, untuned": ("default", with_tuning(region, default={}))} if "default" in region.tuning else {}
    # Tuning is noisy, so the baseline gets a second setting: the best of a grid, on weeks like the fitted one.
    second = region.with_settings(policies={"dmexclp": {"busy_share": 0.3, "radius_minutes": 6.5}})
    others["dmexclp, radius 6.5"] = ("dmexclp", second)
    return {**_main_entries(region), **untuned, **budgets, **others}


def _print_scores(title: str, scores: Mapping[str, Score]) -> None:
    print(f"### {title}\n")
    header = ["Policy", "Late", "Priority 1 late", "Mean min", "90th percentile", "Moves", "km"]
    rows = [
        [
            label,
            f"{score.late_share:.1%}",
            f"{score.by_priority[1].late_share:.1%}",
            f"{score.mean_response_minutes:.2f}",
            f"{score.p90_response_minutes:.1f}",
            f"{score.moves_per_unit_shift:.2f}",
            f"{score.km_per_unit_shift:.0f}",
            *(late_change(score, baseline) for baseline in BASELINES),
        ]
        for label, score in scores.items()
    ]
    print_markdown([*header, *(f"Late calls against {baseline}" for baseline in BASELINES)], rows)
    default = scores["default"]
    met = {f"at most {_MOST_MOVES:g} moves": default.moves_per_unit_shift <= _MOST_MOVES}
    for baseline, fewer in _FEWER_LATE.items():
        other = scores[baseline]
        met[f"{fewer:.0%} fewer late than {baseline}"] = default.late_calls <= (1 - fewer) * other.late_calls
        met[f"mean no worse than {baseline}"] = (default.against[baseline].mean_response_minutes or 0) <= 0
    print("Targets:", "; ".join(f"{target}: {'met' if ok else 'MISSED'}" for target, ok in met.items()))
    by_dispatch = scores[_RELOCATION_ALONE].late_calls - default.late_calls
    gains = {baseline: scores[baseline].late_calls - default.late_calls for baseline in BASELINES}
    shares = (f"{by_dispatch / gain:.0%} of the gain over {name}" for name, gain in gains.items() if gain > 0)
    print(f"Dispatch changes late calls by {late_change(default, _RELOCATION_ALONE)}: {', '.join(shares)}.")
    print(f"Hand-overs: {default.hand_overs / default.calls:.1%} of {default.calls:,} calls.\n", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--units", type=int, nargs="+", default=[24, 30])
    parser.add_argument("--tune", nargs="+", default=list(USUAL_POLICIES), metavar="POLICY")
    parser.add_argument("--runs", type=int, default=USUAL_RUNS, help="simulations with which each policy is tuned")
    parser.add_argument("--weeks", type=int, default=6, help="synthetic weeks; 0 leaves them out")
    parser.add_argument("--no-scored-week", action="store_true", help="leave 14-20 April unseen, while experimenting")
    parser.add_argument("--keep", type=Path, metavar="DIR", help="save the tuning here, or use what is there")
    parser.add_argument("--plot", type=Path, metavar="FILE", help="draw late share against moves, as SVG or PNG")
    parser.add_argument("--workers", type=int)
    args = parser.parse_args()
    scored = {}
    for units in args.units:
        region = _tuned(units, args.tune, args.runs, args.workers, args.keep)
        fitted = {name: region.tuning.get(name, "built-in values") for name in ("dmexclp", "default")}
        print(f"## {units} units\n\nTuned: {json.dumps(fitted)}\n")
        if args.weeks:
            weeks = synthetic_weeks(region, args.weeks, seed=1, like=san_francisco_calls(FITTED_DAYS))
            _print_scores(
                f"{args.weeks} synthetic weeks", contest(region, _main_entries(region), weeks, units, args.workers)
            )
        if not args.no_scored_week:
            week = [san_francisco_calls(SCORED_DAYS)]
            scored[units] = contest(region, _all_entries(region), week, units, args.workers)
            _print_scores("14-20 April 2020", scored[units])
    if args.plot and scored:
        points = {u: {k: (s.moves_per_unit_shift, s.late_share) for k, s in by.items()} for u, by in scored.items()}
        draw(points, _MOST_MOVES, args.plot)


if __name__ == "__main__":
    main()
