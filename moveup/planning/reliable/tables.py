"""A front's document as sentences and tables for people."""

import math
from collections import Counter
from typing import Any

from ...reports import Table
from ...wording import counted
from ..check.result import Opening
from ..names import closures
from .problem import SitingProblem

Document = dict[str, Any]
LOST = "In this model a call is lost if a road on its way fails, or its station has no free unit. No other one helps."


def chosen_point(document: Document) -> Document:
    return dict(document["front"][document["chosen"] - 1])


def scope(problem: SitingProblem, hourly: bool) -> str:
    """Only on a region is demand known to be in calls an hour."""
    network, rate = problem.network, problem.service_rate
    cramped = any(problem.servers_at(site) < problem.servers for site in range(len(network.candidates)))
    work = f"take {60 / rate:.3g} minutes a call" if hourly else f"can each serve a demand of {rate:g}"
    return (
        f"{problem.sites:,} of {counted(len(network.candidates), 'possible station')}, for "
        f"{counted(len(network.nodes), 'zone' if hourly else 'node')}. "
        f"A station has {counted(problem.servers, 'unit')}{', or as many as fit' * cramped}, and units {work}."
    )


def opening(document: Document, on_region: bool) -> Opening:
    def result(point: Document) -> str:
        share, minutes = (point[name] / document["total_demand"] for name in ("lost_demand", "travel"))
        return f"loses {share:.1%} of calls, with a mean drive of {minutes:.1f} minutes"

    point = chosen_point(document)
    rate, assumed = document["failure_rate"], "with the chances in your table"
    if rate is not None:
        assumed = (
            f"at a rate of {rate:g} a km (--failure-rate), which blocks {-math.expm1(-5 * rate):.1%} of 5 km trips"
        )
    sentences = [f"Plan {point['point']} {result(point)}, if roads fail {assumed}."]
    if on_region:
        sentences[0] += " " + closures(document["station_names"], point["sites"])
    for label, objective in (("surest", "lost_demand"), ("quickest", "travel")):
        if (best := min(document["front"], key=lambda each: each[objective]))["point"] != point["point"]:
            sentences.append(f"The {label} plan, {best['point']}, {result(best)}.")
    cut_short = "The time limit cut the search short, so better plans may exist. Raise --time-limit."
    return Opening.of(document, [*sentences, LOST], [cut_short] * document["cut_short"])


def front_table(document: Document) -> Table:
    """Stations are given as changes from the chosen plan, which is how two long lists are best compared."""
    total, chosen, names = document["total_demand"], chosen_point(document), document["station_names"]

    def others(of: Document, than: Document) -> str:
        return ", ".join(names[site] for site in of["sites"] if site not in than["sites"])

    def stations(point: Document) -> str:
        if point["point"] == chosen["point"]:
            return "The chosen plan"
        opened = others(point, chosen)
        return f"With {opened} in place of {others(chosen, point)}" if opened else "The same, with other routes"

    rows = [
        [
            str(point["point"]),
            f"{point['lost_demand'] / total:.2%}",
            f"{point['travel'] / total:.2f}",
            "yes" if point["proven"] else "no",
            stations(point),
        ]
        for point in document["front"]
    ]
    return Table(["Plan", "Calls lost", "Mean drive (min)", "Proven", "Stations"], rows)


def stations_table(document: Document, hourly: bool) -> Table:
    point = chosen_point(document)
    served, per = Counter(point["served_by"].values()), 24 if hourly else 1
    names, units, load, blocking = document["station_names"], point["units"], point["load"], point["blocking"]
    rows = [[names[s], units[s], served[s], f"{per * load[s]:,.1f}", f"{blocking[s]:.1%}"] for s in point["sites"]]
    work = ("Zones", "Calls a day") if hourly else ("Nodes", "Demand")
    return Table(["Station", "Units", *work, "Calls that find it busy"], rows)


def simulation_table(document: Document) -> Table:
    def share(value: float) -> str:
        return f"{value / document['total_demand']:.2%}"

    rows = [
        [
            str(point["point"]),
            share(point["lost_demand"]),
            f"{share(loss['lost_demand'])} ± {share(loss['margin'])}",
            f"{share(loss['lost_demand_if_failures_free_servers'])} ± {share(loss['margin_if_failures_free_servers'])}",
            f"{loss['overstatement']:.1%}",
        ]
        for point in document["front"]
        if (loss := point.get("simulated"))
    ]
    return Table(["Plan", "Predicted", "Simulated", "If a failed call takes no unit", "Overstated by"], rows)
