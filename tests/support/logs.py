"""Call logs made by rules that a test knows, and with no help from the simulator."""

import datetime as dt
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np

from moveup.geometry import KM_PER_DEGREE
from moveup_services.cli.main import main

ZONE = ZoneInfo("America/Chicago")
STATIONS = {"TOWN": (0.0, 0.0), "NORTH": (4.0, 22.0), "EAST": (25.0, -6.0)}
"""Kilometres east and north."""
ROSTER = "unit,home,days,start,end\nM1,TOWN,,,\nM2,TOWN,daily,07:00,19:00\nM3,NORTH,,,\nM4,EAST,,,\n"
KMH = 65.0


def degrees(east, north):
    return f"{38 + north / KM_PER_DEGREE:.5f},{-92 + east / KM_PER_DEGREE / np.cos(np.radians(38)):.5f}"


def clock(seconds):
    return dt.datetime.fromtimestamp(round(seconds), ZONE).isoformat()


def build_county(folder: Path, calls: Path, mapping: str = "") -> Path:
    """Three stations and a hospital, with straight-line drives."""
    stations = "".join(f"{name},{degrees(*place)}\n" for name, place in STATIONS.items())
    files = {"stations.csv": f"id,lat,lon\n{stations}", "hospitals.csv": f"id,lat,lon\nH,{degrees(1, 1)}\n"}
    for name, text in (files | {"roster.csv": ROSTER, "mapping.toml": mapping}).items():
        (folder / name).write_text(text)
    sources = f"--stations {folder}/stations.csv --hospitals {folder}/hospitals.csv --mapping {folder}/mapping.toml"
    assert main(f"region build {folder}/county --name county --timezone {ZONE} --calls {calls} {sources}".split()) == 0
    return folder / "county"


def write_county_log(path: Path, days=365, calls_a_day=8.0, columns="time,lat,lon,priority,unit,on_scene,available"):
    """A row for each call, and no hospital times. The nearest free unit of `ROSTER` goes, from its station.

    Dispatch takes 1.5 minutes at priority 1 and 3 at priority 2. Turnout takes 2 by day, and 5 from 22:00 to 06:00.
    A drive takes a minute, and then `KMH` along the straight line, or 1.3 times as long at priority 2.
    """
    rng, start = np.random.default_rng(0), dt.datetime(2025, 1, 1, tzinfo=ZONE).timestamp()
    homes = np.array([STATIONS[line.split(",")[1]] for line in ROSTER.splitlines()[1:]])
    free, rows = np.zeros(len(homes)), [columns]
    for time in np.sort(rng.uniform(start, start + 86_400 * days, int(calls_a_day * days))).tolist():
        place = rng.normal(homes[rng.choice(4, p=[0.3, 0.3, 0.2, 0.2])], rng.choice([1.5, 8.0]))
        priority, hour = 1 + (rng.random() < 0.55), dt.datetime.fromtimestamp(time, ZONE).hour
        driving = np.hypot(*(homes - place).T) * 60 / KMH * (1.3 if priority == 2 else 1.0)
        ready = np.maximum(free, time + 60 * rng.gamma(3, 0.5 * priority))
        ready[1] += 1e9 * (not 7 <= hour < 19)
        unit = int(np.argmin(ready + 60 * driving))
        rolling = ready[unit] + 60 * rng.gamma(4, 0.5 if 6 <= hour < 22 else 1.25)
        arrived = rolling + 60 * (1 + driving[unit] * rng.gamma(25, 1 / 25))
        cleared = arrived + 60 * rng.gamma(4, 12)
        free[unit] = cleared + 30 * driving[unit]
        times = {
            "time": time,
            "dispatched": ready[unit],
            "en_route": rolling,
            "on_scene": arrived,
            "available": cleared,
        }
        cells = {name: clock(seconds) for name, seconds in times.items()} | {
            "priority": priority,
            "unit": f"M{unit + 1}",
        }
        cells |= zip(
            ("lat", "lon", "from_lat", "from_lon"), f"{degrees(*place)},{degrees(*homes[unit])}".split(","), strict=True
        )
        rows.append(",".join(str(cells[name]) for name in columns.split(",")))
    path.write_text("\n".join(rows))
    return path


def growing_rate(day: dt.date) -> float:
    """Calls a day: 3% more each year, a fifth more in January than usual, a fifth more on Saturdays, and twice as
    many on the Fourth of July."""
    years = (day - dt.date(2026, 1, 1)).days / 365.25
    season = 1 + 0.2 * np.cos(2 * np.pi * (years - 0.04))
    return 15 * 1.03**years * season * (1.2 if day.weekday() == 5 else 1) * (2 if (day.month, day.day) == (7, 4) else 1)


def write_growing_log(path: Path, years=8, rate=growing_rate, missing=()):
    """It ends with 2025. Calls are twice as frequent from noon on."""
    rng, rows = np.random.default_rng(0), ["time,lat,lon"]
    for day in np.arange(f"{2026 - years}-01-01", "2026-01-01", dtype="datetime64[D]").tolist():
        count = rng.poisson(rate(day)) * (day not in missing)
        minutes = np.sort(rng.integers(180, 720, count) + 720 * (rng.random(count) < 2 / 3))
        rows += [f"{day} {m // 60:02}:{m % 60:02},{degrees(*rng.normal(0, 3, 2))}" for m in minutes.tolist()]
    path.write_text("\n".join(rows))
    return path
