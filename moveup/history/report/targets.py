"""Response time standards, in the three forms that contracts and regulators use."""

import re
from dataclasses import dataclass

import numpy as np

from ...arrays import Floats
from ...errors import InputError
from .figures import Measure, TargetResult
from .grouping import figure

USUAL_SHARE = 0.9
_NUMBER = r"\d{1,4}(?:\.\d+)?"
_WRITTEN = re.compile(
    rf"(?P<priority>[1-9]):(?:(?P<share>{_NUMBER})%|p(?P<percentile>{_NUMBER})|mean)"
    rf":(?P<minutes>{_NUMBER})(?::(?P<seconds>[0-5]\d))?(?P<suitable>:suitable)?"
)


@dataclass(frozen=True)
class Target:
    priority: int
    measure: Measure
    level: float | None
    """The share in time or the percentile, out of 1."""
    minutes: float
    first_suitable: bool = False
    assumed: bool = False

    @classmethod
    def parse(cls, text: str) -> "Target":
        found = _WRITTEN.fullmatch(text.strip().lower())
        if found:
            percent = found["share"] or found["percentile"]
            level = float(percent) / 100 if percent else None
            minutes = float(found["minutes"]) + int(found["seconds"] or 0) / 60
            if minutes > 0 and (level is None or 0 < level <= 1):
                measure: Measure = "share" if found["share"] else "percentile" if percent else "mean"
                return cls(int(found["priority"]), measure, level, minutes, bool(found["suitable"]))
        raise InputError(
            f"{text!r} is not a target. Write the priority, the measure and the minutes, such as 1:90%:8:59, "
            "2:mean:18 or 2:p90:40, and add :suitable for the first suitable unit."
        )

    def judge(self, minutes: Floats, waited: Floats) -> TargetResult:
        """`minutes` is NaN for a call that was never reached. It misses a share if it `waited` for longer."""
        reached = minutes[~np.isnan(minutes)]
        if self.measure == "share":
            judged = len(reached) + int((np.isnan(minutes) & (waited > self.minutes)).sum())
            achieved = int((reached <= self.minutes).sum()) / judged if judged else np.nan
            met = achieved >= (self.level or 0) - 1e-12
        else:
            achieved = np.nan
            if len(reached):
                achieved = float(reached.mean() if self.level is None else np.quantile(reached, self.level))
            met = achieved <= self.minutes
        return TargetResult(
            measure=self.measure,
            level=self.level,
            minutes=self.minutes,
            first_suitable=self.first_suitable,
            assumed=self.assumed,
            achieved=figure(achieved),
            met=None if np.isnan(achieved) else bool(met),
        )
