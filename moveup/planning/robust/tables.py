"""A front's document as sentences and tables for people.

The model's "covered" calls are those that a plan pays to answer. That is not the coverage of the standard, which is
about where units wait, so here they are called "answered".
"""

from typing import Any

from ...reports import Table
from ...wording import counted
from ..check.result import Opening
from ..names import closures

Document = dict[str, Any]
_NEARLY_ALL = 0.9995


def cost_unit(document: Document) -> str:
    return str(document["currency"] or "cost units")


def chosen_point(document: Document) -> Document:
    return dict(document["front"][document["chosen"] - 1])


def scope(document: Document) -> str:
    fleet = counted(sum(chosen_point(document)["units"].values()), "unit")
    case = "in the quietest scenario" if document["objective"] == "worst" else "on average"
    stations = counted(len(document["station_names"]), "possible station")
    return f"{fleet}, {stations}, and {document['total_demand']:,.1f} calls a day {case}."


def opening(document: Document) -> Opening:
    return Opening.of(document, _verdict(document), _cautions(document))


def _verdict(document: Document) -> list[str]:
    point, standard = chosen_point(document), document["standard"]
    share = _answered_share(document, point)
    answered = "every call" if share >= _NEARLY_ALL else f"only {share:.1%} of calls"
    case = " in the worst scenario" * (document["objective"] == "worst")
    return [
        f"Plan {point['point']} opens {counted(len(point['stations']), 'station')} and answers {answered}, "
        f"for {point['cost']:,.0f} {cost_unit(document)} a day{case}. "
        + closures(document["station_names"], point["stations"]),
        f"By the model, with all units at their stations, every zone has one within {standard['r2_minutes']:g} "
        f"minutes, and at least {point['within_r1_share']:.1%} of demand has one within {standard['r1_minutes']:g} "
        f"({standard['alpha']:.0%} was required).",
    ]


def _cautions(document: Document) -> list[str]:
    point, fullest, cautions = chosen_point(document), document["front"][-1], []
    if not document["reached_most"]:
        cautions.append(
            "The search was cut short before it found the plan that answers the most calls. This says nothing about "
            f"the size of the fleet. Raise --time-limit{', or use --split' * (document['assignment'] == 'whole')}."
        )
    elif document["cut_short"]:
        cautions.append("The time limit cut the search short, so better plans may exist. Raise --time-limit.")
    if _answered_share(document, point) < _NEARLY_ALL:
        way_out = ""
        if point["point"] != fullest["point"]:
            share = _answered_share(document, fullest)
            way_out = f" Plan {fullest['point']} answers {share:.1%}, for {fullest['cost']:,.0f}."
        elif document["reached_most"] and not document["cut_short"]:
            way_out = " No plan that was found answers more: add units, or room at the stations."
        cautions.append(
            f"This plan leaves {document['total_demand'] - point['covered_demand']:,.1f} calls a day unanswered, "
            f"though units wait near them: in this model, an unanswered call costs nothing.{way_out}"
        )
    return cautions


def front_table(document: Document) -> Table:
    rows = [
        [
            str(point["point"]),
            str(len(point["stations"])),
            f"{point['cost']:,.0f}",
            f"{point['covered_demand']:,.1f}",
            f"{_answered_share(document, point):.1%}",
            f"{point['within_r1_share']:.1%}",
            "0, proven" if point["proven"] else "unknown" if point["gap"] is None else f"{point['gap']:.2%}",
        ]
        for point in document["front"]
    ]
    near = f"Demand within {document['standard']['r1_minutes']:g} min of a unit"
    cost = f"Cost a day ({cost_unit(document)})"
    return Table(["Plan", "Stations", cost, "Calls answered a day", "Share answered", near, "Gap"], rows)


def units_table(document: Document) -> Table:
    """The chosen plan's units by station and scenario. A dash is a closed station."""
    point, names = chosen_point(document), document["station_names"]
    scenarios = point["scenarios"]
    rows = [[names[id_], *(str(own["units"].get(id_, "-")) for own in scenarios.values())] for id_ in point["stations"]]
    return Table(["Station", *(f"Units if {name}" for name in scenarios)], rows)


def scenarios_table(document: Document) -> Table:
    outcomes = chosen_point(document)["scenarios"].values()
    rows = [
        [
            name,
            f"{given['probability']:.0%}",
            f"{given['demand']:,.1f}",
            f"{own['covered_demand']:,.1f}",
            f"{own['cost']:,.0f}",
        ]
        for (name, given), own in zip(document["scenarios"].items(), outcomes, strict=True)
    ]
    return Table(["Scenario", "Probability", "Calls a day", "Answered", f"Cost a day ({cost_unit(document)})"], rows)


def sensitivity_table(document: Document) -> Table:
    rows = [
        [
            f"{100 * row['reliability']:g}%",
            f"{row['cost_if_kept']:,.0f}",
            f"{row['cost_if_replanned']:,.0f}" if row["replanned_in_time"] else "not found",
            str(row["stations"]),
            f"{row['failed_calls']:,.1f}",
        ]
        for row in document["sensitivity"]
    ]
    costs = [f"Cost a day if {how} ({cost_unit(document)})" for how in ("kept", "replanned")]
    return Table(["Reliability", *costs, "Stations", "Failed calls a day"], rows)


def _answered_share(document: Document, point: Document) -> float:
    return float(point["covered_demand"] / (document["total_demand"] or 1))
