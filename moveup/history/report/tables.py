"""The report's tables, for the terminal and the page alike."""

from collections.abc import Iterable

from ...reports import Table
from .figures import Cause, DriveErrors, GroupResponses, LateCall, Report, Responses, Shortage, TargetResult, Workload

CAUSE_NAMES: dict[Cause, str] = {
    "no_unit_free": "No unit free",
    "gap_in_cover": "Gap in cover",
    "slow_dispatch": "Slow dispatch",
    "slow_drive": "Slow drive",
    "advice_not_followed": "Advice not followed",
    "farther_unit": "Farther unit sent",
    "unit_diverted": "Unit diverted",
}
_CAUSE_MEANINGS: dict[Cause, str] = {
    "no_unit_free": "Every unit that could serve the call was busy or off the road.",
    "gap_in_cover": "Units were free, but even the nearest was too far away.",
    "slow_dispatch": "A unit was free, but the call waited for one to be sent.",
    "slow_drive": "Turnout and the drive took longer than predicted.",
    "advice_not_followed": "moveup advised a nearer unit than the one that went.",
    "farther_unit": "A nearer unit was kept back, or taken by another call.",
    "unit_diverted": "The first unit sent was diverted or stood down on its way.",
}
_CODE_NAMES = {"no_code": "No code given", "another_unit": "Another unit was chosen"}
_RESPONSES = ("Calls", "Late", "Late share", "Mean (min)", "90% within (min)")
_ORDINALS = {"1": "st", "2": "nd", "3": "rd"}
_MOST_REASONS = 20
_NOTHING = "–"


def percent(share: float | None) -> str:
    return _NOTHING if share is None else f"{share:.1%}"


def minutes(value: float | None) -> str:
    return _NOTHING if value is None else f"{round(value, 1) + 0.0:,.1f}"


def clock(value: float) -> str:
    """A target as contracts write it: `7 min`, or `8 min 59 s`."""
    whole, seconds = divmod(round(60 * value), 60)
    return f"{whole} min" + f" {seconds} s" * bool(seconds)


def target_text(target: TargetResult) -> str:
    level = f"{100 * (target.level or 0):g}"
    ordinal = level + ("th" if level[-2:-1] == "1" else _ORDINALS.get(level[-1], "th"))
    forms = {
        "share": f"{level}% within {clock(target.minutes)}",
        "mean": f"mean of {clock(target.minutes)}",
        "percentile": f"{ordinal} percentile of {clock(target.minutes)}",
    }
    return forms[target.measure] + ", by a suitable unit" * target.first_suitable


def achieved_text(target: TargetResult) -> str:
    """Never rounded onto the wrong side of its target."""
    if target.achieved is None:
        return _NOTHING
    if target.measure != "share":
        text = clock(target.achieved)
        return f"just over {text}" if text == clock(target.minutes) and not target.met else text
    level = round(100 * (target.level or 0), 6)
    for text in (f"{100 * target.achieved:.1f}", f"{100 * target.achieved:.2f}"):
        if (float(text) >= level) == target.met:
            return f"{text}%"
    return f"just {'over' if target.met else 'under'} {level:g}%"


def outages(report: Report) -> Table:
    rows = [(moment(each.start), moment(each.end), f"{each.hours:,.1f}") for each in report.outages]
    return Table(("Nothing recorded from", "Until", "Hours"), rows)


def moment(local_time: str) -> str:
    return local_time[:16].replace("T", " ")


def suitability_matters(report: Report) -> bool:
    """Whether the first unit at any call was not one that suits it."""
    return any(_responses(each) != _responses(each.first_suitable) for each in report.by_priority.values())


def targets(report: Report) -> Table:
    results = {True: "Met", False: "Missed", None: "No calls"}
    return Table(
        ("Priority", "Target", "Achieved", "Result"),
        [
            (
                priority,
                capital(target_text(target)) + " (assumed)" * target.assumed,
                achieved_text(target),
                results[target.met],
            )
            for priority, each in report.by_priority.items()
            for target in each.targets
        ],
    )


def priorities(report: Report) -> Table:
    rows, both = [], suitability_matters(report)
    for priority, each in report.by_priority.items():
        name, late_after = f"Priority {priority}", clock(each.late_after_minutes)
        rows.append((name + ", first unit" * both, late_after, *_responses(each)))
        if both:
            rows.append((f"{name}, first suitable unit", late_after, *_responses(each.first_suitable)))
    return Table(("Response", "Late after", *_RESPONSES), rows)


def _responses(each: Responses) -> tuple[str, ...]:
    times = minutes(each.mean_response_minutes), minutes(each.p90_response_minutes)
    return f"{each.calls:,}", f"{each.late_calls:,}", percent(each.late_share), *times


def groups(report: Report, title: str, parts: Iterable[GroupResponses]) -> Table:
    """All priorities together, and then the most urgent by itself."""
    urgent, both = min(report.by_priority, default=1), suitability_matters(report)
    rows = []
    for group in parts:
        most = group.by_priority.get(urgent)
        judged = [
            target.met for each in group.by_priority.values() for target in each.targets if target.met is not None
        ]
        suitably = [percent(group.first_suitable.late_share)] * both
        met = f"{sum(judged)} of {len(judged)}"
        rows.append((group.name, *_responses(group), *suitably, percent(most.late_share if most else None), met))
    return Table((title, *_RESPONSES, *["Suitable unit late"] * both, f"Priority {urgent} late", "Targets met"), rows)


def districts(report: Report) -> Table:
    """Those with most late calls first."""
    ranked = sorted(report.by_district.values(), key=lambda district: -district.late_calls)
    return groups(report, "Nearest station" if report.districts == "stations" else "District", ranked)


def causes(report: Report) -> Table:
    ranked = sorted(report.late_causes.items(), key=lambda entry: -entry[1])
    return Table(
        ("Likely cause", "Late calls", "Share", "Meaning"),
        [
            (CAUSE_NAMES[cause], f"{count:,}", percent(count / len(report.late_calls)), _CAUSE_MEANINGS[cause])
            for cause, count in ranked
            if count
        ],
    )


def worst_calls(report: Report, count: int) -> list[LateCall]:
    """The most urgent first, and of those the longest waits."""
    return sorted(report.late_calls, key=lambda call: (call.priority, -call.waited_minutes))[:count]


def late_calls(calls: Iterable[LateCall]) -> Table:
    return Table(
        ("Call", "When", "Priority", "District", "Unit", "Response", "Dispatch", "Drive", "Predicted", "Likely cause"),
        [
            (
                call.call_id,
                moment(call.time),
                call.priority,
                call.district,
                call.unit_id or _NOTHING,
                minutes(call.waited_minutes) + "+" * (call.response_minutes is None),
                *map(minutes, (call.dispatch_minutes, call.drive_minutes, call.predicted_drive_minutes)),
                CAUSE_NAMES[call.cause] + " (suitable unit)" * (call.late_to == "first_suitable_unit"),
            )
            for call in calls
        ],
    )


def rejections(report: Report) -> Table:
    codes, reasons = report.advice.rejections.items(), list(report.advice.rejection_reasons.items())
    rows = [(_CODE_NAMES.get(code) or capital(code.replace("_", " ")), f"{count:,}") for code, count in codes]
    rows += [(f"In words: “{reason}”", f"{count:,}") for reason, count in reasons[:_MOST_REASONS]]
    return Table(("Reason", "Times"), rows)


def shortages(report: Report) -> Table:
    def row(name: str, each: Shortage) -> tuple[str, ...]:
        return (
            name,
            minutes(each.minutes / 60),
            percent(each.share_of_time),
            f"{each.episodes:,}",
            minutes(each.longest_minutes),
        )

    rows = [row(f"No {name} unit free", each) for name, each in report.no_unit_free_by_capability.items()]
    return Table(
        ("Shortage", "Hours", "Share of time", "Times", "Longest (min)"),
        [row("No ambulance free", report.no_unit_free), *rows],
    )


def crews(report: Report) -> Table:
    def row(name: str, each: Workload) -> tuple[object, ...]:
        work = f"{each.on_duty_hours:,.0f}", f"{each.calls:,}", percent(each.on_call_share)
        moves = f"{each.moves:,}", minutes(each.moves_per_shift)
        mean_break = minutes(each.break_minutes / each.breaks if each.breaks else None)
        return name, *work, *moves, f"{each.breaks:,}", mean_break, f"{each.breaks_ended_by_a_call:,}"

    busiest_first = sorted(report.by_unit.items(), key=lambda entry: -(entry[1].on_call_share or 0))
    work = ("Hours on duty", "Calls", "Time on calls", "Moves", "Moves a shift")
    return Table(
        ("Unit", *work, "Breaks", "Mean break (min)", "Breaks cut short"),
        [row("Fleet", report.fleet), *(row(*entry) for entry in busiest_first)],
    )


def drives(report: Report) -> Table:
    def row(name: str, each: DriveErrors) -> tuple[str, ...]:
        medians = (each.median_minutes, each.median_predicted_minutes, each.median_error_minutes)
        spread = minutes(each.mean_absolute_error_minutes), percent(each.share_within_2_minutes)
        return name, f"{each.drives:,}", *map(minutes, medians), *spread

    named = {"All": report.drive_times} | {f"Priority {p}": each for p, each in report.drive_times_by_priority.items()}
    return Table(
        ("Calls", "Drives", "Median", "Median predicted", "Median overrun", "Mean miss, either way", "Within 2 min"),
        [row(name, each) for name, each in named.items() if each.drives],
    )


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]
