"""Why a hospital was chosen, in words for the crew and the dispatcher."""

from .choice import Choice, Option

_MOST_ALTERNATIVES = 3


def reason_for(choice: Choice) -> str:
    chosen = choice.chosen
    figures = f"{_name(chosen)}: {chosen.drive_minutes:.0f} min away, about {chosen.wait_minutes:.0f} min to hand over."
    doubt = "Check the call: a field was ignored." * choice.patient.in_doubt
    notes = _specialty_note(choice), _rule(choice), _divert_note(choice), _road_note(choice), doubt
    return " ".join(filter(None, (figures, *notes)))


def alternatives(choice: Choice) -> list[Option]:
    """The hospitals that the reason speaks of, and then the next best. Those that the rules allow come first."""
    ranked = sorted(choice.allowed, key=lambda option: option.drive_minutes if choice.urgent else option.total_minutes)
    listed = {o.hospital_id: o for o in (*named_in_reason(choice), *ranked, *choice.suitable) if o is not choice.chosen}
    order = {option.hospital_id: rank for rank, option in enumerate(ranked)}
    return sorted(list(listed.values())[:_MOST_ALTERNATIVES], key=lambda o: order.get(o.hospital_id, len(order)))


def named_in_reason(choice: Choice) -> list[Option]:
    """The other hospitals that the reason rests on."""
    named = choice.allowed[0], choice.suitable[0], _open_instead(choice)
    return [option for option in named if option and option is not choice.chosen]


def _rule(choice: Choice) -> str:
    chosen, nearest = choice.chosen, choice.allowed[0]
    kind = "hospital" if choice.suitable[0] is nearest else "open hospital"
    if met := [name for name in choice.patient.specialties if name not in chosen.lacks]:
        kind += f" with {' and '.join(met)}"
    if passed := [_name(option) for option in choice.refused if option.drive_minutes <= nearest.drive_minutes]:
        kind += f" after {' and '.join(passed)} (turned down)"
    if choice.urgent:
        return f"Priority {choice.patient.priority} goes to the nearest {kind}, whatever its queue."
    if chosen is nearest:
        return f"It is the nearest {kind}."
    other = f"{_name(nearest)}, the nearest {kind}, is {nearest.drive_minutes:.0f} min away"
    if chosen.total_minutes >= nearest.total_minutes:
        return f"{other}, but the gain is too small to change the advice."
    return f"{other}, but would take about {nearest.wait_minutes:.0f} min to hand over{_crowd(nearest)}."


def _crowd(option: Option) -> str:
    queue, parts = option.queue, []
    if crews := len(queue.waiting):
        parts.append(f"{crews} crew{'s' * (crews > 1)} there for up to {queue.longest_minutes:.0f} min")
    if queue.inbound:
        parts.append(f"{len(queue.inbound)} on the way")
    if queue.advised:
        parts.append(f"{len(queue.advised)} just advised")
    return f" ({', '.join(parts)})" if parts else ""


def _divert_note(choice: Choice) -> str:
    if not choice.chosen.queue.on_divert:
        return f"{_name(choice.suitable[0])} is on divert." if choice.suitable[0].queue.on_divert else ""
    if (instead := _open_instead(choice)) is None:
        return "It is on divert, and no other is open."
    lacking = f", with no {' or '.join(instead.lacks)}" if instead.lacks else ""
    return f"It is on divert. The nearest open one is {_name(instead)}, {instead.drive_minutes:.0f} min away{lacking}."


def _road_note(choice: Choice) -> str:
    if choice.chosen.no_road:
        return "No open road reaches it, so that time is a guess."
    names = [_name(option) for option in choice.suitable if option.no_road]
    return f"No open road reaches {' or '.join(names)}." * bool(names)


def _open_instead(choice: Choice) -> Option | None:
    if not choice.chosen.queue.on_divert:
        return None
    return next((option for option in (*choice.suitable, *choice.options) if not option.queue.on_divert), None)


def _specialty_note(choice: Choice) -> str:
    if not (lacks := choice.chosen.lacks):
        return ""
    return f"It has no {' or '.join(lacks)}: no hospital is listed with {' and '.join(choice.patient.specialties)}."


def _name(option: Option) -> str:
    return option.queue.hospital.name or option.hospital_id
