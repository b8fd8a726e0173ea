"""A comparison in plain words. It claims a difference only where the paired interval leaves out zero."""

from collections.abc import Mapping

from ...wording import counted
from .scores import Comparison, Difference, Score


def label(policy: str) -> str:
    """A policy's name in text. A chief knows `static` by what it does."""
    relocation, plus, dispatch = policy.partition("+")
    return f"return to home station{' + ' * bool(plus)}{dispatch}" if relocation == "static" else policy


def rivals(scores: Mapping[str, Score]) -> list[str]:
    """The policies that ran to the end, fewest late calls first."""
    whole = (name for name, score in scores.items() if not score.overloaded)
    return sorted(whole, key=lambda name: (scores[name].late_calls, scores[name].mean_response_minutes or 0.0))


def verdict(scores: Mapping[str, Score], units: int) -> list[str]:
    """The headline sets the best policy against the first one listed, or if that is the best, against the next."""
    ranked = rivals(scores)
    if not ranked:
        return [f"A fleet of {units} is too small for these calls, so no policy can be judged."]
    best, *others = ranked
    score = scores[best]
    sentences = [
        f"Under {label(best)}, {score.late_calls:,} of {score.calls:,} calls ({score.late_share:.1%}) were late."
    ]
    if others:
        first = next(name for name in scores if name in ranked)
        others.sort(key=lambda name: name != first)
        sentences = [_against(best, other, scores) for other in others]
        sentences[1:1] = [_counts(best, others[0], scores)]
    return [*sentences, _cost(best, others[0] if others else None, scores)]


def clearly_beats_static(scores: Mapping[str, Score]) -> str | None:
    """The best policy, if its gain over `static` is more than chance."""
    best = next(iter(rivals(scores)), None)
    gap = scores[best].against.get("static") if best else None
    return best if gap and _is_clear_gain(gap) else None


def _is_clear_gain(gap: Difference) -> bool:
    """The tables give the difference both in points and as a change, and neither interval may reach zero."""
    return all(bounds and bounds[1] < 0 for bounds in (gap.late_share_interval, gap.late_change_interval))


def yardstick_sentences(comparison: Comparison) -> list[str]:
    sentences = []
    if extra := comparison.extra_units:
        shares, start = extra.late_share_by_extra_units, f"To do as well as {label(extra.policy)}, {label('static')}"
        more = extra.units or max(shares)
        ambulances = f"{counted(more, 'more ambulance')} on duty round the clock"
        late = f"{shares[more]:.1%} of calls were late"
        if extra.units is None:
            sentences.append(f"{start} would need over {ambulances}: even with those, {late}.")
        else:
            fewer = f", and {shares[more - 1]:.1%} with {more - 1}" if more > 1 else ""
            sentences.append(f"{start} would need {ambulances}: with {more}, {late}{fewer}.")
    if ideal := comparison.ideal:
        jumping = "In the ideal, where free units jump to the best stations before each call"
        if better := [label(name) for name, s in comparison.policies.items() if s.late_calls < ideal.late_calls]:
            sentences.append(
                f"{jumping}, {ideal.late_share:.1%} of calls would be late. That is no limit, and {better[0]} did "
                "better: the ideal only places units for the next call, and always sends the nearest."
            )
        else:
            sentences.append(f"{jumping}, {ideal.late_share:.1%} of calls would still be late.")
    return sentences


def _against(best: str, other: str, scores: Mapping[str, Score]) -> str:
    gap, saved = scores[best].against[other], scores[other].late_calls - scores[best].late_calls
    late, best, other = scores[best].late_calls, label(best), label(other)
    if not saved or gap.late_change is None:
        return f"These calls do not tell {best} and {other} apart: each had {late:,} late."
    fewer = f"With {best}, {saved:,} fewer {'call was' if saved == 1 else 'calls were'} late than with {other}"
    if gap.late_share_interval is None:
        return f"{fewer}, but there are too few calls to judge."
    if gap.late_change_interval is None:
        return f"{fewer}, but that could be chance."
    most, least = gap.late_change_interval
    if not _is_clear_gain(gap):
        return f"{fewer}, but that could be chance: the change is likely between {most:+.0%} and {least:+.0%}."
    likely = f"likely between {-least:.0%} and {-most:.0%}"
    return f"With {best}, {-gap.late_change:.0%} fewer calls were late than with {other} ({likely})."


def _counts(best: str, other: str, scores: Mapping[str, Score]) -> str:
    one, two = scores[best], scores[other]
    sentence = f"Of {one.calls:,} calls, {one.late_calls:,} were late against {two.late_calls:,}."
    if one.mean_response_minutes is not None and two.mean_response_minutes is not None:
        sentence += f" The mean response was {one.mean_response_minutes:.1f} minutes"
        sentence += f" against {two.mean_response_minutes:.1f}."
    worse = [str(p) for p, calls in one.by_priority.items() if calls.late_calls > two.by_priority[p].late_calls]
    if worse:
        sentence += f" At priority {' and '.join(worse)}, though, more calls were late with {label(best)}."
    return sentence


def _cost(best: str, other: str | None, scores: Mapping[str, Score]) -> str:
    score = scores[best]
    moved = f"was moved {score.moves_per_unit_shift:.1f} times while waiting" if score.moves else "was never moved"
    moved += "" if score.moves else " while waiting,"
    sentence = f"In 12 hours under {label(best)}, a crew {moved} and drove {score.km_per_unit_shift:.0f} km"
    return sentence + (f", against {scores[other].km_per_unit_shift:.0f} km under {label(other)}." if other else ".")
