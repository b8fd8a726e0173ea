"""How a simulation stands to the record, in sentences and tables."""

from collections.abc import Sequence

from ...reports import Table
from ...wording import counted
from .match import FEWEST_CALLS, LATE_POINTS, MEAN_SHARE, P90_SHARE, Gap, GroupMatch, Match
from .verdict import label

_FIGURES = (("mean response", "{:.1f} minutes"), ("90th percentile", "{:.1f} minutes"), ("late share", "{:.0%}"))
_AGREEMENT = {"matches": "yes", "unclear": "cannot tell", "differs": "no"}
_MOST_NAMED = 4
TOLERANCES = (
    f"mean response within {MEAN_SHARE:.0%}, its 90th percentile within {P90_SHARE:.0%} and its late share within "
    f"{100 * LATE_POINTS:.0f} points"
)


def match_verdict(match: Match) -> list[str]:
    """The first sentence says whether it matches, and the others where it does not."""
    simulation = f"Under {label(match.policy)}, the simulation"
    headline = {
        "matches": f"{simulation} matches the record of {match.calls:,} calls: each priority has its {TOLERANCES}.",
        "partly": f"{simulation} matches the record of {match.calls:,} calls at each priority, but not everywhere.",
        "unclear": f"{simulation} may or may not match the record: {match.calls:,} calls are too few to tell.",
        "differs": f"{simulation} does not match the record, so trust only its comparisons, and not its times.",
    }
    sentences = [headline[match.outcome]]
    for priority, figures in match.by_priority.items():
        if figures.calls < FEWEST_CALLS:
            sentences.append(f"Priority {priority} has only {counted(figures.calls, 'call')}, and is not judged.")
            continue
        for agreement, ending in (("differs", "."), ("unclear", f", which in {figures.calls:,} calls may be chance.")):
            gaps = [
                f"the {name} is {form.format(gap.simulated)} against {form.format(gap.recorded).split()[0]} recorded"
                for (name, form), gap in zip(_FIGURES, figures.gaps, strict=True)
                if gap.agreement == agreement
            ]
            sentences += [f"At priority {priority}, {_listed(gaps)}{ending}"] * bool(gaps)
    sentences += _local(match.by_period, "from {}", "parts of the day")
    sentences += _local(match.by_district, "in {}", "districts")
    if (busy := match.units_on_calls) and busy.differs:
        simulated, recorded = sum(busy.simulated) / 24, sum(busy.recorded) / 24
        sentences.append(f"It keeps {simulated:.3g} units on calls on average, against {recorded:.3g} recorded.")
    return sentences


def priority_table(match: Match) -> Table:
    def cells(gap: Gap, share: bool) -> list[str]:
        if share:
            return [
                f"{gap.recorded:.1%}",
                f"{gap.simulated:.1%}",
                f"{100 * (gap.simulated - gap.recorded):+.1f} points",
            ]
        return [f"{gap.recorded:.2f}", f"{gap.simulated:.2f}", _change(gap.recorded, gap.simulated)]

    names = ("Mean response, min", "90% reached in, min", "Late share")
    rows = [
        [str(priority), f"{figures.calls:,}", name, *cells(gap, name == names[2]), _AGREEMENT[gap.agreement]]
        for priority, figures in match.by_priority.items()
        for name, gap in zip(names, figures.gaps, strict=True)
    ]
    return Table(["Priority", "Calls", "Figure", "Recorded", "Simulated", "Difference", "Matches"], rows)


def group_table(heading: str, groups: Sequence[GroupMatch]) -> Table:
    rows = [
        [
            group.name,
            f"{group.calls:,}",
            f"{group.recorded_minutes:.1f}",
            f"{group.simulated_minutes:.1f}",
            _change(group.recorded_minutes, group.simulated_minutes),
            "yes" if group.differs else "no",
        ]
        for group in groups
    ]
    return Table([heading, "Calls", "Recorded, min", "Simulated, min", "Difference", "Clearly off"], rows)


def _change(recorded: float, simulated: float) -> str:
    return f"{simulated / recorded - 1:+.1%}" if recorded else "-"


def _local(groups: Sequence[GroupMatch], place: str, plural: str) -> list[str]:
    odd = [group for group in groups if group.differs]
    odd.sort(key=lambda group: -group.calls * abs(group.simulated_minutes - group.recorded_minutes))
    named = [
        f"{place.format(group.name)} ({group.simulated_minutes:.1f} minutes against {group.recorded_minutes:.1f})"
        for group in odd[:_MOST_NAMED]
    ]
    if len(odd) > _MOST_NAMED:
        named[1:] = [f"in {len(odd) - 1} other {plural}"]
    return [f"The mean response is off the record {_listed(named)}."] if odd else []


def _listed(parts: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(parts[:-1]), *parts[-1:]]))
