"""From a siting problem to its front, by either method."""

from typing import Literal

import numpy as np

from ...arrays import Bools, Ints
from ...errors import InputError
from ..deadline import NO_DEADLINE, Deadline, Progress, silent
from ..front import spread
from .choices import Choices
from .methods.archive import Archive
from .methods.exact import ExactSearch
from .problem import Evolution, SitingFront, SitingPlan, SitingProblem

_MOST_EXACT_NODES = {1: 200, 2: 80, 3: 50, 4: 30}
_PATH_SHARE_OF_TIME = 0.4
_MISSING_PATHS = "Time ran out while listing paths, so some sites offer only their fastest and their safest."


def default_method(problem: SitingProblem) -> Literal["exact", "nsga2"]:
    """Exact up to the sizes that it usually proves within a minute."""
    size = max(len(problem.network.nodes), len(problem.network.candidates))
    return "exact" if size <= _MOST_EXACT_NODES.get(problem.sites, 12) else "nsga2"


def exact_front(problem: SitingProblem, deadline: Deadline = NO_DEADLINE, progress: Progress = silent) -> SitingFront:
    """The whole efficient set, or at the deadline the best found, with the proven points marked."""
    choices = Choices(problem, deadline.share(_PATH_SHARE_OF_TIME), progress)
    search = ExactSearch(choices, deadline, progress)
    complete = search.run() and choices.has_every_path
    archive = search.archive
    _require_plans(archive, problem, complete)
    proven = (complete | search.proven()) & choices.has_every_path
    if complete:
        points = "this one point is" if len(archive) == 1 else f"these {len(archive)} points are"
        notes = [f"Proven: {points} the whole efficient set."]
    else:
        notes = [
            f"The time limit stopped the proof. {proven.sum()} of these {len(archive)} points are proven efficient; "
            "the others may be beaten, and points may be missing. Raise --time-limit, or use --method nsga2."
        ]
    notes += [] if choices.has_every_path else [_MISSING_PATHS]
    return SitingFront(
        "exact", _plans(choices, archive, np.arange(len(archive)), proven), complete, tuple(notes), not complete
    )


def evolved_front(
    problem: SitingProblem, settings: Evolution, deadline: Deadline = NO_DEADLINE, progress: Progress = silent
) -> SitingFront:
    """A front by NSGA-II. Its figures are exact for its plans, but better plans may exist."""
    from .methods.nsga2 import evolve

    choices = Choices(problem, deadline.share(_PATH_SHARE_OF_TIME), progress)
    archive, ending = evolve(choices, settings, deadline, progress)
    cut_short = deadline.passed() or not choices.has_every_path
    _require_plans(archive, problem, proven=False)
    shown = spread(archive.travel, archive.lost, settings.most_points)
    notes = [f"{ending} NSGA-II proves nothing: each figure is exact for its plan, but better plans may exist."]
    if len(shown) < len(archive):
        notes.append(f"Showing {len(shown)} evenly spaced points of the {len(archive)} found (--max-points).")
    notes += [] if choices.has_every_path else [_MISSING_PATHS]
    plans = _plans(choices, archive, shown, np.zeros(len(archive), bool))
    return SitingFront("nsga2", plans, False, tuple(notes), cut_short)


def _require_plans(archive: Archive, problem: SitingProblem, proven: bool) -> None:
    if not len(archive):
        raise InputError(
            f"No set of {problem.sites} sites {'exists' if proven else 'was found'} from which the one-way roads "
            "reach every node. Open more sites, or add roads."
        )


def _plans(choices: Choices, archive: Archive, shown: Ints, proven: Bools) -> tuple[SitingPlan, ...]:
    plans = archive.plans
    return tuple(
        SitingPlan(
            float(archive.lost[i]),
            float(archive.travel[i]),
            tuple(sorted(plans.sites[i].tolist())),
            choices.routes(plans.sites[i], plans.site_of[i], plans.path_of[i]),
            bool(proven[i]),
        )
        for i in shown[::-1].tolist()
    )
