"""What a supervisor would want to know beside an order. Each note is one sentence, or empty."""

from datetime import timedelta

from ...crew.rules import shift_minutes_left
from ...dispatch.eligibility import free_ambulances
from ...dispatch.outcome import Outcome, Sending
from ...dispatch.precedence import UNATTENDED
from ...dispatch.problem import NOWHERE, Assignment, Problem
from ...dispatch.reserve import job_minutes
from ...dispatch.timing import eta_minutes, in_time_minutes, vehicle_of
from ...geometry import distance_km
from ...hospitals.choice import best_equipped
from ...hospitals.patients import specialties_of
from ...messages.state import FREE, Unit


def has_no_road(problem: Problem, sending: Sending) -> bool:
    call, flies = problem.calls[sending.c], vehicle_of(problem.region, problem.units[sending.k]).straight_line_speed_kmh
    scene = problem.region.place(call.lat, call.lon)
    return not flies and problem.drive_times.no_road(scene, problem.origins[sending.k])


def _no_road(problem: Problem, assigned: Assignment, sending: Sending) -> str:
    return "No road reaches the call, so that time is a guess." * has_no_road(problem, sending)


def _slower_unit(problem: Problem, assigned: Assignment, sending: Sending) -> str:
    if sending.replaces is not None:
        return f"Stand {problem.units[sending.replaces].unit_id} down."
    return "" if sending.besides is None else f"Keep {problem.units[sending.besides].unit_id} going too."


def crews_to_name(problem: Problem, assigned: Assignment, sending: Sending) -> list[tuple[Unit, float]]:
    call, eta = problem.calls[sending.c], problem.eta.item(sending.c, sending.k)
    if call.priority > 1 and eta <= in_time_minutes(problem.region, call, problem.state.time):
        return []
    return nearer_crews(problem, assigned, sending.c, eta - problem.settings.change_gain_minutes)


def _nearer_crews(problem: Problem, assigned: Assignment, sending: Sending) -> str:
    return crews_note(problem, crews_to_name(problem, assigned, sending))


def _last_ambulance(problem: Problem, assigned: Assignment, sending: Sending) -> str:
    """It gives the time, since units clear too often for the order to be made again whenever one does."""

    def was_free(k: int) -> bool:
        unit = problem.units[k]
        return unit.status in FREE and unit.transports and unit.gives_cover and problem.firm[k] == NOWHERE

    if not was_free(sending.k) or next(free_ambulances(problem, assigned), None) is not None:
        return ""
    newly_sent = ((assigned.at != NOWHERE) & (problem.proposed == NOWHERE)).nonzero()[0].tolist()
    others = any(was_free(k) for k in newly_sent if k != sending.k)
    what = "one of the last free ambulances" if others else "the last free ambulance"
    return f"It was {what} at {problem.state.time.astimezone(problem.region.timezone):%H:%M}."


def _overtime(problem: Problem, assigned: Assignment, sending: Sending) -> str:
    call, unit, now = problem.calls[sending.c], problem.units[sending.k], problem.state.time
    if unit.shift_end is None or not (job := job_minutes(problem.region, call)):
        return ""
    start = max(problem.eta.item(sending.c, sending.k), (call.clock_start - now).total_seconds() / 60)
    end = f"{unit.shift_end.astimezone(problem.region.timezone):%H:%M}"
    return f"The job will run past its shift, which ends at {end}." * (shift_minutes_left(unit, now) < start + job)


def _unattended(problem: Problem, assigned: Assignment, sending: Sending) -> str:
    unattended = problem.priority.item(sending.c) == UNATTENDED
    return "Nobody has acted on this call, so any other may take the unit." * unattended


def divert(problem: Problem, assigned: Assignment, sending: Sending) -> str:
    """Of the call's own hospital, or else the nearest that suits the patient."""
    call, closed = problem.calls[sending.c], {site.site_id for site in problem.state.closed_sites}
    if not (closed and problem.units[sending.k].transports) or call.transport_expected is False or call.standby:
        return ""
    hospitals = sorted(problem.region.hospitals, key=lambda site: distance_km(call.lat, call.lon, site.lat, site.lon))
    needed = specialties_of(problem.region, call)
    fitting = best_equipped(problem.region.settings.hospitals, needed, hospitals)
    bound_for = next(
        (s for s in (hospitals if call.destination else fitting) if call.destination in (None, s.id)), None
    )
    if bound_for is None or bound_for.id not in closed:
        return ""
    having = " and ".join(name for name in needed if fitting and name in fitting[0].specialties)
    kind = f"one with {having}" if having else "one"
    open_ones = (f"; the nearest open {kind} is {site.name or site.id}" for site in fitting if site.id not in closed)
    none_open = f"; no other with {having} is open" if having else ""
    return f"Hospital {bound_for.name or bound_for.id} is on divert{next(open_ones, none_open)}."


def _doubts(problem: Problem, assigned: Assignment, sending: Sending) -> str:
    call, unit = problem.calls[sending.c], problem.units[sending.k]
    doubts = sorted({*unit.flags, *unit.warnings, *call.flags, *call.warnings} - {"no_suitable_unit"})
    words = {"possible_duplicate": f"possible duplicate of call {call.duplicate_of}"}
    return f"Check: {', '.join(words.get(doubt, doubt.replace('_', ' ')) for doubt in doubts)}." * bool(doubts)


NOTES = (_no_road, _slower_unit, _last_ambulance, _nearer_crews, _overtime, _unattended, divert, _doubts)


def nearer_crews(problem: Problem, assigned: Assignment, c: int, within_minutes: float) -> list[tuple[Unit, float]]:
    """The nearest crew on a break and the nearest long at a hospital. Whether to call on one is for a dispatcher."""
    call, state = problem.calls[c], problem.state

    def nearest(units: list[Unit]) -> tuple[Unit, float] | None:
        if not units:
            return None
        units = [u for u in units if not (u.is_missing or u.is_away) and is_idle(problem, assigned, u)]
        units = [u for u in units if call.priority == 1 or any(problem.ladder.suits(u, n) for n in problem.needs[c])]
        etas = zip(units, eta_minutes(problem.region, state, units, call), strict=True)
        sooner = [(unit, eta) for unit, eta in etas if eta < within_minutes]
        return min(sooner, key=lambda pair: (pair[1], pair[0].unit_id), default=None)

    long_ago = state.time - timedelta(minutes=problem.settings.long_at_hospital_minutes)
    resting = problem.by_status["on_break"] if call.priority == 1 else []
    waiting = [unit for unit in problem.by_status["at_hospital"] if unit.since <= long_ago]
    return [found for units in (resting, waiting) if (found := nearest(units))]


def crews_note(problem: Problem, crews: list[tuple[Unit, float]]) -> str:
    return " ".join(
        f"{unit.unit_id} is on a break {eta:.0f} min away."
        if unit.status == "on_break"
        else f"{unit.unit_id} has been at a hospital {eta:.0f} min away since "
        f"{unit.since.astimezone(problem.region.timezone):%H:%M}."
        for unit, eta in crews
    )


def is_idle(problem: Problem, assigned: Assignment, unit: Unit) -> bool:
    return unit.unit_id not in problem.column or assigned.at.item(problem.column[unit.unit_id]) == NOWHERE


def call_notes(problem: Problem, outcome: Outcome) -> dict[str, str]:
    """For a call's card: the units that the CAD has on their way and that it can do without, as after a downgrade."""
    unneeded: dict[str, list[str]] = {}
    for k in (*outcome.surplus, *outcome.unneeded_help):
        unneeded.setdefault(problem.calls[problem.firm[k]].call_id, []).append(problem.units[k].unit_id)
    return {
        call_id: f"{' and '.join(ids)} {'are' if ids[1:] else 'is'} no longer needed, and can be stood down."
        for call_id, ids in unneeded.items()
    }
