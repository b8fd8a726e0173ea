"""The times on scene and in hospital that a log lacks."""

from dataclasses import replace

import numpy as np

from ...region.call_log import CallLog
from ...region.region import Region
from .noise import noise_factors

DEFAULT_MINUTES = {"scene_minutes": 15.0, "hospital_minutes": 20.0, "second_unit_minutes": 15.0}
_DEFAULT_VARIATION = 0.5
_FEWEST_TO_FIT = 20
_SHORTEST_TRANSPORT_STAGES_MINUTES = 10.0


def completed(region: Region, calls: CallLog, rng: np.random.Generator) -> CallLog:
    """Fill the stage times that a log lacks: from its other calls if enough have them, or else from the defaults."""
    shares = np.array(region.settings.dispatch.transport_shares)
    drawn = rng.random(len(calls)) < shares[np.clip(calls.priority, 1, len(shares)) - 1]
    transported = np.where(np.isnan(calls.transported), drawn, calls.transported)
    filled = {}
    for name, usual in DEFAULT_MINUTES.items():
        minutes = np.array(getattr(calls, name), dtype=float)
        known = minutes >= 0
        guesses = usual * noise_factors(_DEFAULT_VARIATION, len(calls), rng)
        for carried in (0, 1):
            alike = transported == carried
            examples = minutes[known & alike] if (known & alike).sum() >= _FEWEST_TO_FIT else minutes[known]
            if len(examples) >= _FEWEST_TO_FIT:
                guesses[alike] = rng.choice(examples, alike.sum())
        filled[name] = np.where(known, minutes, guesses)
    return _within_stays(region, calls, replace(calls, transported=transported, stay_minutes=None, **filled))


def _within_stays(region: Region, logged: CallLog, filled: CallLog) -> CallLog:
    """Where a log says when the unit came free, the stages that were guessed share what is left of its stay.

    A transport that was only drawn is dropped if the stay is too short for it.
    """
    if logged.stay_minutes is None:
        return filled
    stay, transported, drawn = logged.stay_minutes, filled.transported.copy(), np.isnan(logged.transported)
    guessed = np.array([~(logged.scene_minutes < stay), np.isnan(logged.hospital_minutes)])
    rows = np.flatnonzero((transported == 1) & (stay >= 0) & guessed.any(axis=0))
    stages, drive = np.array([filled.scene_minutes, filled.hospital_minutes]), logged.transport_minutes[rows]
    if region.hospitals and len(undriven := rows[np.isnan(drive)]):
        scenes = list(map(region.place, logged.lat[undriven].tolist(), logged.lon[undriven].tolist()))
        hospitals = [region.place(site.lat, site.lon) for site in region.hospitals]
        drive[np.isnan(drive)] = region.drive_times().table(scenes, hospitals).min(axis=1)
    spare = stay[rows] - np.nan_to_num(drive) - (stages * ~guessed)[:, rows].sum(axis=0)
    guesses = guessed[:, rows] * np.array([[DEFAULT_MINUTES["scene_minutes"]], [DEFAULT_MINUTES["hospital_minutes"]]])
    stages[:, rows] = np.where(guesses, guesses * np.maximum(spare, 0) / guesses.sum(axis=0), stages[:, rows])
    transported[rows[drawn[rows] & (spare < _SHORTEST_TRANSPORT_STAGES_MINUTES)]] = 0
    stages[0] = np.where(drawn & (transported == 0) & (stay >= 0), stay, stages[0])
    return replace(filled, transported=transported, scene_minutes=stages[0], hospital_minutes=stages[1])
