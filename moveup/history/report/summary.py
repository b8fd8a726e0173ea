"""The report in a few sentences."""

from datetime import date

from ...wording import counted
from .figures import Report
from .hospital_section import hours_lost_sentences
from .tables import CAUSE_NAMES, achieved_text, capital, clock, minutes, moment, percent

_LEFT_OUT = {
    "ended_before_target": "ended with no arrival before the target had passed",
    "still_within_target": "had not yet been reached or passed the target",
    "probable_duplicate": "got no unit and probably duplicated another",
    "already_on_scene": "already had a unit on scene when first heard of",
    "cut_off_by_outage": "had not been reached when an outage began",
}
_FEWEST_DRIVES = 50
_BIASED_MINUTES = 1.0
_QUIET_DAYS = 1
_OUTAGES_NAMED = 3


def scope(report: Report) -> str:
    return f"{counted(report.calls, 'call')}{_days(report.first_day, report.last_day)} ({report.timezone} time)."


def summary(report: Report) -> list[str]:
    """The first sentence is the headline."""
    if report.empty:
        return [f"No calls were recorded{_days(report.first_day, report.last_day)}, so there is nothing to report."]
    sentences = [_headline(report), *_outages(report), *_lateness(report), *advice_sentences(report)[:2]]
    if (shortage := report.no_unit_free).minutes:
        time = duration(shortage.minutes)
        sentences.append(f"For {time} ({percent(shortage.share_of_time)} of the time), no ambulance was free.")
    return sentences + hours_lost_sentences(report.hospitals)


def advice_sentences(report: Report) -> list[str]:
    advice = report.advice
    if not advice.calls_advised:
        return ["moveup advised on none of these calls before a unit was sent."]
    followed = f"{advice.calls_followed:,} ({advice.calls_followed / advice.calls_advised:.0%})"
    unsent = f", and no unit went to {advice.calls_with_no_unit_sent:,}" * bool(advice.calls_with_no_unit_sent)
    sentences = [
        f"moveup advised on {counted(advice.calls_advised, 'call')}. The advised unit went first to {followed}{unsent}."
    ]
    if advice.calls_estimated:
        saved, late = advice.estimated_minutes_saved, advice.estimated_late_calls_avoided
        each = abs(saved) / advice.calls_estimated
        when = f"{minutes(each)} min {'sooner' if saved > 0 else 'later'} on average ({duration(abs(saved))} in all)"
        effect = counted(abs(late), f"{'fewer' if late > 0 else 'more'} late call") if late else "as many late calls"
        sentences.append(
            f"Estimate, from predicted drives: at {counted(advice.calls_estimated, 'call')} where another unit went, "
            f"the advised one would have arrived {when if round(each, 1) else 'about as soon'}, with {effect}."
        )
    if advice.moves_advised:
        moves = counted(advice.moves_advised, "move")
        sentences.append(f"Of {moves} between stations that it advised, crews made {advice.moves_followed:,}.")
    return sentences


def cautions(report: Report) -> list[str]:
    """What a reader must know before trusting the figures."""
    found = []
    if report.events_out_of_order:
        found.append(
            f"The file is not in time order: {counted(report.events_out_of_order, 'event')} came over an hour after "
            "later ones. Such events may be ignored, and calls lost with them. Sort it by time, and report again."
        )
    if report.by_day and report.first_day and report.last_day:
        first, last = min(report.by_day), max(report.by_day)
        if max(first - report.first_day, report.last_day - last).days > _QUIET_DAYS:
            found.append(f"The figures are for only part of the span: its calls are all{_days(first, last)}.")
    if missed := sum(each.never_reached for each in report.by_priority.values()):
        found.append(
            f"No arrival was recorded for {counted(missed, 'call')} that stayed open past the target. "
            "Such a call counts as late, and has no part in the mean or a percentile."
        )
    drives = report.drive_times
    if drives.drives >= _FEWEST_DRIVES and abs(error := drives.median_error_minutes or 0) > _BIASED_MINUTES:
        found.append(
            f"Drives typically took {minutes(abs(error))} min {'longer' if error > 0 else 'less'} than predicted, "
            "which skews the causes and the estimate. Build the region again from this report's CSV."
        )
    return found


def left_out(report: Report) -> str:
    parts = [f"{counted(count, 'call')} that {_LEFT_OUT[reason]}" for reason, count in report.calls_left_out.items()]
    return f"Left out of the response figures: {'; '.join(parts)}." if parts else ""


def duration(length_minutes: float) -> str:
    return f"{minutes(length_minutes)} min" if length_minutes < 120 else f"{minutes(length_minutes / 60)} hours"


def _headline(report: Report) -> str:
    """The first target of the most urgent calls."""
    for priority, each in report.by_priority.items():
        for target in (target for target in each.targets if target.met is not None):
            calls, achieved = f"priority {priority} calls", achieved_text(target)
            by = " by a suitable unit" * target.first_suitable
            if target.measure == "share":
                result = f"{achieved} of {calls} were reached{by} within {clock(target.minutes)}"
                goal = f"{100 * (target.level or 0):g}%"
            else:
                subject = f"{100 * target.level:g}% of" if target.level else "On average,"
                result = f"{subject} {calls} were reached{by} {'within' if target.level else 'in'} {achieved}"
                goal = clock(target.minutes)
            whose = "an assumed" if target.assumed else "the"
            return f"{capital(result)}, which {'meets' if target.met else 'misses'} {whose} target of {goal}."
    return "No call has been reached or has passed its target yet."


def _outages(report: Report) -> list[str]:
    if not report.outages:
        return []
    hours, count = sum(each.hours for each in report.outages), len(report.outages)
    length = duration(60 * hours) if hours < 48 else f"{hours / 24:.1f} days"
    longest = sorted(report.outages, key=lambda each: -each.hours)[:_OUTAGES_NAMED]
    named = [f"{moment(each.start)} to {moment(each.end)}" for each in report.outages if each in longest]
    named += [f"{count - len(named):,} shorter"] * (count > len(named))
    return [
        f"The record is missing {length}, in {counted(count, 'outage')} ({'; '.join(named)}). "
        "That time, and any calls in it, are left out of every figure."
    ]


def _lateness(report: Report) -> list[str]:
    if not report.calls:
        return []
    late = sum(each.late_calls for each in report.by_priority.values())
    limits = ", ".join(clock(each.late_after_minutes) for each in report.by_priority.values())
    text = f"Of {counted(report.calls, 'call')}, {late:,} ({percent(late / report.calls)}) waited longer than their "
    text += f"priority allows ({limits})."
    if more := len(report.late_calls) - late:
        text += f" At {more:,} more, a unit was in time but a suitable one was not."
    if report.late_calls:
        cause, count = max(report.late_causes.items(), key=lambda entry: entry[1])
        text += f" The most common likely cause: {CAUSE_NAMES[cause].lower()} ({counted(count, 'call')})."
    return [text]


def _days(first: date | None, last: date | None) -> str:
    if first and first == last:
        return f" on {first}"
    return (f" from {first}" if first else "") + (f" {'to' if first else 'up to'} {last}" if last else "")
