"""Plans further posts, and confirms their gain in the engine."""

from collections.abc import Sequence
from dataclasses import asdict, replace

import numpy as np
from pydantic import BaseModel

from ...arrays import Ints
from ...errors import InputError
from ...region.region import Region
from ...region.sites import Station
from ...simulation.rosters.roster import Roster
from ...wording import counted
from ..study.duty import unit_hours
from ..study.findings import Findings, Fleet, Measured, change_words, findings, late_words, second_opinion
from ..study.playing import Plan, by_engine, by_fast_model
from ..study.race import improve
from ..study.responses import Change
from ..study.search import Search
from ..study.stations import sites, unused_ids, with_stations
from ..study.study import Study
from .candidates import road_candidates, whereabouts
from .siting import least_needed, open_posts

MOST_POSTS = 30
_LEAST_NEEDED = 5


class Post(BaseModel):
    id: str
    name: str
    lat: float
    lon: float
    capacity: int
    street: str
    """Empty if the region's roads have no names."""
    near: str
    homed_unit_hours: float
    change: Change
    """In the fast model, from having only the posts before it."""


class Spared(BaseModel):
    """A present station, and what closing it alone would do, in the fast model, with no post added."""

    id: str
    name: str
    homed_unit_hours: float
    change: Change


class PostsPlan(Findings):
    fleet: Fleet
    candidates: int
    today: Measured
    rehomed: Measured
    """With homes tuned among the present stations. Its change is from `today`."""
    with_posts: Measured
    """Its change is from `rehomed`, so that the posts get no credit for better homes."""
    change_from_today: Change
    """These four are the engine's."""
    fast_model_policy: str
    posts: list[Post]
    least_needed: list[Spared]
    late_change_by_zone: dict[str, float]
    """Late calls a week, in the fast model."""


def plan_posts(study: Study, roster: Roster, add: int, candidates: Sequence[Station] = ()) -> tuple[Plan, PostsPlan]:
    """Gives the region with its new posts, and the roster that uses them. With no candidates, it tries the roads."""
    region, places = study.region, list(candidates) or road_candidates(study)
    if add > len(places):
        raise InputError(
            f"--add is {add}, but there {'is' if len(places) == 1 else 'are'} only {counted(len(places), 'candidate')}."
        )
    wide = with_stations(region, [*region.stations, *places])
    search = Search(study, wide, np.concatenate([region.capacities, np.zeros(len(places), dtype=int)]))
    rehomed = improve(search, roster, "Homes among the present stations")
    closures = list(least_needed(search, rehomed, _LEAST_NEEDED))
    steps = list(open_posts(search, rehomed, add))

    def estimate(capacity: Ints, lines: Roster) -> Plan:
        return Plan(wide, lines, search.policy, capacity=capacity)

    present = np.where(np.arange(len(wide.stations)) < len(region.stations), wide.capacities, 0)
    plans, capacity = [estimate(present, rehomed)], present
    for place, lines in steps:
        capacity = np.where(np.arange(len(capacity)) == place, wide.capacities, capacity)
        plans.append(estimate(capacity, lines))
    plans += [estimate(np.where(np.arange(len(present)) == place, 0, present), lines) for place, lines in closures]
    fast = by_fast_model(study, plans)
    assert fast is not None

    chosen = [wide.stations[place] for place, _ in steps]
    located = whereabouts(region, chosen)
    posts = chosen if candidates else _named(region, chosen, located)
    ids = {old.id: new.id for old, new in zip(chosen, posts, strict=True)}
    planned = tuple(replace(line, home=ids.get(line.home, line.home)) for line in steps[-1][1])
    final = Plan(with_stations(region, [*region.stations, *posts]), planned, study.policy)
    before, after, today = by_engine(
        study, [Plan(region, rehomed, study.policy), final, Plan(region, roster, study.policy)]
    )

    listed = [
        Post(
            **asdict(post),
            street=street,
            near=near,
            homed_unit_hours=_homed(planned, post),
            change=fast[n + 1].change_from(fast[n]),
        )
        for n, (post, (street, near)) in enumerate(zip(posts, located, strict=True))
    ]
    spared = [
        Spared(id=s.id, name=s.name or s.id, homed_unit_hours=_homed(rehomed, s), change=played.change_from(fast[0]))
        for s, played in zip((wide.stations[place] for place, _ in closures), fast[add + 1 :], strict=True)
    ]
    spared.sort(key=lambda station: max(0.0, station.change.late_calls_per_week.value))
    gain, total, homes = after.change_from(before), after.change_from(today), before.change_from(today)
    answer = [
        f"With the same unit-hours, {counted(add, 'more post')} would bring {change_words(gain)}.",
        second_opinion(gain, fast[add].change_from(fast[0]), fast[0].weeks).strip(),
        f"That is on top of tuning the homes among the present stations, which brings {change_words(homes)}. "
        f"With both, {late_words(after.figures().late_share)}.",
        _order_sentence(listed),
    ]
    if spared:
        answer.append(
            f"Of the present stations, {spared[0].name} matters least: in the fast model, closing it brings "
            f"{change_words(spared[0].change)}."
        )
    warnings = [
        "The fleet cannot keep up: the queue never cleared. It needs more units, and not more posts."
    ] * after.overloaded
    if search.policy != study.policy:
        warnings.append(f"The fast model does not play {study.policy}, so the search and its figures are for static.")
    by_zone = fast[add].late_by_zone(len(region.zones)) - fast[0].late_by_zone(len(region.zones))
    return final, PostsPlan(
        **dict(findings(study, answer, after, warnings, roster)),
        fleet=Fleet.of(planned, after),
        candidates=len(places),
        today=Measured.of(today),
        rehomed=Measured.of(before, today),
        with_posts=Measured.of(after, before),
        change_from_today=total,
        fast_model_policy=search.policy,
        posts=listed,
        least_needed=spared,
        late_change_by_zone={zone.id: round(v, 4) for zone, v in zip(region.zones, by_zone.tolist(), strict=True)},
    )


def _homed(roster: Roster, station: Station) -> float:
    return unit_hours([line for line in roster if line.home == station.id])


def _named(region: Region, posts: Sequence[Station], located: Sequence[tuple[str, str]]) -> list[Station]:
    ids = unused_ids(sites(region))
    return [
        replace(post, id=(id_ := next(ids)), name=street or f"Post {id_}")
        for post, (street, _) in zip(posts, located, strict=True)
    ]


def _order_sentence(posts: Sequence[Post]) -> str:
    first = posts[0]
    sentence = f"The {'first' if len(posts) > 1 else 'post'} goes at {first.name or first.id}, {first.near}."
    if idle := [str(n) for n, post in enumerate(posts, 1) if post.change.late_calls_per_week.interval[1] >= 0]:
        sentence += f" In the fast model, {'posts' if len(idle) > 1 else 'post'} {', '.join(idle)} of {len(posts)} "
        sentence += f"{'bring' if len(idle) > 1 else 'brings'} no clear gain."
    return sentence
