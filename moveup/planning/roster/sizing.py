"""The least roster that meets a target for late calls."""

import numpy as np

from ...errors import InputError
from ...region.demand import HOURS_A_WEEK
from ...simulation.rosters.roster import Roster
from ..study.duty import unit_hours
from ..study.playing import Plan, by_engine
from ..study.search import Block
from ..study.study import Purpose
from .designer import Designer
from .edits import Editor

_STEP_CALLS = 60_000
_COARSE_STEP, _FINE_STEP = 0.06, 0.005
"""Shares of the roster's lines, and at least one."""
_MOST_STEPS = 60
_FIRST_LOOK = 0.25


def least_roster(designer: Designer, target: float) -> tuple[Roster, Editor]:
    """A rough roster finds about the budget. The engine then says how far off the fast model is."""
    search, study, load = designer.search, designer.study, designer.load
    if (floor := search.least_late_share()) >= target:
        raise InputError(
            f"no roster can bring late calls down to {target:.1%}: even with a free unit at every station, about "
            f"{floor:.1%} are late in the fast model. Raise --late-share, or add stations with `moveup plan posts`."
        )
    guess = max(load.sum() + 2 * np.sqrt(load).sum(), unit_hours(designer.limits.fixed) + HOURS_A_WEEK)
    guess = min(guess, HOURS_A_WEEK * designer.most_at_once)
    designer.check_budget(guess)
    rough = designer.square_root(guess, share=_FIRST_LOOK)
    editor = designer.editor(guess, [rough, designer.round_the_clock(guess, _FIRST_LOOK / 2)])
    rough = _resized(editor, rough, target, _COARSE_STEP)
    roster = designer.planned(unit_hours(rough), editor, rough)
    (engine,) = by_engine(study, [Plan(study.region, roster, study.policy)], Purpose.ADJUST)
    seen = engine.figures().late_share
    fast = _late_share(editor, roster, search.blocks_for(_STEP_CALLS, search.policy, 2))
    aim = target * fast / (seen.value + seen.margin / 2) if seen.value else target
    return _resized(editor, roster, aim, _FINE_STEP), editor


def _late_share(editor: Editor, roster: Roster, blocks: list[Block]) -> float:
    search = editor.search
    calls = np.mean([len(block.hour) for block in blocks]) / search.study.block_weeks
    return float(search.late_per_week(roster, blocks, search.policy).mean() / calls)


def _resized(editor: Editor, roster: Roster, target: float, step_share: float) -> Roster:
    """The smallest that meets the target on the way up or down, or the largest that the limits allow."""
    search, step = editor.search, max(1, round(step_share * len(roster)))
    blocks = search.blocks_for(_STEP_CALLS, search.policy, 2)
    meets = _late_share(editor, roster, blocks) <= target
    for done in range(_MOST_STEPS):
        search.study.progress("Sizing", done, _MOST_STEPS)
        changed = editor.with_fewer(roster, step) if meets else editor.with_more(roster, step)
        if len(changed) == len(roster):
            break
        if (_late_share(editor, changed, blocks) <= target) != meets:
            return roster if meets else changed
        roster = changed
    return roster
