"""A comparison's tables as text, for the terminal and the report alike."""

from collections.abc import Mapping, Sequence

import numpy as np

from ...arrays import Floats, Ints
from ...reports import Table
from ...wording import counted
from ..rosters.roster import WEEKDAYS
from .intervals import Interval
from .scores import Comparison, HourResponses, Responses, Score
from .verdict import label

RECORD = "as recorded"
IDEAL = "the ideal"
_RESPONSE_HEADER = ["Policy", "Late calls", "Late share", "Mean response, min", "90% reached in, min"]


def responses_table(comparison: Comparison) -> Table:
    rows = [[name, *_responses(score)] for name, score in _labelled(comparison)]
    if comparison.ideal:
        rows.append([IDEAL, *_responses(comparison.ideal)])
    if comparison.record and comparison.record.responses:
        rows.append([RECORD, *_responses(comparison.record.responses)])
    return Table(_RESPONSE_HEADER, rows)


def suitable_table(comparison: Comparison) -> Table:
    """Empty unless some call was first reached by a unit that does not suit it."""
    scores = _labelled(comparison)
    mixed = any(s.first_suitable_unit.mean_response_minutes != s.mean_response_minutes for _, s in scores)
    rows = [[name, *_responses(s.first_suitable_unit), f"{s.first_help:,}"] for name, s in scores if mixed]
    return Table([*_RESPONSE_HEADER, "First help sent"], rows)


def breaks_table(comparison: Comparison) -> Table:
    scores = _labelled(comparison) if comparison.break_minutes else []
    rows = [[name, *(f"{count:,}" for _, count in score.breaks)] for name, score in scores]
    return Table(["Policy", "Breaks taken", "On advice", "Late", "Missed"], rows)


def answers_table(comparison: Comparison) -> Table:
    scores = _labelled(comparison) if comparison.answer_seconds else []
    rows = [[name, *(f"{count:,}" for _, count in score.answers)] for name, score in scores]
    return Table(["Policy", "Orders", "Changed before the answer", "Ignored", "Rejected", "Sent by hand"], rows)


def differences_table(comparison: Comparison) -> Table:
    """Each policy against each one listed before it."""
    names = list(comparison.policies)
    rows = [
        [
            label(name),
            label(other),
            _figure(gap.late_change, gap.late_change_interval, "+.0%"),
            _figure(gap.late_share, gap.late_share_interval, "+.1%").replace("%", ""),
            _figure(gap.mean_response_minutes, gap.mean_response_interval, "+.2f"),
        ]
        for index, (name, score) in enumerate(comparison.policies.items())
        for other, gap in score.against.items()
        if other in names[:index]
    ]
    return Table(["Policy", "Against", "Late calls", "Late share, points", "Mean response, min"], rows)


def priorities_table(comparison: Comparison) -> Table:
    rows = []
    for priority, target in comparison.target_minutes.items():
        for name, score in _labelled(comparison):
            calls = score.by_priority[priority]
            times = (
                _figure(minutes, None, ".1f") for minutes in (calls.mean_response_minutes, calls.p90_response_minutes)
            )
            late = _figure(calls.late_share, calls.late_share_interval, ".1%")
            rows.append([str(priority), f"{target:g}", f"{calls.calls:,}", name, late, *times])
    return Table(["Priority", "Target, min", "Calls", "Policy", "Late share", "Mean, min", "90% in, min"], rows)


def hours_table(comparison: Comparison) -> Table:
    """The late share in each four hours of the day."""
    names = [f"{hour:02}:00 to {hour + 4:02}:00" for hour in range(0, 24, 4)]
    return _late_by("Hours", names, {name: score.by_hour for name, score in _labelled(comparison)})


def weekdays_table(comparison: Comparison) -> Table:
    return _late_by("Day", WEEKDAYS, {name: score.by_hour_of_week for name, score in _labelled(comparison)})


def late_shares(hours: Sequence[HourResponses], parts: int) -> tuple[Ints, Floats]:
    """The calls and the late share in each of so many equal runs of these hours."""
    calls, late = np.array([(hour.calls, hour.late_calls) for hour in hours]).reshape(parts, -1, 2).sum(axis=1).T
    return calls, late / np.where(calls, calls, np.nan)


def _late_by(heading: str, names: Sequence[str], policies: Mapping[str, Sequence[HourResponses]]) -> Table:
    calls, shares = zip(*(late_shares(hours, len(names)) for hours in policies.values()), strict=True)
    rows = [
        [name, f"{calls[0][part]:,}", *(f"{late[part]:.1%}" for late in shares)]
        for part, name in enumerate(names)
        if calls[0][part]
    ]
    return Table([heading, "Calls", *policies], rows)


def crews_table(comparison: Comparison) -> Table:
    """For a unit in 12 hours."""
    header = ["Policy", "Moves", "Most moves", "Driven, km", "To posts, km", "Time working", "Busiest unit"]
    rows = [
        [
            name,
            f"{score.moves_per_unit_shift:.2f}",
            str(score.most_moves_in_a_shift),
            f"{score.km_per_unit_shift:.0f}",
            f"{score.km_to_posts_per_unit_shift:.0f}",
            f"{score.workload.mean_share:.0%}",
            f"{score.workload.busiest_unit_share:.0%}",
            *[f"{score.workload.overtime_minutes_per_unit_shift:.0f}"] * (comparison.shifts or comparison.roster),
        ]
        for name, score in _labelled(comparison)
    ]
    return Table(header + ["Overtime, min"] * (comparison.shifts or comparison.roster), rows)


def zones_table(comparison: Comparison) -> Table:
    worst = {name: score.worst_zone for name, score in _labelled(comparison) if score.late_calls}
    rows = [[name, z.zone_id, z.near_station, f"{z.calls:,}", f"{z.late_share:.0%}"] for name, z in worst.items()]
    return Table(["Policy", "Worst zone", "Near", "Calls", "Late share"], rows)


def scope(comparison: Comparison) -> str:
    calls = f"{counted(comparison.calls, 'call')} from {comparison.first_day} to {comparison.last_day}"
    if comparison.source == "synthetic":
        weeks = (comparison.last_day - comparison.first_day).days // 7 + 1
        calls = f"{counted(comparison.calls, 'synthetic call')} in {counted(weeks, 'week')}"
    fleet = (
        counted(comparison.units, "unit")
        + f" ({comparison.mean_units_on_duty:.1f} on duty on average)" * comparison.roster
    )
    return f"{calls}, {fleet}" + ", under field conditions" * comparison.field + ", calibrated" * comparison.calibrated


def record_sentence(comparison: Comparison) -> str | None:
    record = comparison.record
    if record is None or record.mean_units_on_calls is None:
        return None
    name, score = next((name, score) for name, score in _labelled(comparison) if not score.overloaded)
    return (
        f"By the log, these calls kept {record.mean_units_on_calls:.1f} units busy on average; "
        f"simulated under {name}, {score.workload.mean_units_on_calls:.1f}."
    )


def _labelled(comparison: Comparison) -> list[tuple[str, Score]]:
    return [(label(name), score) for name, score in comparison.policies.items()]


def _responses(calls: Responses) -> list[str]:
    return [
        f"{calls.late_calls:,}",
        _figure(calls.late_share, calls.late_share_interval, ".1%"),
        _figure(calls.mean_response_minutes, calls.mean_response_interval, ".2f"),
        _figure(calls.p90_response_minutes, calls.p90_response_interval, ".1f"),
    ]


def _figure(value: float | None, bounds: Interval | None, form: str) -> str:
    if value is None:
        return "-"
    return f"{value:{form}}" + (f" ({bounds[0]:{form}} to {bounds[1]:{form}})".replace("%", "") if bounds else "")
