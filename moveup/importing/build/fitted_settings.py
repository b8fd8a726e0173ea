"""The settings that a log can tell: speeds, turnout, how many calls end in hospital, and the time there."""

import numpy as np

from ...region.call_log import CallLog
from ...region.region import Region
from ...region.settings import TravelSettings
from ..tables.import_log import ImportLog
from .hand_over_fit import hand_over_times
from .rebuild import Changes
from .report import SpeedFit
from .speed_fit import FEWEST_DRIVES, fit_speeds
from .zone_demand import ZoneDemand

_PRIOR_CALLS = 20


def fitted_settings(
    region: Region, fit: ZoneDemand, speeds: bool, import_log: ImportLog
) -> tuple[Changes, SpeedFit | None]:
    if fit.history is None or fit.local_hours is None:
        return {}, None
    changes = _transport_shares(fit.history.log) | hand_over_times(region, fit.history, import_log)
    if not speeds:
        return changes, None
    import_log.progress("Fitting speeds", None)
    speed = fit_speeds(region, fit.history, fit.local_hours)
    if speed is None:
        import_log.note(
            f"the log has under {FEWEST_DRIVES} drive times, so speeds were not fitted; see [travel] in region.toml"
        )
        return changes, None
    changes["travel", "hour_factors"] = speed.hour_factors
    changes["travel", "no_siren_factor"] = speed.no_siren_factor
    if speed.time_factor is None:
        import_log.note(
            "drive times bear no relation to the distance from a station, so the overall speed was not fitted, and the "
            "siren factor includes any longer distance to less urgent calls. Add from_lat and from_lon to the log, or "
            "set [travel] in region.toml"
        )
        return changes, speed
    if not speed.starts_known:
        import_log.note(
            "the log does not say where units set out from, so speeds were fitted as if from nearby stations; "
            "from_station, or from_lat and from_lon, would make them surer"
        )
    known = fit.history.turnout_minutes[~np.isnan(fit.history.turnout_minutes)]
    rolling = float(np.median(known)) if len(known) >= FEWEST_DRIVES else TravelSettings().turnout_minutes
    changes["travel", "turnout_minutes"] = round(rolling + speed.fixed_minutes, 2)
    if region.roads is None:
        kmh = region.settings.travel.straight_line_speed_kmh / speed.time_factor
        changes["travel", "straight_line_speed_kmh"] = round(kmh, 1)
    else:
        changes["travel", "time_factor"] = speed.time_factor
    return changes, speed


def _transport_shares(log: CallLog) -> Changes:
    known = ~np.isnan(log.transported)
    if known.sum() < _PRIOR_CALLS:
        return {}
    level, carried = log.priority[known] - 1, log.transported[known]
    shares = (np.bincount(level, carried) + _PRIOR_CALLS * carried.mean()) / (np.bincount(level) + _PRIOR_CALLS)
    return {("dispatch", "transport_shares"): np.round(shares, 3).tolist()}
